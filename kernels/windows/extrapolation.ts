/**
 * The change of floats over each window, stretched from the samples that there are to the window's edges.
 * @module
 */

import { get, getPair, set } from '../columns';
import * as series from './series';

/** A series is taken to reach the window's edge if the gap is at most this many of its usual intervals. */
const MAX_GAP_INTERVALS = 1.1;

/** The times that `factors` are for: each window's coverage over the divisor, if the counter's zero plays no part. */
let measuredVersion = -1;
/** Zero plays no part in a window whose first value is at least this many times its change. */
let zeroLimit = 0.0;

/**
 * What to multiply the change between the first and last sample by, to cover the window. Times are in seconds.
 * `zeroAt` is how long before the first sample a counter would have been zero; it is not followed beyond that.
 */
export function coverage(beforeFirst: f64, sampled: f64, afterLast: f64, intervals: i32, zeroAt: f64): f64 {
  const interval = sampled / intervals;
  const limit = interval * MAX_GAP_INTERVALS;
  const lead = beforeFirst >= limit ? interval / 2 : beforeFirst;
  const trail = afterLast >= limit ? interval / 2 : afterLast;
  return (sampled + (zeroAt < lead ? zeroAt : lead) + trail) / sampled;
}

function windowCoverage(step: i32, zeroShare: f64): f64 {
  const times = series.times;
  const starts = series.edges;
  const ends = series.ends();
  const stepMs = series.stepMs;
  const rangeMs = series.rangeMs;
  const firstMs = get<f64>(times, get<i32>(starts, step));
  const lastMs = get<f64>(times, get<i32>(ends, step) - 1);
  const endMs = series.firstEndMs + stepMs * step;
  const sampled = (lastMs - firstMs) / 1000;
  const intervals = get<i32>(ends, step) - 1 - get<i32>(starts, step);
  return coverage(
    (firstMs - (endMs - rangeMs)) / 1000,
    sampled,
    (endMs - lastMs) / 1000,
    intervals,
    sampled * zeroShare,
  );
}

function measureWindows(divisor: f64): void {
  const times = series.times;
  const starts = series.edges;
  const ends = series.ends();
  const factors = series.factors;
  const steps = series.steps;
  const count = series.count;
  const stepMs = series.stepMs;
  const rangeMs = series.rangeMs;
  // Evenly spaced samples give window after window the usual shape. One that comes twice running takes its place.
  let usualLeadMs = 0.0;
  let usualSampledMs = 0.0;
  let usualIntervals = 0;
  let usualFactor = 0.0;
  let lastFactor = 0.0;
  let fewestIntervals = count;
  for (let step = 0, startMs = series.firstEndMs - rangeMs; step < steps; step++, startMs += stepMs) {
    const intervals = get<i32>(ends, step) - 1 - get<i32>(starts, step);
    if (intervals <= 0) continue;
    const firstMs = get<f64>(times, get<i32>(starts, step));
    const leadMs = firstMs - startMs;
    const sampledMs = get<f64>(times, get<i32>(ends, step) - 1) - firstMs;
    if (leadMs === usualLeadMs && sampledMs === usualSampledMs && intervals === usualIntervals) {
      set<f64>(factors, step, usualFactor);
      continue;
    }
    fewestIntervals = min(fewestIntervals, intervals);
    const factor =
      coverage(leadMs / 1000, sampledMs / 1000, (rangeMs - leadMs - sampledMs) / 1000, intervals, Infinity) / divisor;
    if (factor === lastFactor) {
      usualLeadMs = leadMs;
      usualSampledMs = sampledMs;
      usualIntervals = intervals;
      usualFactor = factor;
    }
    set<f64>(factors, step, (lastFactor = factor));
  }
  // The lead is at most 1.1 intervals, so this errs on the safe side.
  zeroLimit = 2.0 / fewestIntervals;
  measuredVersion = series.timesVersion;
}

/** Whether the values are numbers of which none is below the one before. */
function isRising(): bool {
  const values = series.values;
  const count = series.count;
  let i = 1;
  for (; i + 4 <= count; i += 4) {
    const first = f64x2.le(getPair(values, i - 1), getPair(values, i));
    if (!i64x2.all_true(v128.and(first, f64x2.le(getPair(values, i + 1), getPair(values, i + 2))))) return false;
  }
  for (; i < count; i++) if (!(get<f64>(values, i - 1) <= get<f64>(values, i))) return false;
  return true;
}

function plainChanges(): void {
  const values = series.values;
  const starts = series.edges;
  const ends = series.ends();
  const factors = series.factors;
  const results = series.results;
  const steps = series.steps;
  for (let step = 0; step < steps; step++) {
    const first = get<i32>(starts, step);
    const last = get<i32>(ends, step) - 1;
    if (last > first)
      set<f64>(results, step, (get<f64>(values, last) - get<f64>(values, first)) * get<f64>(factors, step));
  }
}

function counterChanges(divisor: f64): void {
  const values = series.values;
  const starts = series.edges;
  const ends = series.ends();
  const factors = series.factors;
  const results = series.results;
  const steps = series.steps;
  const count = series.count;
  const resets = series.spare;
  let resetCount = 0;
  for (let i = 1; i < count; i++) if (get<f64>(values, i) < get<f64>(values, i - 1)) set<i32>(resets, resetCount++, i);
  for (let step = 0, firstReset = 0; step < steps; step++) {
    const first = get<i32>(starts, step);
    const last = get<i32>(ends, step) - 1;
    if (last <= first) continue;
    const firstValue = get<f64>(values, first);
    let change = get<f64>(values, last) - firstValue;
    while (firstReset < resetCount && get<i32>(resets, firstReset) <= first) firstReset++;
    for (let r = firstReset; r < resetCount && get<i32>(resets, r) <= last; r++)
      change += get<f64>(values, get<i32>(resets, r) - 1);
    const isNearZero = firstValue < change * zeroLimit && firstValue >= 0;
    const factor = isNearZero ? windowCoverage(step, firstValue / change) / divisor : get<f64>(factors, step);
    set<f64>(results, step, change * factor);
  }
}

/** For a counter, what each reset took away is added back. The divisor must stay the same while the windows do. */
export function extrapolatedChanges(isCounter: bool, divisor: f64): void {
  const values = series.values;
  const count = series.count;
  series.setKinds(2);
  if (measuredVersion !== series.timesVersion) measureWindows(divisor);
  if (count < 2) return;
  const staysFarFromZero =
    isCounter && get<f64>(values, 0) >= (get<f64>(values, count - 1) - get<f64>(values, 0)) * zeroLimit && isRising();
  if (!isCounter || staysFarFromZero) plainChanges();
  else counterChanges(divisor);
}

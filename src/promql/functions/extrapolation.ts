/**
 * The change of floats over each window, stretched from the samples that there are to the window's edges.
 * @module
 */

import { withRoom } from '../../model/bytes.js';
import type { Samples } from '../../model/samples.js';
import { ABSENT, FLOAT, type Row } from '../engine/row.js';
import type { Windows } from './windows.js';

/** A series is taken to reach the window's edge if the gap is at most this many of its usual intervals. */
const MAX_GAP_INTERVALS = 1.1;

/**
 * What to multiply the change between the first and last sample by, to cover the window. Times are in seconds.
 * `zeroAt` is how long before the first sample a counter would have been zero; it is not followed beyond that.
 */
export function coverage(
  beforeFirst: number,
  sampled: number,
  afterLast: number,
  intervals: number,
  zeroAt: number,
): number {
  const interval = sampled / intervals;
  const limit = interval * MAX_GAP_INTERVALS;
  const lead = beforeFirst >= limit ? interval / 2 : beforeFirst;
  const trail = afterLast >= limit ? interval / 2 : afterLast;
  return (sampled + (zeroAt < lead ? zeroAt : lead) + trail) / sampled;
}

/** What follows from a series' times alone. It is kept while they are the same. */
interface Shape {
  timesVersion: number;
  /** For each step: the window's coverage over the divisor, if the counter's zero plays no part. */
  readonly factors: Float64Array;
  /** For each step: the kind of the result, which takes two samples. */
  readonly kinds: Uint8Array;
  /** Zero plays no part in a window whose first value is at least this many times its change. */
  zeroLimit: number;
}

const shapes = new WeakMap<Windows, Shape>();
/** The samples that are lower than the one before. */
let resets = new Int32Array(0);

function windowCoverage(
  { samples: { times }, from, to, matrix: { ends, rangeMs } }: Windows,
  step: number,
  zeroShare: number,
): number {
  const first = from[step]!;
  const last = to[step]! - 1;
  const endMs = ends.startMs + step * ends.stepMs;
  const sampled = (times[last]! - times[first]!) / 1000;
  return coverage(
    (times[first]! - (endMs - rangeMs)) / 1000,
    sampled,
    (endMs - times[last]!) / 1000,
    last - first,
    sampled * zeroShare,
  );
}

function measureWindows(windows: Windows, divisor: number, shape: Shape): void {
  const { from, to, samples, matrix } = windows;
  const { times } = samples;
  const { startMs: firstEndMs, stepMs } = matrix.ends;
  const { rangeMs } = matrix;
  const { factors, kinds } = shape;
  // Evenly spaced samples give window after window the usual shape. One that comes twice running takes its place.
  let usualLeadMs = NaN;
  let usualSampledMs = NaN;
  let usualIntervals = 0;
  let usualFactor = NaN;
  let lastFactor = NaN;
  let fewestIntervals = samples.count;
  for (let step = 0, startMs = firstEndMs - rangeMs; step < from.length; step++, startMs += stepMs) {
    const first = from[step]!;
    const last = (to[step]! - 1) | 0;
    const intervals = (last - first) | 0;
    kinds[step] = intervals > 0 ? FLOAT : ABSENT;
    if (intervals <= 0) continue;
    const firstMs = times[first]!;
    const leadMs = firstMs - startMs;
    const sampledMs = times[last]! - firstMs;
    if (leadMs === usualLeadMs && sampledMs === usualSampledMs && intervals === usualIntervals) {
      factors[step] = usualFactor;
      continue;
    }
    if (intervals < fewestIntervals) fewestIntervals = intervals;
    const trailMs = rangeMs - leadMs - sampledMs;
    const factor = coverage(leadMs / 1000, sampledMs / 1000, trailMs / 1000, intervals, Infinity) / divisor;
    if (factor === lastFactor) {
      usualLeadMs = leadMs;
      usualSampledMs = sampledMs;
      usualIntervals = intervals;
      usualFactor = factor;
    }
    factors[step] = lastFactor = factor;
  }
  // The lead is at most 1.1 intervals, so this errs on the safe side.
  shape.zeroLimit = 2 / fewestIntervals;
  shape.timesVersion = windows.timesVersion;
}

function shapeOf(windows: Windows, divisor: number): Shape {
  const steps = windows.from.length;
  let shape = shapes.get(windows);
  if (!shape) {
    shape = { timesVersion: -1, factors: new Float64Array(steps), kinds: new Uint8Array(steps), zeroLimit: NaN };
    shapes.set(windows, shape);
  }
  if (shape.timesVersion !== windows.timesVersion) measureWindows(windows, divisor, shape);
  return shape;
}

/** Returns how many there are. It raises the samples' `risingCount` as far as that goes. */
function findResets(samples: Samples): number {
  const { values, count } = samples;
  let i = Math.max(samples.risingCount, 1);
  while (i < count && values[i]! >= values[i - 1]!) i++;
  if (i > 1) samples.risingCount = i;
  const places = (resets = withRoom(resets, count));
  let found = 0;
  for (; i < count; i++) if (values[i]! < values[i - 1]!) places[found++] = i;
  return found;
}

function plainChanges({ samples: { values }, from, to }: Windows, factors: Float64Array, results: Float64Array): void {
  for (let step = 0; step < results.length; step++) {
    const first = from[step]!;
    const last = (to[step]! - 1) | 0;
    if (last > first) results[step] = (values[last]! - values[first]!) * factors[step]!;
  }
}

function counterChanges(
  windows: Windows,
  shape: Shape,
  resetCount: number,
  divisor: number,
  results: Float64Array,
): void {
  const { factors, zeroLimit } = shape;
  const { from, to } = windows;
  const { values } = windows.samples;
  const places = resets;
  for (let step = 0, firstReset = 0; step < results.length; step++) {
    const first = from[step]!;
    const last = to[step]! - 1;
    if (last <= first) continue;
    const firstValue = values[first]!;
    let change = values[last]! - firstValue;
    while (firstReset < resetCount && places[firstReset]! <= first) firstReset++;
    for (let r = firstReset; r < resetCount && places[r]! <= last; r++) change += values[places[r]! - 1]!;
    const isNearZero = firstValue < change * zeroLimit && firstValue >= 0;
    results[step] =
      change * (isNearZero ? windowCoverage(windows, step, firstValue / change) / divisor : factors[step]!);
  }
}

/** For a counter, what each reset took away is added back. */
export function extrapolatedChanges(windows: Windows, out: Row, isCounter: boolean, divisor: number): void {
  const shape = shapeOf(windows, divisor);
  const { samples } = windows;
  const { values, count } = samples;
  if (out.length === 1) out.kinds[0] = shape.kinds[0]!;
  else out.kinds.set(shape.kinds);
  if (count < 2) return;
  const resetCount = isCounter ? findResets(samples) : 0;
  const staysFarFromZero =
    samples.risingCount === count && values[0]! >= (values[count - 1]! - values[0]!) * shape.zeroLimit;
  if (!isCounter || staysFarFromZero) plainChanges(windows, shape.factors, out.values);
  else counterChanges(windows, shape, resetCount, divisor, out.values);
}

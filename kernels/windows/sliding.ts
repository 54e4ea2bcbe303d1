/**
 * Sums, extremes and the like of overlapping windows in constant time for each, without ever subtracting a float.
 *
 * A window is cut at a pivot. What lies before the pivot is worked out once, backwards, for every possible start;
 * what lies after it is a running result. When a window starts beyond the pivot, the pivot moves to that window's end.
 * @module
 */

import { get, set } from '../columns';
import * as series from './series';

/** A power of two, so that dividing by it loses nothing. */
const OVERFLOW_SCALE = 4294967296.0 * 4294967296.0;

/** What `a + b` loses to rounding, given that it came to `sum`; NaN if any of them is not finite. */
function lostIn(a: f64, b: f64, sum: f64): f64 {
  const rounded = sum - a;
  return a - (sum - rounded) + (b - rounded);
}

/** For a window whose sum is not finite. If that is from overflow, the mean may well be. */
function extremeSum(from: i32, to: i32, divisor: f64): f64 {
  const values = series.values;
  let plain = 0.0;
  let scaled = 0.0;
  let lost = 0.0;
  for (let i = from; i < to; i++) {
    const term = get<f64>(values, i) / OVERFLOW_SCALE;
    plain += get<f64>(values, i);
    lost += lostIn(scaled, term, scaled + term);
    scaled += term;
  }
  return divisor === 1 ? plain : ((isFinite(lost) ? scaled + lost : scaled) / divisor) * OVERFLOW_SCALE;
}

/** Compensated sums, or means. */
export function slidingSums(isMean: bool): void {
  const values = series.values;
  const starts = series.edges;
  const ends = series.ends();
  const results = series.results;
  const steps = series.steps;
  const sums = series.spare;
  const losses = series.secondSpare;
  let pivot = 0;
  let next = 0;
  let sum = 0.0;
  let lost = 0.0;
  series.setKinds(1);
  for (let step = 0; step < steps; step++) {
    const start = get<i32>(starts, step);
    const end = get<i32>(ends, step);
    if (start === end) continue;
    if (start >= pivot) {
      sum = lost = 0;
      for (let i = end - 1; i >= start; i--) {
        const total = sum + get<f64>(values, i);
        set<f64>(losses, i, (lost += lostIn(sum, get<f64>(values, i), total)));
        set<f64>(sums, i, (sum = total));
      }
      pivot = next = end;
      sum = lost = 0;
    }
    for (; next < end; next++) {
      const total = sum + get<f64>(values, next);
      lost += lostIn(sum, get<f64>(values, next), total);
      sum = total;
    }
    const rough = get<f64>(sums, start) + sum;
    const exact = rough + (lostIn(get<f64>(sums, start), sum, rough) + get<f64>(losses, start) + lost);
    const divisor = f64(isMean ? end - start : 1);
    set<f64>(results, step, isFinite(exact) ? exact / divisor : extremeSum(start, end, divisor));
  }
}

/** The larger, or `earlier` if they are equal. NaN loses to any number, which is the only case that takes a branch. */
function larger(earlier: f64, later: f64): f64 {
  if (isNaN(earlier)) return later;
  return f64x2.extract_lane(f64x2.pmax(f64x2.splat(earlier), f64x2.splat(later)), 0);
}

/** The largest of `sign * value`, times `sign`. */
export function slidingExtremes(sign: f64): void {
  const values = series.values;
  const starts = series.edges;
  const ends = series.ends();
  const results = series.results;
  const steps = series.steps;
  const bests = series.spare;
  let pivot = 0;
  let next = 0;
  let best: f64 = NaN;
  series.setKinds(1);
  for (let step = 0; step < steps; step++) {
    const start = get<i32>(starts, step);
    const end = get<i32>(ends, step);
    if (start === end) continue;
    if (start >= pivot) {
      best = NaN;
      for (let i = end - 1; i >= start; i--) set<f64>(bests, i, (best = larger(sign * get<f64>(values, i), best)));
      pivot = next = end;
      best = NaN;
    }
    for (; next < end; next++) best = larger(best, sign * get<f64>(values, next));
    set<f64>(results, step, sign * larger(get<f64>(bests, start), best));
  }
}

/** Variances, or their roots. Values count from the last before the pivot, so that a large offset costs no digits. */
export function slidingVariances(takesRoot: bool): void {
  const values = series.values;
  const starts = series.edges;
  const ends = series.ends();
  const results = series.results;
  const steps = series.steps;
  const means = series.spare;
  const allSquares = series.secondSpare;
  let pivot = 0;
  let next = 0;
  let origin = 0.0;
  let mean = 0.0;
  let squares = 0.0;
  series.setKinds(1);
  for (let step = 0; step < steps; step++) {
    const start = get<i32>(starts, step);
    const end = get<i32>(ends, step);
    if (start === end) continue;
    if (start >= pivot) {
      origin = get<f64>(values, end - 1);
      mean = squares = 0;
      for (let i = end - 1; i >= start; i--) {
        const distance = get<f64>(values, i) - origin - mean;
        set<f64>(means, i, (mean += distance / (end - i)));
        set<f64>(allSquares, i, (squares += distance * (get<f64>(values, i) - origin - mean)));
      }
      pivot = next = end;
      mean = squares = 0;
    }
    for (; next < end; next++) {
      const distance = get<f64>(values, next) - origin - mean;
      mean += distance / (next + 1 - pivot);
      squares += distance * (get<f64>(values, next) - origin - mean);
    }
    const gap = end === pivot ? 0.0 : mean - get<f64>(means, start);
    const between = gap * gap * ((f64(pivot - start) * (end - pivot)) / (end - start));
    const variance = (get<f64>(allSquares, start) + squares + between) / (end - start);
    set<f64>(results, step, takesRoot ? sqrt(variance) : variance);
  }
}

/** How many samples are below the one before them, or else how many differ from it. */
export function slidingChanges(onlyDrops: bool): void {
  const values = series.values;
  const starts = series.edges;
  const ends = series.ends();
  const results = series.results;
  const steps = series.steps;
  const count = series.count;
  const totals = series.spare;
  let previous = get<f64>(values, 0);
  for (let i = 0, total = 0; i < count; i++) {
    const value = get<f64>(values, i);
    const isStillNan = isNaN(value) && isNaN(previous);
    total += onlyDrops ? i32(value < previous) : i32(value !== previous) - i32(isStillNan);
    set<i32>(totals, i, total);
    previous = value;
  }
  series.setKinds(1);
  for (let step = 0; step < steps; step++) {
    const start = get<i32>(starts, step);
    const end = get<i32>(ends, step);
    if (start < end) set<f64>(results, step, get<i32>(totals, end - 1) - get<i32>(totals, start));
  }
}

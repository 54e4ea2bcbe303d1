/**
 * Sums, extremes and the like of overlapping windows in constant time for each, without ever subtracting a float.
 *
 * A window is cut at a pivot. What lies before the pivot is worked out once, backwards, for every possible start;
 * what lies after it is a running result. When a window starts beyond the pivot, the pivot moves to that window's end.
 * @module
 */

import { withRoom } from '../../model/bytes.js';
import { OVERFLOW_SCALE } from '../../model/histogram/histogram-sum.js';
import { lostIn } from '../../model/numbers.js';
import { ABSENT, FLOAT, type Row } from '../engine/row.js';
import type { Windows } from './windows.js';

/** By sample: the result from it up to the pivot, and a second number that goes with it. */
let tails = new Float64Array(0);
let tailCompanions = new Float64Array(0);

/** For a window whose sum is not finite. If that is from overflow, the mean may well be. */
function extremeSum(values: Float64Array, from: number, to: number, divisor: number): number {
  let [plain, scaled, lost] = [0, 0, 0];
  for (let i = from; i < to; i++) {
    const term = values[i]! / OVERFLOW_SCALE;
    plain += values[i]!;
    lost += lostIn(scaled, term, scaled + term);
    scaled += term;
  }
  return divisor === 1 ? plain : ((Number.isFinite(lost) ? scaled + lost : scaled) / divisor) * OVERFLOW_SCALE;
}

/** Compensated sums, or means. */
export function slidingSums({ samples: { values, count }, from, to }: Windows, out: Row, isMean: boolean): void {
  const { kinds, values: results, length } = out;
  const sums = (tails = withRoom(tails, count));
  const losses = (tailCompanions = withRoom(tailCompanions, count));
  let pivot = 0;
  let next = 0;
  let sum = 0;
  let lost = 0;
  for (let step = 0; step < length; step++) {
    const start = from[step]!;
    const end = to[step]!;
    kinds[step] = start < end ? FLOAT : ABSENT;
    if (start === end) continue;
    if (start >= pivot) {
      sum = lost = 0;
      for (let i = end - 1; i >= start; i--) {
        const total = sum + values[i]!;
        losses[i] = lost += lostIn(sum, values[i]!, total);
        sums[i] = sum = total;
      }
      pivot = next = end;
      sum = lost = 0;
    }
    for (; next < end; next++) {
      const total = sum + values[next]!;
      lost += lostIn(sum, values[next]!, total);
      sum = total;
    }
    const rough = sums[start]! + sum;
    const exact = rough + (lostIn(sums[start]!, sum, rough) + losses[start]! + lost);
    if (Number.isFinite(exact)) results[step] = isMean ? exact / (end - start) : exact;
    else results[step] = extremeSum(values, start, end, isMean ? end - start : 1);
  }
}

/** The largest of `sign * value`, times `sign`; the first if two are equal. NaN counts only if there is nothing else. */
export function slidingExtremes({ samples: { values, count }, from, to }: Windows, out: Row, sign: number): void {
  const { kinds, values: results, length } = out;
  const bests = (tails = withRoom(tails, count));
  let pivot = 0;
  let next = 0;
  let best = NaN;
  for (let step = 0; step < length; step++) {
    const start = from[step]!;
    const end = to[step]!;
    kinds[step] = start < end ? FLOAT : ABSENT;
    if (start === end) continue;
    if (start >= pivot) {
      best = NaN;
      for (let i = end - 1; i >= start; i--) {
        const score = sign * values[i]!;
        // Only the two zeros are equal and yet differ, and other ties are best not branched on.
        if (score > best || Number.isNaN(best) || (score === 0 && best === 0)) best = score;
        bests[i] = best;
      }
      pivot = next = end;
      best = NaN;
    }
    for (; next < end; next++) {
      const score = sign * values[next]!;
      if (score > best || Number.isNaN(best)) best = score;
    }
    const earlier = bests[start]!;
    results[step] = sign * (best > earlier || Number.isNaN(earlier) ? best : earlier);
  }
}

/** Variances, or their roots. Values count from the last before the pivot, so that a large offset costs no digits. */
export function slidingVariances(
  { samples: { values, count }, from, to }: Windows,
  out: Row,
  takesRoot: boolean,
): void {
  const { kinds, values: results, length } = out;
  const means = (tails = withRoom(tails, count));
  const allSquares = (tailCompanions = withRoom(tailCompanions, count));
  let pivot = 0;
  let next = 0;
  let origin = 0;
  let mean = 0;
  let squares = 0;
  for (let step = 0; step < length; step++) {
    const start = from[step]!;
    const end = to[step]!;
    kinds[step] = start < end ? FLOAT : ABSENT;
    if (start === end) continue;
    if (start >= pivot) {
      origin = values[end - 1]!;
      mean = squares = 0;
      for (let i = end - 1; i >= start; i--) {
        const distance = values[i]! - origin - mean;
        means[i] = mean += distance / (end - i);
        allSquares[i] = squares += distance * (values[i]! - origin - mean);
      }
      pivot = next = end;
      mean = squares = 0;
    }
    for (; next < end; next++) {
      const distance = values[next]! - origin - mean;
      mean += distance / (next + 1 - pivot);
      squares += distance * (values[next]! - origin - mean);
    }
    const gap = end === pivot ? 0 : mean - means[start]!;
    const between = gap * gap * (((pivot - start) * (end - pivot)) / (end - start));
    const variance = (allSquares[start]! + squares + between) / (end - start);
    results[step] = takesRoot ? Math.sqrt(variance) : variance;
  }
}

/** How many samples are below the one before them, or else how many differ from it. */
export function slidingChanges({ samples: { values, count }, from, to }: Windows, out: Row, onlyDrops: boolean): void {
  const { kinds, values: results, length } = out;
  const totals = (tails = withRoom(tails, count));
  let previous = values[0]!;
  for (let i = 0, total = 0; i < count; i++) {
    const value = values[i]!;
    const isStillNan = Number.isNaN(value) && Number.isNaN(previous);
    totals[i] = total += onlyDrops ? Number(value < previous) : Number(value !== previous) - Number(isStillNan);
    previous = value;
  }
  for (let step = 0; step < length; step++) {
    const start = from[step]!;
    const end = to[step]!;
    kinds[step] = start < end ? FLOAT : ABSENT;
    if (start < end) results[step] = totals[end - 1]! - totals[start]!;
  }
}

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

/** What the rate kernel works out from the times alone, for one query's steps, and keeps while they are the same. */
const shape = {
  timesVersion: 0,
  /** For each step: the window's coverage over the divisor, if the counter's zero plays no part. */
  factors: new Float64Array(0),
  /** For each step: zero plays no part if the first value is at least this many times the change. */
  zeroLimits: new Float64Array(0),
  /** The samples that are lower than the one before. */
  resets: new Int32Array(0),
};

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

function measureWindows(windows: Windows, divisor: number): void {
  const { from, to, samples, matrix } = windows;
  const { times } = samples;
  const { startMs: firstEndMs, stepMs } = matrix.ends;
  const { rangeMs } = matrix;
  const factors = (shape.factors = withRoom(shape.factors, from.length));
  const zeroLimits = (shape.zeroLimits = withRoom(shape.zeroLimits, from.length));
  // Evenly spaced samples give window after window the same shape.
  let leadMs = NaN;
  let sampledMs = NaN;
  let intervals = 0;
  for (let step = 0; step < from.length; step++) {
    const first = from[step]!;
    const last = to[step]! - 1;
    if (last <= first) continue;
    const ownLeadMs = times[first]! - (firstEndMs + step * stepMs - rangeMs);
    const ownSampledMs = times[last]! - times[first]!;
    if (
      ownLeadMs === leadMs &&
      ownSampledMs === sampledMs &&
      last - first === intervals &&
      to[step - 1]! - from[step - 1]! > 1
    ) {
      factors[step] = factors[step - 1]!;
      zeroLimits[step] = zeroLimits[step - 1]!;
      continue;
    }
    leadMs = ownLeadMs;
    sampledMs = ownSampledMs;
    intervals = last - first;
    factors[step] =
      coverage(leadMs / 1000, sampledMs / 1000, (rangeMs - leadMs - sampledMs) / 1000, intervals, Infinity) / divisor;
    // The lead is at most 1.1 intervals, so this errs on the safe side.
    zeroLimits[step] = 2 / intervals;
  }
  shape.timesVersion = windows.timesVersion;
}

function findResets({ values, count }: Samples): number {
  const resets = (shape.resets = withRoom(shape.resets, count));
  let found = 0;
  for (let i = 1, previous = values[0]!; i < count; i++) {
    const value = values[i]!;
    if (value < previous) resets[found++] = i;
    previous = value;
  }
  return found;
}

/** For a counter, what each reset took away is added back. */
export function extrapolatedChanges(windows: Windows, out: Row, isCounter: boolean, divisor: number): void {
  if (shape.timesVersion !== windows.timesVersion) measureWindows(windows, divisor);
  const resetCount = isCounter ? findResets(windows.samples) : 0;
  const { factors, zeroLimits, resets } = shape;
  const { from, to } = windows;
  const { values } = windows.samples;
  const { kinds, values: results, length } = out;
  for (let step = 0, firstReset = 0; step < length; step++) {
    const first = from[step]!;
    const last = to[step]! - 1;
    if (last <= first) {
      kinds[step] = ABSENT;
      continue;
    }
    const firstValue = values[first]!;
    let change = values[last]! - firstValue;
    if (firstReset < resetCount) {
      while (firstReset < resetCount && resets[firstReset]! <= first) firstReset++;
      for (let r = firstReset; r < resetCount && resets[r]! <= last; r++) change += values[resets[r]! - 1]!;
    }
    const isNearZero = firstValue < change * zeroLimits[step]! && firstValue >= 0 && isCounter;
    kinds[step] = FLOAT;
    results[step] =
      change * (isNearZero ? windowCoverage(windows, step, firstValue / change) / divisor : factors[step]!);
  }
}

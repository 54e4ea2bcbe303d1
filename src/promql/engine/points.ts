/**
 * Samples as objects, floats and histograms in one list. Only the rare cases that need both at once pay for this.
 * @module
 */

import { add, isReset, multiply, subtract, withHint } from '../../model/histogram/arithmetic.js';
import { areCompatible } from '../../model/histogram/layout.js';
import type { Samples } from '../../model/samples.js';
import type { Value } from './row.js';

export interface Point<V extends Value = Value> {
  readonly timeMs: number;
  readonly value: V;
}

export function pointsOf({ times, values, count, histogramTimes, histograms }: Samples): Point[] {
  const points: Point[] = histograms.map((value, i) => ({ timeMs: histogramTimes[i]!, value }));
  for (let i = 0; i < count; i++) points.push({ timeMs: times[i]!, value: values[i]! });
  return histograms.length > 0 && count > 0 ? points.sort((a, b) => a.timeMs - b.timeMs) : points;
}

/**
 * The value on the line between two points. A counter that was reset between them is taken to have risen from zero.
 * Returns nothing if the two are of different kinds.
 */
export function interpolate(before: Point, after: Point, timeMs: number, isCounter: boolean): Value | undefined {
  const [from, to] = [before.value, after.value];
  const [elapsedMs, gapMs] = [timeMs - before.timeMs, after.timeMs - before.timeMs];
  if (typeof from === 'number' && typeof to === 'number') {
    const start = isCounter && to < from ? 0 : from;
    return start + ((to - start) * elapsedMs) / gapMs;
  }
  if (typeof from === 'number' || typeof to === 'number' || !areCompatible(from, to)) return undefined;
  const share = elapsedMs / gapMs;
  const between = isCounter && isReset(to, from) ? multiply(to, share) : add(from, multiply(subtract(to, from), share));
  return withHint(between, isCounter ? 'unknown' : 'gauge');
}

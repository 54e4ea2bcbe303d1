/**
 * `anchored` and `smoothed` ranges, which have a value at each edge of the window instead of being extrapolated.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import type { Matrix } from '../engine/matrix.js';
import { interpolate, type Point } from '../engine/points.js';
import type { Value } from '../engine/row.js';

interface Edges {
  readonly startMs: number;
  readonly endMs: number;
  readonly extension: Matrix['extension'];
}

/**
 * The points inside the window, between one at each edge. `points` are all of one kind, and may reach beyond it.
 * An anchored edge takes the value before it, a smoothed one is interpolated, and either falls back on the nearest.
 */
export function edgeToEdge<V extends Value>(
  points: readonly Point<V>[],
  { startMs, endMs, extension }: Edges,
  isCounter: boolean,
): Point<V>[] {
  const edge = (timeMs: number): Point<V> => {
    const before = points.findLast((point) => point.timeMs <= timeMs);
    const after = points.find((point) => point.timeMs > timeMs);
    const isBetween = extension === 'smoothed' && before && after && before.timeMs < timeMs;
    return {
      timeMs,
      value: isBetween ? (interpolate(before, after, timeMs, isCounter) as V) : (before ?? after)!.value,
    };
  };
  return [edge(startMs), ...points.filter(({ timeMs }) => timeMs > startMs && timeMs < endMs), edge(endMs)];
}

/** An extended range as the result of a query. */
export function withEdges(points: readonly Point[], { ends, rangeMs, extension }: Matrix): Point[] {
  if (points.some(({ value }) => typeof value !== 'number')) {
    throw new BinnacleError('execution', `${extension} modifier is not supported with histograms`);
  }
  const edges = { startMs: ends.startMs - rangeMs, endMs: ends.startMs, extension };
  const isCovered = points.length > 0 && points.at(-1)!.timeMs > edges.startMs && points[0]!.timeMs <= edges.endMs;
  return isCovered ? edgeToEdge(points, edges, false) : [];
}

/**
 * Series as the columns that a chart draws: one value, or none, for each step.
 * @module
 */

import type { Point, Series } from '../../model/api.js';
import { numberOf, shortNumber } from '../format.js';
import type { Steps } from './results.js';

export type Column = (number | null)[];

export const timesOf = ({ start, end, step }: Steps): number[] =>
  Array.from({ length: Math.round((end - start) / step) + 1 }, (_, i) => start + i * step);

const stepAt = (seconds: number, { start, step }: Steps): number => Math.round((seconds - start) / step);

const emptyColumn = (steps: Steps): Column => timesOf(steps).map(() => null);

/** A native histogram shows as its count. */
const pointsOf = ({ values = [], histograms = [] }: Series): Point[] => [
  ...values,
  ...histograms.map(([time, { count }]) => [time, count] as const),
];

export const lastValueOf = (series: Series): number =>
  numberOf(pointsOf(series).reduce((last, point) => (point[0] > last[0] ? point : last))[1]);

/** What is not a finite number leaves a gap. */
export function columnOf(series: Series, steps: Steps): Column {
  const column = emptyColumn(steps);
  for (const [seconds, text] of pointsOf(series))
    if (Number.isFinite(numberOf(text))) column[stepAt(seconds, steps)] = numberOf(text);
  return column;
}

export function stacked(columns: readonly Column[]): Column[] {
  const sums: number[] = [];
  return columns.map((column) =>
    column.map((value, i) => (value === null ? null : (sums[i] = (sums[i] ?? 0) + value))),
  );
}

export interface HeatRow {
  /** The bucket's upper bound, as the axis shows it. */
  readonly label: string;
  readonly counts: Column;
}

export const isHistogram = (all: readonly Series[]): boolean =>
  all.length > 0 && all.every(({ metric, histograms }) => 'le' in metric || histograms);

/** The lowest bucket first. Series with the same bounds are added up. */
export function heatRows(all: readonly Series[], steps: Steps): HeatRow[] {
  const [classic, native] = [new Map<number, Column>(), new Map<number, Column>()];
  const add = (rows: Map<number, Column>, bound: string, seconds: number, count: string): void => {
    const [upper, at] = [numberOf(bound), stepAt(seconds, steps)];
    if (Number.isNaN(upper) || !Number.isFinite(numberOf(count))) return;
    const row = rows.get(upper) ?? rows.set(upper, emptyColumn(steps)).get(upper)!;
    row[at] = (row[at] ?? 0) + numberOf(count);
  };
  for (const { metric, values = [], histograms = [] } of all) {
    for (const [seconds, count] of values) add(classic, metric.le ?? 'NaN', seconds, count);
    for (const [seconds, { buckets = [] }] of histograms)
      for (const [, , upper, count] of buckets) add(native, upper, seconds, count);
  }
  const sorted = [...(native.size > 0 ? native : classic)].sort(([a], [b]) => a - b);
  return sorted.map(([upper, counts], row) => ({
    label: shortNumber(upper, 3),
    // A classic bucket counts all that the ones below it do.
    counts:
      native.size > 0 ? counts : counts.map((count, i) => count && Math.max(0, count - (sorted[row - 1]?.[1][i] ?? 0))),
  }));
}

/**
 * An instant vector over all steps. Its series are known up front, but most are computed only when read, into a row
 * that the reader reuses, so a chain of functions holds one series at a time.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { dropLabels, type Labels, labelsKey, METADATA_LABELS } from '../../model/labels.js';
import type { Context } from './context.js';
import { identify, type Identities, type Identity, listed, Selected } from './identities.js';
import { ABSENT, type Grid, Row, type Scalar } from './row.js';

/**
 * No two series have the same labels, but a series may have no value at any step.
 * Whoever reads a vector reads all of it, since reading is what raises errors and annotations.
 */
export interface Vector {
  readonly series: Identities;
  /** Overwrites `out` with series `i`. */
  read(i: number, out: Row): void;
}

/** A vector of one series, whose values `fill` writes into a cleared row. */
export function singleSeries(labels: Labels, fill: (out: Row) => void): Vector {
  return {
    series: [identify(labels)],
    read(_, out) {
      out.clear();
      fill(out);
    },
  };
}

/** Changes each series' row in place as it is read. */
export function mapRows(vector: Vector, change: (row: Row, i: number) => void): Vector {
  return {
    series: vector.series,
    read(i, out) {
      vector.read(i, out);
      change(out, i);
    },
  };
}

/** The series at `order`, in that order. */
export const pick = (vector: Vector, order: ArrayLike<number>): Vector => ({
  series: Array.from(order, (i) => vector.series.at(i)!),
  read: (i, out) => vector.read(order[i]!, out),
});

/** The series of several vectors, one after another. */
export function concatenate(vectors: readonly Vector[]): Vector {
  if (vectors.length === 1) return vectors[0]!;
  return {
    series: ([] as Identity[]).concat(...vectors.map(({ series }) => listed(series))),
    read(i, out) {
      let part = 0;
      let local = i;
      while (local >= vectors[part]!.series.length) local -= vectors[part++]!.series.length;
      vectors[part]!.read(local, out);
    },
  };
}

/** Reads every series, pausing now and then. The row is reused. */
export function forEachRow(
  vector: Vector,
  grid: Grid,
  context: Context,
  visit: (row: Row, i: number) => void,
): Promise<void> {
  const row = new Row(grid.count);
  return context.pacer.times(vector.series.length, (i) => {
    vector.read(i, row);
    visit(row, i);
  });
}

/** How many series have a value at each step. */
export async function countSeries(vector: Vector, grid: Grid, context: Context): Promise<Scalar> {
  const counts = new Float64Array(grid.count);
  await forEachRow(vector, grid, context, ({ kinds }) => {
    for (let step = 0; step < grid.count; step++) if (kinds[step] !== ABSENT) counts[step]!++;
  });
  return counts;
}

/** The indexes of the items that share each key, in order of first appearance. */
export function groupIndexes<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, number[]> {
  const groups = new Map<string, number[]>();
  for (let i = 0; i < items.length; i++) {
    const key = keyOf(items[i]!);
    const group = groups.get(key);
    if (group) group.push(i);
    else groups.set(key, [i]);
  }
  return groups;
}

/** Overwrites `out` with the union of `members`. Throws `clash` if two of them have a value at one step. */
export function readUnion(vector: Vector, members: readonly number[], out: Row, scratch: Row, clash: string): void {
  vector.read(members[0]!, out);
  for (let member = 1; member < members.length; member++) {
    vector.read(members[member]!, scratch);
    for (let step = 0; step < out.length; step++) {
      if (scratch.kinds[step] === ABSENT) continue;
      if (out.kinds[step] !== ABSENT) throw new BinnacleError('execution', clash);
      out.copyStep(step, scratch);
    }
  }
}

export const SAME_LABELS = 'vector cannot contain metrics with the same labelset';

/** Restores the rule that labels are unique: series with equal labels become one, unless they overlap in time. */
export function mergeEqual(vector: Vector, grid: Grid, clash = SAME_LABELS): Vector {
  const series = listed(vector.series);
  const groups = [...groupIndexes(series, ({ labels }) => labelsKey(labels)).values()];
  if (groups.length === series.length) return vector;
  const scratch = new Row(grid.count);
  return {
    series: groups.map((members) => ({
      labels: series[members[0]!]!.labels,
      dropsName: members.some((i) => series[i]!.dropsName),
    })),
    read: (i, out) => readUnion(vector, groups[i]!, out, scratch, clash),
  };
}

export const withSeries = (vector: Vector, series: Identities): Vector => ({
  series,
  read: (i, out) => vector.read(i, out),
});

/** Whether the series all lose the same labels, so that those which differed still do. */
function shareOneName(before: readonly Identity[], after: readonly Identity[]): boolean {
  const [name, value] = before[0]?.labels ?? [];
  return (
    METADATA_LABELS.has(name ?? '') &&
    before.every(
      ({ labels }, i) => labels[0] === name && labels[1] === value && after[i]!.labels.length === labels.length - 2,
    )
  );
}

/** Removes the names of the series that `drops` picks, now. */
export function removeNames(vector: Vector, grid: Grid, drops: (series: Identity) => boolean): Vector {
  let changed = false;
  const before = listed(vector.series);
  const series = before.map((identity) => {
    const labels = drops(identity) ? dropLabels(identity.labels, METADATA_LABELS) : identity.labels;
    changed ||= labels.length < identity.labels.length;
    return identify(labels);
  });
  const renamed = withSeries(vector, series);
  return !changed || shareOneName(before, series) ? renamed : mergeEqual(renamed, grid);
}

/** For a result that is no longer the metric that it was computed from. */
export function withoutNames(vector: Vector, grid: Grid, context: Context): Vector {
  const { series } = vector;
  if (context.settings.delaysNameRemoval) {
    const marked =
      series instanceof Selected
        ? new Selected(series.labels, true)
        : series.map(({ labels }) => ({ labels, dropsName: true }));
    return withSeries(vector, marked);
  }
  const nameless = series instanceof Selected ? series.withoutNames() : undefined;
  return nameless ? withSeries(vector, nameless) : removeNames(vector, grid, () => true);
}

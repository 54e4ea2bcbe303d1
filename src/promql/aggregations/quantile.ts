/**
 * Quantiles of plain values, for the `quantile` aggregation and `quantile_over_time`.
 * @module
 */

import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { FLOAT, type Grid, Row, type Scalar } from '../engine/row.js';
import { countSeries, forEachRow, mapRows, pick, type Vector } from '../engine/vector.js';
import type { AggregatePlan, Plan } from '../plan/plan.js';
import { groupSeries } from './groups.js';
import { selectRank } from './select-rank.js';

/** What a quantile outside 0 to 1 gives, whatever the data; nothing for a valid one. */
export function outOfRangeResult(quantile: number): number | undefined {
  if (quantile >= 0 && quantile <= 1) return undefined;
  return quantile < 0 ? -Infinity : quantile > 1 ? Infinity : NaN;
}

export function checkQuantiles(quantiles: Scalar, about: Plan, context: Context): void {
  for (const quantile of new Set(quantiles)) {
    if (outOfRangeResult(quantile) !== undefined) context.annotate(NOTES.invalidQuantile(quantile), about);
  }
}

/**
 * The quantile of `count` values, of which `nanCount` are NaN and rank lowest. The others lie in `numbers` from `from`
 * on, and must be in order around the quantile.
 */
export function quantileOfSorted(
  quantile: number,
  numbers: Float64Array,
  from: number,
  count: number,
  nanCount: number,
): number {
  if (!(quantile >= 0 && quantile <= 1)) return outOfRangeResult(quantile)!;
  const rank = quantile * (count - 1);
  const below = Math.floor(rank);
  const weight = rank - below;
  if (below < nanCount) return NaN;
  const first = from - nanCount;
  return numbers[first + below]! * (1 - weight) + numbers[first + Math.min(count - 1, below + 1)]! * weight;
}

/** Reorders `values[from..to)`, of which there is at least one. */
export function quantileOfValues(quantile: number, values: Float64Array, from: number, to: number): number {
  let end = from;
  for (let i = from; i < to; i++) if (!Number.isNaN(values[i])) values[end++] = values[i]!;
  const below = from + Math.floor(quantile * (to - from - 1)) - (to - end);
  if (below >= from && below < end) {
    selectRank(values, from, end, below);
    let least = below + 1;
    for (let i = below + 2; i < end; i++) if (values[i]! < values[least]!) least = i;
    if (least < end) [values[below + 1], values[least]] = [values[least]!, values[below + 1]!];
    // Only a sort tells the two zeros apart.
    if (values[below] === 0 && values.subarray(from, end).some((value) => Object.is(value, -0)))
      values.subarray(from, end).sort();
  }
  return quantileOfSorted(quantile, values, from, to - from, to - end);
}

export async function quantileOfGroups(
  plan: AggregatePlan,
  vector: Vector,
  quantiles: Scalar,
  grid: Grid,
  context: Context,
): Promise<Vector> {
  const { pacer } = context;
  checkQuantiles(quantiles, plan.inputs[1]!, context);
  const floats = mapRows(vector, (row) => {
    if (row.dropHistograms()) context.annotate(NOTES.ignoredInAggregation('quantile'), plan.inputs[0]);
  });
  const frame = await Frame.of(floats, grid, context);
  const [results, out] = [new Frame(context), new Row(grid.count)];
  for (const { labels, members } of groupSeries(frame.series, plan).groups) {
    const group = pick(frame, members);
    const counts = await countSeries(group, grid, context);
    // Each step's values lie together in one array; `ends` moves from where they start to where they end.
    let total = 0;
    const ends = Int32Array.from(counts, (count) => (total += count) - count);
    const byStep = new Float64Array(total);
    await forEachRow(group, grid, context, ({ kinds, values }) => {
      for (let step = 0; step < grid.count; step++) if (kinds[step] === FLOAT) byStep[ends[step]!++] = values[step]!;
    });
    out.clear();
    for (let step = 0; step < grid.count; step++) {
      const end = ends[step]!;
      if (counts[step]! > 0) out.set(step, quantileOfValues(quantiles[step]!, byStep, end - counts[step]!, end));
      if (pacer.due()) await pacer.pause();
    }
    results.add({ labels, dropsName: members.some((i) => frame.series[i]!.dropsName) }, out);
  }
  frame.release();
  return results;
}

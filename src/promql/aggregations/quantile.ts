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

/** Sorts `values`, of which there is at least one. NaN ranks lowest. */
export function quantileOfValues(quantile: number, values: Float64Array): number {
  const invalid = outOfRangeResult(quantile);
  if (invalid !== undefined) return invalid;
  const { length } = values.sort();
  let nans = 0;
  while (nans < length && Number.isNaN(values[length - 1 - nans])) nans++;
  const valueAt = (rank: number): number => (rank < nans ? NaN : values[rank - nans]!);
  const rank = quantile * (length - 1);
  const below = Math.floor(rank);
  const weight = rank - below;
  return valueAt(below) * (1 - weight) + valueAt(Math.min(length - 1, below + 1)) * weight;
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
      const values = byStep.subarray(ends[step]! - counts[step]!, ends[step]);
      if (values.length > 0) out.set(step, quantileOfValues(quantiles[step]!, values));
      if (pacer.due()) await pacer.pause();
    }
    results.add({ labels, dropsName: members.some((i) => frame.series[i]!.dropsName) }, out);
  }
  frame.release();
  return results;
}

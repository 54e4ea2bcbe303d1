/**
 * Quantiles of plain values, for the `quantile` aggregation and `quantile_over_time`.
 * @module
 */

import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { FLOAT, type Grid, type Scalar } from '../engine/row.js';
import type { Vector } from '../engine/vector.js';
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
  const { budget, pacer } = context;
  checkQuantiles(quantiles, plan.inputs[1]!, context);
  const results = new Frame(context);
  const [row, counts] = [context.newRow(grid), context.newColumn(grid)];
  for (const { labels, members } of groupSeries(vector.series, plan).groups) {
    budget.take(members.length * grid.count);
    const byStep = new Float64Array(members.length * grid.count);
    let dropsName = false;
    counts.fill(0);
    for (const member of members) {
      vector.read(member, row);
      if (row.dropHistograms()) context.annotate(NOTES.ignoredInAggregation('quantile'), plan.inputs[0]);
      dropsName ||= vector.series[member]!.dropsName && !row.isEmpty;
      for (let step = 0; step < grid.count; step++) {
        if (row.kinds[step] === FLOAT) byStep[step * members.length + counts[step]!++] = row.values[step]!;
      }
      if (pacer.due()) await pacer.pause();
    }
    row.clear();
    for (let step = 0; step < grid.count; step++) {
      const values = byStep.subarray(step * members.length, step * members.length + counts[step]!);
      if (values.length > 0) row.set(step, quantileOfValues(quantiles[step]!, values));
      if (pacer.due()) await pacer.pause();
    }
    budget.giveBack(byStep.length);
    results.add({ labels, dropsName }, row);
  }
  return results;
}

/**
 * Evaluates an aggregation over a vector that is all in one place.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { formatHistogram } from '../../model/histogram/bounds.js';
import { type Labels, labelsKey, withLabel } from '../../model/labels.js';
import { formatFixed } from '../../model/numbers.js';
import { allOf } from '../../model/serial.js';
import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import type { Evaluation } from '../engine/evaluation.js';
import { Frame } from '../engine/frame.js';
import { identify } from '../engine/identities.js';
import { ABSENT, type Grid, Row, type Scalar } from '../engine/row.js';
import { forEachRow, mapRows, type Vector } from '../engine/vector.js';
import { labelNameOf } from '../functions/labels.js';
import { labelFilter } from '../operators/matching.js';
import type { AggregatePlan } from '../plan/plan.js';
import { isMergeable } from './accumulators.js';
import { labelsShare } from './labels-share.js';
import { quantileOfGroups } from './quantile.js';
import { rank } from './rank.js';
import { reduce } from './reduce.js';

async function countValues(plan: AggregatePlan, vector: Vector, grid: Grid, context: Context): Promise<Vector> {
  const valueLabel = labelNameOf(plan.inputs[1]!, (name) => `invalid label name ${name}`);
  const groupLabels = labelFilter(plan.without ? plan.grouping : [...plan.grouping, valueLabel], !plan.without);
  const tallies = new Map<string, { labels: Labels; counts: Map<number, number> }>();
  await forEachRow(vector, grid, context, (row, i) => {
    let counts = new Map<number, number>();
    for (let step = 0, previous: unknown; step < row.length; step++) {
      const value = row.get(step);
      if (value === undefined) continue;
      if (!Object.is(value, previous)) {
        const text = typeof value === 'number' ? formatFixed(value) : formatHistogram(value);
        const labels = groupLabels(withLabel(vector.series.at(i)!.labels, valueLabel, text));
        const tally = tallies.get(labelsKey(labels)) ?? { labels, counts: new Map<number, number>() };
        tallies.set(labelsKey(labels), tally);
        [counts, previous] = [tally.counts, value];
      }
      if (!counts.has(step)) context.budget.take(1);
      counts.set(step, (counts.get(step) ?? 0) + 1);
    }
  });
  const results = new Frame(context);
  const row = new Row(grid.count);
  for (const { labels, counts } of tallies.values()) {
    row.clear();
    for (const [step, count] of counts) row.set(step, count);
    context.budget.giveBack(counts.size);
    results.add(identify(labels), row);
    if (context.pacer.due()) await context.pacer.pause();
  }
  return results;
}

/** A negative ratio keeps just the series that its complement, one more than it, drops. */
async function limitRatio(plan: AggregatePlan, vector: Vector, ratios: Scalar, context: Context): Promise<Vector> {
  if (ratios.some(Number.isNaN)) throw new BinnacleError('execution', 'Ratio value is NaN');
  for (const extreme of [ratios.reduce((a, b) => Math.min(a, b)), ratios.reduce((a, b) => Math.max(a, b))]) {
    if (Math.abs(extreme) > 1) context.annotate(NOTES.invalidRatio(extreme), plan.inputs[1]!);
  }
  const shareOf = await labelsShare();
  return mapRows(vector, (row, i) => {
    const share = shareOf(vector.series.at(i)!.labels);
    ratios.forEach((ratio, step) => {
      if (!(ratio >= 0 ? share < ratio : share >= 1 + ratio)) row.kinds[step] = ABSENT;
    });
  });
}

export async function aggregate(plan: AggregatePlan, grid: Grid, evaluation: Evaluation): Promise<Vector> {
  const { context } = evaluation;
  const { operator, inputs } = plan;
  const input = evaluation.vector(inputs[0], grid);
  if (isMergeable(operator)) return reduce(plan, await input, grid, context);
  if (operator === 'count_values') return countValues(plan, await input, grid, context);
  const [vector, parameter] = await allOf([input, evaluation.scalar(inputs[1]!, grid)]);
  if (operator === 'quantile') return quantileOfGroups(plan, vector, parameter, grid, context);
  if (operator === 'limit_ratio') return limitRatio(plan, vector, parameter, context);
  return rank(plan, vector, parameter, grid, context);
}

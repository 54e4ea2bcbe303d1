/**
 * Evaluates an aggregation over a vector that is all in one place.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { allOf } from '../../model/serial.js';
import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import type { Evaluation } from '../engine/evaluation.js';
import { ABSENT, type Grid, type Scalar } from '../engine/row.js';
import { mapRows, type Vector } from '../engine/vector.js';
import type { AggregatePlan } from '../plan/plan.js';
import { isMergeable } from './accumulators.js';
import { countValues } from './count-values.js';
import { labelsShare } from './labels-share.js';
import { quantileOfGroups } from './quantile.js';
import { rank } from './rank.js';
import { reduce } from './reduce.js';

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

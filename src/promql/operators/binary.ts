/**
 * Unary minus, and the binary operators for each pairing of scalars and vectors.
 * @module
 */

import { multiply } from '../../model/histogram/arithmetic.js';
import { allOf } from '../../model/serial.js';
import type { Context } from '../engine/context.js';
import type { Evaluation } from '../engine/evaluation.js';
import { ABSENT, FLOAT, type Grid, Row, type Scalar } from '../engine/row.js';
import { mapRows, type Vector, withoutNames } from '../engine/vector.js';
import type { BinaryPlan } from '../plan/plan.js';
import { isSetOperator } from '../syntax/keywords.js';
import { applyToColumns } from './float-operators.js';
import { join } from './join.js';
import { keepsMetric, RowOperator } from './row-operator.js';
import { setOperation } from './set-operators.js';

export function negateVector(vector: Vector, grid: Grid, context: Context): Vector {
  const negated = mapRows(vector, (row) => {
    for (let step = 0; step < row.length; step++) row.values[step] = -row.values[step]!;
    if (!row.hasHistograms) return;
    const meter = context.histogramMeter();
    row.histograms.forEach((histogram, step) => meter((row.histograms[step] = histogram && multiply(histogram, -1))));
  });
  return withoutNames(negated, grid, context);
}

export async function binaryOnScalars(plan: BinaryPlan, grid: Grid, evaluation: Evaluation): Promise<Scalar> {
  const [left, right] = await allOf([evaluation.scalar(plan.inputs[0], grid), evaluation.scalar(plan.inputs[1], grid)]);
  applyToColumns(plan.operator, left, right, left);
  return left;
}

async function vectorWithScalar(plan: BinaryPlan, grid: Grid, evaluation: Evaluation): Promise<Vector> {
  const { context } = evaluation;
  const vectorIsLeft = plan.inputs[0].returns === 'vector';
  const [vectorPlan, scalarPlan] = vectorIsLeft ? plan.inputs : [plan.inputs[1], plan.inputs[0]];
  const [vector, scalar] = await allOf([evaluation.vector(vectorPlan, grid), evaluation.scalar(scalarPlan, grid)]);
  const [seriesRow, scalarRow] = [new Row(grid.count), new Row(grid.count)];
  scalarRow.kinds.fill(FLOAT);
  scalarRow.values.set(scalar);
  const [left, right] = vectorIsLeft ? [seriesRow, scalarRow] : [scalarRow, seriesRow];
  const operator = new RowOperator(plan, context, ABSENT);
  const result: Vector = {
    series: vector.series,
    read(i, out) {
      vector.read(i, seriesRow);
      operator.apply(left, right, seriesRow, out);
      // Or else each operator of a chain would keep a row of histograms alive.
      if (seriesRow.hasHistograms) seriesRow.clear();
    },
  };
  return keepsMetric(plan) && !plan.returnsBool ? result : withoutNames(result, grid, context);
}

/** At least one side is a vector. */
export async function binaryOnVectors(plan: BinaryPlan, grid: Grid, evaluation: Evaluation): Promise<Vector> {
  const { operator, matching, inputs } = plan;
  if (!matching) return vectorWithScalar(plan, grid, evaluation);
  const sides = await allOf<[Vector, Vector]>([evaluation.vector(inputs[0], grid), evaluation.vector(inputs[1], grid)]);
  return isSetOperator(operator)
    ? setOperation(operator, sides, matching, grid, evaluation.context)
    : join(plan, sides, matching, grid, evaluation.context);
}

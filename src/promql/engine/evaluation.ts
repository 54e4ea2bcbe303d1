/**
 * How functions, operators and aggregations ask for the values of their inputs.
 * @module
 */

import type { SeriesSource } from '../../model/series-source.js';
import type { Plan } from '../plan/plan.js';
import type { Context } from './context.js';
import type { Grid, Scalar } from './row.js';
import type { Vector } from './vector.js';

export interface Evaluation {
  readonly context: Context;
  readonly source: SeriesSource;
  vector(plan: Plan, grid: Grid): Promise<Vector>;
  /** The caller may overwrite the result. */
  scalar(plan: Plan, grid: Grid): Promise<Scalar>;
}

export function stringOf(plan: Plan): string {
  if (plan.type !== 'string') throw new TypeError(`expected a string, got a ${plan.type}`);
  return plan.value;
}

/**
 * What the engine needs to know of a function. Its argument types are in `syntax/signatures.ts`.
 * @module
 */

import type { Evaluation } from '../engine/evaluation.js';
import type { Grid, Scalar } from '../engine/row.js';
import type { Vector } from '../engine/vector.js';
import type { CallPlan } from '../plan/plan.js';

export type Implementation<Result> = (call: CallPlan, grid: Grid, evaluation: Evaluation) => Promise<Result>;

/** It has either `vector` or `scalar`. */
export interface FunctionDefinition {
  /** Whether each shard can apply it to its own series; see `plan/push-down.ts`. */
  readonly isLocal: boolean;
  readonly vector?: Implementation<Vector>;
  readonly scalar?: Implementation<Scalar>;
}

export type FunctionTable = Readonly<Record<string, FunctionDefinition>>;

/** The values of a call's scalar arguments, in order. */
export async function scalarArguments({ inputs }: CallPlan, grid: Grid, evaluation: Evaluation): Promise<Scalar[]> {
  const scalars: Scalar[] = [];
  for (const input of inputs) if (input.returns === 'scalar') scalars.push(await evaluation.scalar(input, grid));
  return scalars;
}

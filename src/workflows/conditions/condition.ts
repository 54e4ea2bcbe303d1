/**
 * Trigger conditions, such as `metric.name == "motor_rpm" and metric.value < 40`.
 * The language is the part of expr that maiLink's conditions use; docs/conditions.md describes it.
 * @module
 */

import { expectBoolean, type Variable } from './compiled.js';
import { compile } from './compiler.js';
import type { ConditionEnv } from './env.js';
import { resetSteps } from './limits.js';
import { parse } from './parser.js';
import type { Value } from './values.js';

export type { ConditionEnv } from './env.js';
export {
  MAX_LIST_LENGTH,
  MAX_NESTING,
  MAX_PATTERN_SIZE,
  MAX_SOURCE_LENGTH,
  MAX_STEPS,
  MAX_STRING_LENGTH,
} from './limits.js';

/** Tests one message. Throws a `ConditionError` if it cannot, and is as good as new for the next. */
export type Condition = (env: ConditionEnv) => boolean;

/** Throws a `ConditionError` for whatever is evidently wrong without a message to test. */
export function compileCondition(source: string): Condition {
  const tree = parse(source);
  // Compiling patterns is paid for in steps too.
  resetSteps();
  const test = expectBoolean(tree.at, compile(tree, new Map()), 'the result of a condition');
  return (env) => {
    resetSteps();
    return test(env);
  };
}

export type Expression<Name extends string> = (env: ConditionEnv, values: Readonly<Record<Name, Value>>) => Value;

/** As `compileCondition`, with further names to read, and a result of any kind unless `isCondition`. */
export function compileExpression<Name extends string>(
  source: string,
  names: readonly Name[],
  isCondition: boolean,
): Expression<Name> {
  const tree = parse(source);
  const variables = new Map(names.map((name): [Name, Variable] => [name, { value: null }]));
  resetSteps();
  const compiled = compile(tree, variables);
  const evaluate = isCondition ? expectBoolean(tree.at, compiled, 'the result of a condition') : compiled.evaluate;
  return (env, values) => {
    for (const [name, variable] of variables) variable.value = values[name];
    resetSteps();
    return evaluate(env);
  };
}

/**
 * What the compiler makes of a node: a closure, and what is known of its result before it runs.
 * @module
 */

import type { Node } from './ast.js';
import { fail, type Position } from './condition-error.js';
import type { ConditionEnv } from './env.js';
import { describeKind, kindOf, type Kind, type Value } from './values.js';

export type Evaluate = (env: ConditionEnv) => Value;

export interface Compiled {
  readonly evaluate: Evaluate;
  /** Where it is evident. A field that the caller left out is still nil, whatever this says. */
  readonly kind?: Kind;
  /** Where it never changes. */
  readonly constant?: Value;
}

/** Holds a variable or `#`. Nothing recurses, so one place for each is enough. */
export interface Variable {
  readonly kind?: Kind;
  value: Value;
}

export interface Scope {
  readonly variables: ReadonlyMap<string, Variable>;
  /** Evaluation may never come here, as on the right of `and`. */
  readonly skippable: boolean;
  /** Every part is checked as if evaluation came to it. */
  readonly isStrict: boolean;
}

/** Lets the parts of the compiler call back into the whole. */
export interface Compiler {
  compile(node: Node, scope: Scope): Compiled;
  /** How many nodes have been compiled so far. */
  readonly size: number;
}

export const skippable = (scope: Scope): Scope => ({ ...scope, skippable: !scope.isStrict });

export const declare = (scope: Scope, name: string, variable: Variable): Scope => ({
  ...scope,
  variables: new Map(scope.variables).set(name, variable),
});

export const constant = (value: Value): Compiled => ({ evaluate: () => value, kind: kindOf(value), constant: value });

export const sharedKind = (a: Compiled, b: Compiled): Kind | undefined => (a.kind === b.kind ? a.kind : undefined);

/** Refuses a result of any other kind: at once where that is evident, and otherwise when it is evaluated. */
export function expectKind(
  at: Position,
  operand: Compiled,
  kinds: readonly Kind[],
  role: string,
  wayOut = '',
): Evaluate {
  const refuse = (found: Kind): never => {
    const wanted = kinds.map(describeKind).join(' or ');
    const advice = wayOut || (found === 'nil' ? 'give a missing value a default with ??' : '');
    return fail(at, `${role} must be ${wanted}, not ${describeKind(found)}${advice && `; ${advice}`}`);
  };
  const { evaluate, kind } = operand;
  if (kind !== undefined && !kinds.includes(kind)) refuse(kind);
  // No field is a boolean, so this kind is certain.
  if (kind === 'boolean') return evaluate;
  return (env) => {
    const value = evaluate(env);
    return kinds.includes(kindOf(value)) ? value : refuse(kindOf(value));
  };
}

export function expectBoolean(
  at: Position,
  operand: Compiled,
  role: string,
  wayOut = 'compare it with something, as in x > 0',
): (env: ConditionEnv) => boolean {
  return expectKind(at, operand, ['boolean'], role, wayOut) as (env: ConditionEnv) => boolean;
}

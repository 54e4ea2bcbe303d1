/**
 * Compiles calls, checking the number and the kinds of their arguments.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import type { Node, NodeOf } from './ast.js';
import { declare, expectKind, skippable } from './compiled.js';
import type { Compiled, Compiler, Scope, Variable } from './compiled.js';
import { fail } from './condition-error.js';
import type { ConditionEnv } from './env.js';
import { FUNCTIONS, type Builtin } from './functions.js';
import { spend } from './limits.js';
import { LOOPS, type Loop } from './predicates.js';
import type { List, Value } from './values.js';

type Call = NodeOf<'call'>;

function refuseCount({ at, name, args }: Call, least: number, most: number): never {
  const count = least === most ? `${least}` : `${least} or ${most === Infinity ? 'more' : most}`;
  return fail(at, `${name}() takes ${count} argument${most === 1 ? '' : 's'}, not ${args.length}`);
}

function compileBuiltin(compiler: Compiler, call: Call, builtin: Builtin, scope: Scope): Compiled {
  const { at, name } = call;
  const { parameters, optional = 0, variadic, kind, apply } = builtin;
  const least = parameters.length - optional;
  const most = variadic ? Infinity : parameters.length;
  const args: readonly Node[] = variadic ? [{ type: 'list', at, elements: call.args }] : call.args;
  const [a, b, c] = parameters.map((kinds, i) => {
    const arg = args[i];
    return arg && expectKind(arg.at, compiler.compile(arg, scope), kinds, `argument ${i + 1} of ${name}()`);
  });
  if (!a || call.args.length < least || call.args.length > most) refuseCount(call, least, most);
  return { kind, evaluate: (env) => apply(at, a(env), b?.(env), c?.(env)) };
}

function compileLoop(compiler: Compiler, call: Call, { asks, optional, kind, apply }: Loop, scope: Scope): Compiled {
  const { at, name, args } = call;
  const least = optional ? 1 : 2;
  const [listNode, bodyNode = { type: 'name', at, name: '#' } as const] = args;
  if (!listNode || args.length < least || args.length > 2) refuseCount(call, least, 2);
  const list = expectKind(listNode.at, compiler.compile(listNode, scope), ['list'], `argument 1 of ${name}()`);

  const element: Variable = { value: null };
  const sizeBefore = compiler.size;
  const body = compiler.compile(bodyNode, declare(skippable(scope), '#', element));
  const stepsPerElement = compiler.size - sizeBefore;
  const role = `${args.length === 1 ? 'each element in' : 'the predicate of'} ${name}()`;
  const predicate = asks ? expectKind(bodyNode.at, body, [asks], role) : body.evaluate;

  // Kept outside `visit`, so that no closure is made for each message.
  let currentEnv: ConditionEnv = {};
  const visit = (value: Value): Value => {
    spend(at, stepsPerElement);
    element.value = value;
    return predicate(currentEnv);
  };
  return {
    kind,
    evaluate(env) {
      currentEnv = env;
      return apply(list(env) as List, visit);
    },
  };
}

export function compileCall(compiler: Compiler, call: Call, scope: Scope): Compiled {
  const builtin = FUNCTIONS.get(call.name);
  if (builtin) return compileBuiltin(compiler, call, builtin, scope);
  const loop = LOOPS.get(call.name);
  if (loop) return compileLoop(compiler, call, loop, scope);
  const names = [...FUNCTIONS.keys(), ...LOOPS.keys()].sort();
  const meant = [...names, 'not'].find((name) => name.toLowerCase() === call.name.toLowerCase());
  const wayOut = meant ? `write ${meant}` : `the functions are ${names.join(', ')}`;
  return fail(call.at, `unknown function ${excerpt(call.name)}; ${wayOut}`);
}

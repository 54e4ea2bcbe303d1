/**
 * Compiles names, the paths that start from them, and the `let` that declares them.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import { index, slice } from './access.js';
import type { NodeOf, Step } from './ast.js';
import { declare, skippable, type Compiled, type Compiler, type Scope, type Variable } from './compiled.js';
import { fail } from './condition-error.js';
import { aliasOf, FIELDS, readRoot, readWholeRoot, rootOf, ROOTS, type ConditionEnv } from './env.js';
import { ownValue, type Value } from './values.js';

function adviceForName(name: string, scope: Scope): string {
  const lower = name.toLowerCase();
  if (['true', 'false', 'not', 'let'].includes(lower)) return `write ${lower}`;
  if (['nil', 'null', 'none', 'undefined'].includes(lower)) return 'write nil';
  return `the names are ${[...ROOTS, ...scope.variables.keys()].join(', ')}, and text goes in quotes`;
}

export function compileName({ at, name }: NodeOf<'name'>, scope: Scope): Compiled {
  const variable = scope.variables.get(name);
  if (variable) return { kind: variable.kind, evaluate: () => variable.value };
  if (name === '#') fail(at, '"#" and a leading "." belong in a predicate, as in any(list, # > 2)');
  const root = rootOf(name) ?? fail(at, `unknown name ${excerpt(name)}; ${adviceForName(name, scope)}`);
  return { kind: 'map', evaluate: (env) => readWholeRoot(env, root) };
}

export function compileLet(compiler: Compiler, { bindings, body }: NodeOf<'let'>, outer: Scope): Compiled {
  let scope = outer;
  const assignments = bindings.map(({ at, name, value }) => {
    if (rootOf(name) || scope.variables.has(name)) fail(at, `${excerpt(name)} is already in use; choose another name`);
    const { kind, evaluate } = compiler.compile(value, scope);
    const variable: Variable = { kind, value: null };
    scope = declare(scope, name, variable);
    return { variable, evaluate };
  });
  const result = compiler.compile(body, scope);
  return {
    kind: result.kind,
    evaluate(env) {
      for (const { variable, evaluate } of assignments) variable.value = evaluate(env);
      return result.evaluate(env);
    },
  };
}

/** Compiles the start of a path where that is a root and a field, as in `metric.value`. Checks the field in any case. */
function compileField({ base, steps: [step] }: NodeOf<'path'>, scope: Scope): Compiled | undefined {
  const root = base.type === 'name' ? rootOf(base.name) : undefined;
  if (!root || step?.type !== 'index' || step.key.type !== 'literal') return undefined;
  const field = String(step.key.value);
  if (!Object.hasOwn(FIELDS[root], field)) {
    fail(step.at, `${root} has no field ${excerpt(field)}; its fields are ${Object.keys(FIELDS[root]).join(', ')}`);
  }
  if (step.optional) return undefined;
  const alias = aliasOf(root, field);
  return {
    // A part that is skipped may misuse a field without harm, so there the type is checked only when it is read.
    kind: scope.skippable ? undefined : FIELDS[root][field],
    evaluate(env) {
      const fields =
        readRoot(env, root) ??
        fail(base.at, `this message has no ${root}; use the fields of the trigger's type, or ${root}?.${field}`);
      return ownValue(fields, field) ?? (alias === undefined ? null : ownValue(fields, alias));
    },
  };
}

function compileStep(compiler: Compiler, step: Step, scope: Scope): (target: Value, env: ConditionEnv) => Value {
  const { at } = step;
  if (step.type === 'index') {
    const key = compiler.compile(step.key, scope).evaluate;
    return (target, env) => index(at, target, key(env));
  }
  const from = compiler.compile(step.from ?? { type: 'literal', at, value: 0 }, scope).evaluate;
  const to = compiler.compile(step.to ?? { type: 'literal', at, value: Number.MAX_SAFE_INTEGER }, scope).evaluate;
  return (target, env) => slice(at, target, from(env), to(env));
}

export function compilePath(compiler: Compiler, node: NodeOf<'path'>, scope: Scope): Compiled {
  const field = compileField(node, scope);
  if (field && node.steps.length === 1) return field;
  const start = (field ?? compiler.compile(node.base, scope)).evaluate;
  const links = node.steps
    .slice(field ? 1 : 0)
    .map((step) => ({ optional: step.optional, read: compileStep(compiler, step, skippable(scope)) }));
  return {
    evaluate(env) {
      let value = start(env);
      for (const { optional, read } of links) {
        if (optional && value === null) return null;
        value = read(value, env);
      }
      return value;
    },
  };
}

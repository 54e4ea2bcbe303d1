/**
 * Compiles operators. The common tests against a fixed range, list or pattern do their preparation once, here.
 * @module
 */

import type { NodeOf } from './ast.js';
import { constant, expectBoolean, expectKind, sharedKind, skippable } from './compiled.js';
import type { Compiled, Compiler, Scope } from './compiled.js';
import type { Position } from './condition-error.js';
import { spendOnText } from './limits.js';
import { isInRange, OPERATORS, textTest, type Operator } from './operators.js';
import { createPatternTest, Pattern } from './patterns.js';
import { isList, kindOf, type Kind, type Value } from './values.js';

const SAMPLES: Readonly<Record<Kind, Value>> = { nil: null, boolean: true, number: 1, string: '', list: [], map: {} };

/** Tries the operator on samples where both kinds are evident, so that a mismatch gets its error at compile time. */
function resultKind(at: Position, operator: Operator, left: Compiled, right: Compiled): Kind | undefined {
  if (left.kind && right.kind) return kindOf(operator.apply(at, SAMPLES[left.kind], SAMPLES[right.kind]));
  return operator.kind;
}

function combine(at: Position, operator: Operator, left: Compiled, right: Compiled): Compiled {
  const { apply } = operator;
  const [a, b] = [left.evaluate, right.evaluate];
  return { kind: resultKind(at, operator, left, right), evaluate: (env) => apply(at, a(env), b(env)) };
}

function matchesOperator(at: Position, { constant: source }: Compiled): Operator {
  if (typeof source !== 'string') return textTest('matches', createPatternTest());
  const pattern = new Pattern(at, source);
  return textTest('matches', (where, text) => pattern.test(where, text));
}

function inOperator({ constant: list = null }: Compiled): Operator {
  if (!isList(list) || list.some((element) => typeof element === 'object')) return OPERATORS.in;
  const elements = new Set(list);
  return {
    kind: 'boolean',
    apply(at, value) {
      if (typeof value === 'string') spendOnText(at, value.length);
      return elements.has(value);
    },
  };
}

function compileInRange(compiler: Compiler, value: Compiled, range: NodeOf<'binary'>, scope: Scope): Compiled {
  const { at } = range;
  const from = compiler.compile(range.left, scope);
  const to = compiler.compile(range.right, scope);
  resultKind(at, OPERATORS['..'], from, to);
  return {
    kind: 'boolean',
    evaluate: (env) => isInRange(at, value.evaluate(env), from.evaluate(env), to.evaluate(env)),
  };
}

export function compileBinary(compiler: Compiler, node: NodeOf<'binary'>, scope: Scope): Compiled {
  const { at, operator } = node;
  const left = compiler.compile(node.left, scope);
  if (operator === 'in' && node.right.type === 'binary' && node.right.operator === '..') {
    return compileInRange(compiler, left, node.right, scope);
  }
  const right = compiler.compile(node.right, operator === '??' ? skippable(scope) : scope);
  switch (operator) {
    case '??':
      return { kind: sharedKind(left, right), evaluate: (env) => left.evaluate(env) ?? right.evaluate(env) };
    case 'matches':
      return combine(at, matchesOperator(node.right.at, right), left, right);
    case 'in':
      return combine(at, inOperator(right), left, right);
    default:
      return combine(at, OPERATORS[operator], left, right);
  }
}

export function compileOrdering(compiler: Compiler, node: NodeOf<'ordering'>, scope: Scope): Compiled {
  const first = compiler.compile(node.first, scope);
  let previous = first;
  const links = node.comparisons.map(({ at, operator, right }, i) => {
    const operand = compiler.compile(right, i === 0 ? scope : skippable(scope));
    resultKind(at, OPERATORS[operator], previous, operand);
    previous = operand;
    return { at, holds: OPERATORS[operator].apply, evaluate: operand.evaluate };
  });
  return {
    kind: 'boolean',
    evaluate(env) {
      let left = first.evaluate(env);
      for (const { at, holds, evaluate } of links) {
        const right = evaluate(env);
        if (holds(at, left, right) === false) return false;
        left = right;
      }
      return true;
    },
  };
}

export function compileLogical(compiler: Compiler, { operator, operands }: NodeOf<'logical'>, scope: Scope): Compiled {
  const tests = operands.map((operand, i) =>
    expectBoolean(
      operand.at,
      compiler.compile(operand, i === 0 ? scope : skippable(scope)),
      `each side of "${operator}"`,
    ),
  );
  const decisive = operator === 'or';
  return {
    kind: 'boolean',
    evaluate(env) {
      for (const test of tests) if (test(env) === decisive) return decisive;
      return !decisive;
    },
  };
}

export function compileNot(compiler: Compiler, { at, operand }: NodeOf<'not'>, scope: Scope): Compiled {
  const wayOut = 'put a comparison in parentheses, as in not (a == b)';
  const test = expectBoolean(at, compiler.compile(operand, scope), 'the operand of "not"', wayOut);
  return { kind: 'boolean', evaluate: (env) => !test(env) };
}

export function compileSign(compiler: Compiler, { at, operator, operand }: NodeOf<'sign'>, scope: Scope): Compiled {
  const compiled = compiler.compile(operand, scope);
  const sign = operator === '-' ? -1 : 1;
  if (typeof compiled.constant === 'number') return constant(sign * compiled.constant);
  const evaluate = expectKind(at, compiled, ['number'], `the operand of "${operator}"`);
  return { kind: 'number', evaluate: (env) => sign * Number(evaluate(env)) };
}

export function compileChoice(compiler: Compiler, node: NodeOf<'choice'>, scope: Scope): Compiled {
  const test = expectBoolean(node.at, compiler.compile(node.test, scope), 'the test before "?"');
  const ifTrue = compiler.compile(node.ifTrue, skippable(scope));
  const ifFalse = compiler.compile(node.ifFalse, skippable(scope));
  return { kind: sharedKind(ifTrue, ifFalse), evaluate: (env) => (test(env) ? ifTrue : ifFalse).evaluate(env) };
}

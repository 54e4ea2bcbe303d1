/**
 * What the binary operators do to two values. None converts an operand: a mixture of types is an error.
 * @module
 */

import type { BinaryOperator, Ordering } from './ast.js';
import { fail, type Position } from './condition-error.js';
import { reserveList, reserveString, spend, spendOnText } from './limits.js';
import { compare, contains, hasPrefix, hasSuffix } from './text.js';
import { asInteger, describe, equal, isList, isMap, type Kind, type List, type Value } from './values.js';

export interface Operator {
  /** The kind of the result, where it is always the same. */
  readonly kind?: Kind;
  readonly apply: (at: Position, left: Value, right: Value) => Value;
}

function refuse(at: Position, operator: string, wanted: string, left: Value, right: Value): never {
  let wayOut = '';
  if (left === null || right === null) wayOut = '; give a missing value a default with ??';
  else if (typeof left === 'string' || typeof right === 'string') wayOut = '; convert with float() or string()';
  return fail(at, `"${operator}" needs ${wanted}, not ${describe(left)} and ${describe(right)}${wayOut}`);
}

function arithmetic(operator: string, compute: (a: number, b: number, at: Position) => number): Operator {
  return {
    kind: 'number',
    apply: (at, a, b) =>
      typeof a === 'number' && typeof b === 'number' ? compute(a, b, at) : refuse(at, operator, 'two numbers', a, b),
  };
}

function ordering(operator: Ordering, holds: (a: number, b: number) => boolean): Operator {
  return {
    kind: 'boolean',
    apply(at, a, b) {
      if (typeof a === 'number' && typeof b === 'number') return holds(a, b);
      if (typeof a === 'string' && typeof b === 'string') return holds(compare(at, a, b), 0);
      return refuse(at, operator, 'two numbers or two strings', a, b);
    },
  };
}

const isTextOrNil = (value: Value): boolean => value === null || typeof value === 'string';

/** A test of one string against another, which is false where either is nil. */
export function textTest(operator: string, test: (at: Position, text: string, other: string) => boolean): Operator {
  return {
    kind: 'boolean',
    apply(at, a, b) {
      if (typeof a === 'string' && typeof b === 'string') return test(at, a, b);
      return isTextOrNil(a) && isTextOrNil(b) ? false : refuse(at, operator, 'two strings', a, b);
    },
  };
}

function add(at: Position, a: Value, b: Value): Value {
  if (typeof a === 'number' && typeof b === 'number') return a + b;
  if (typeof a !== 'string' || typeof b !== 'string') return refuse(at, '+', 'two numbers or two strings', a, b);
  reserveString(at, a.length + b.length);
  return a + b;
}

function remainder(a: number, b: number, at: Position): number {
  if (b === 0) fail(at, '"%" cannot divide by zero');
  return asInteger(at, a, 'each side of "%"') % asInteger(at, b, 'each side of "%"');
}

const asBound = (at: Position, value: Value): number => asInteger(at, value, 'a bound of a range');

function range(at: Position, from: Value, to: Value): List {
  const first = asBound(at, from);
  const length = Math.max(asBound(at, to) - first + 1, 0);
  reserveList(at, length);
  const integers = new Array<number>(length);
  for (let i = 0; i < length; i++) integers[i] = first + i;
  return integers;
}

/** `value in from..to`, without the list. */
export function isInRange(at: Position, value: Value, from: Value, to: Value): boolean {
  const first = asBound(at, from);
  const last = asBound(at, to);
  return typeof value === 'number' && Number.isInteger(value) && first <= value && value <= last;
}

function isIn(at: Position, value: Value, collection: Value): boolean {
  if (collection === null) return false;
  if (isList(collection)) {
    spend(at, collection.length);
    for (const element of collection) if (equal(at, value, element)) return true;
    return false;
  }
  if (!isMap(collection)) {
    const wayOut = typeof collection === 'string' ? '; to search a string, use contains' : '';
    fail(at, `"in" needs a list, a range or a map on its right, not ${describe(collection)}${wayOut}`);
  }
  if (value === null) return false;
  return Object.hasOwn(collection, asKey(at, value));
}

export function asKey(at: Position, key: Value): string {
  if (typeof key !== 'string') fail(at, `a map's key must be a string, not ${describe(key)}; convert with string()`);
  spendOnText(at, key.length);
  return key;
}

/** `??` skips its right side and `matches` keeps its pattern, so the compiler builds those two. */
export const OPERATORS: Readonly<Record<Exclude<BinaryOperator, '??' | 'matches'>, Operator>> = {
  '==': { kind: 'boolean', apply: equal },
  '!=': { kind: 'boolean', apply: (at, a, b) => !equal(at, a, b) },
  '<': ordering('<', (a, b) => a < b),
  '>': ordering('>', (a, b) => a > b),
  '<=': ordering('<=', (a, b) => a <= b),
  '>=': ordering('>=', (a, b) => a >= b),
  '+': { apply: add },
  '-': arithmetic('-', (a, b) => a - b),
  '*': arithmetic('*', (a, b) => a * b),
  '/': arithmetic('/', (a, b) => a / b),
  '%': arithmetic('%', remainder),
  '**': arithmetic('**', (a, b) => a ** b),
  '..': { kind: 'list', apply: range },
  in: { kind: 'boolean', apply: isIn },
  contains: textTest('contains', contains),
  startsWith: textTest('startsWith', hasPrefix),
  endsWith: textTest('endsWith', hasSuffix),
};

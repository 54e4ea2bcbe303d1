/**
 * How operators are spelt and how tightly they bind. A higher level binds tighter.
 * @module
 */

import type { BinaryOperator, Ordering } from './ast.js';

export interface Infix {
  readonly operator: BinaryOperator | 'and' | 'or' | '|';
  readonly level: number;
}

export const NOT_LEVEL = 50;
export const SIGN_LEVEL = 90;

const LEVELS: readonly (readonly [number, ...Infix['operator'][]])[] = [
  [500, '??'],
  [100, '**'],
  [60, '*', '/', '%'],
  [30, '+', '-'],
  [25, '..'],
  [20, '==', '!=', '<', '>', '<=', '>=', 'in', 'contains', 'startsWith', 'endsWith', 'matches'],
  [15, 'and'],
  [10, 'or'],
  [0, '|'],
];

const INFIXES = new Map<string, Infix>(
  LEVELS.flatMap(([level, ...operators]) => operators.map((operator) => [operator, { operator, level }] as const)),
);

const OTHER_SPELLINGS = new Map([
  ['^', '**'],
  ['&&', 'and'],
  ['||', 'or'],
  ['startswith', 'startsWith'],
  ['endswith', 'endsWith'],
]);

export const infixOf = (text: string): Infix | undefined => INFIXES.get(OTHER_SPELLINGS.get(text) ?? text);

const ORDERINGS = new Set(['<', '>', '<=', '>=']);
const NEGATABLE = new Set(['in', 'contains', 'startsWith', 'endsWith', 'matches']);

export const isOrdering = (text: string): text is Ordering => ORDERINGS.has(text);

export const canFollowNot = (infix: Infix | undefined): boolean => NEGATABLE.has(infix?.operator ?? '');

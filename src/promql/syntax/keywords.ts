/**
 * PromQL's operators and reserved words, in lower case; a query may spell them in any case.
 * @module
 */

import type { AggregateOperator, BinaryOperator, ComparisonOperator, SetOperator, ValueType } from './ast.js';

const COMPARISONS: readonly BinaryOperator[] = ['==', '!=', '<', '<=', '>', '>='];
const SET_OPERATORS: readonly BinaryOperator[] = ['and', 'or', 'unless'];

const LOOSEST_FIRST: readonly (readonly BinaryOperator[])[] = [
  ['or'],
  ['and', 'unless'],
  [...COMPARISONS, '</', '>/'],
  ['+', '-'],
  ['*', '/', '%', 'atan2'],
  ['^'],
];

const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LOOSEST_FIRST.flatMap((operators, level) => operators.map((operator) => [operator, level] as const)),
);

export const isBinaryOperator = (key: string): key is BinaryOperator => PRECEDENCE.has(key);
export const isComparison = (key: BinaryOperator): key is ComparisonOperator => COMPARISONS.includes(key);
export const isSetOperator = (key: BinaryOperator): key is SetOperator => SET_OPERATORS.includes(key);

export const precedenceOf = (operator: BinaryOperator): number => PRECEDENCE.get(operator)!;

/** The loosest operator that a right operand may hold. Only `^` groups to the right. */
export const rightPrecedenceOf = (operator: BinaryOperator): number =>
  precedenceOf(operator) + (operator === '^' ? 0 : 1);

/** A sign reaches over powers alone: `-2^2` is -4, and `-a*b` is `(-a)*b`. */
export const SIGNED_PRECEDENCE = precedenceOf('^');

interface Aggregator {
  readonly parameter?: ValueType;
  readonly experimental?: boolean;
}

export const AGGREGATORS: Readonly<Record<AggregateOperator, Aggregator>> = {
  sum: {},
  avg: {},
  count: {},
  min: {},
  max: {},
  group: {},
  stddev: {},
  stdvar: {},
  topk: { parameter: 'scalar' },
  bottomk: { parameter: 'scalar' },
  quantile: { parameter: 'scalar' },
  count_values: { parameter: 'string' },
  limitk: { parameter: 'scalar', experimental: true },
  limit_ratio: { parameter: 'scalar', experimental: true },
};

export const isAggregator = (key: string): key is AggregateOperator => Object.hasOwn(AGGREGATORS, key);

/** These could be mistaken for part of a binary operator, so a metric of that name needs braces. */
export const NEVER_METRIC_NAMES: ReadonlySet<string> = new Set([
  'atan2',
  'bool',
  'on',
  'ignoring',
  'group_left',
  'group_right',
]);

/** Reserved only before a parenthesis. */
export const FILL_MODIFIERS: ReadonlySet<string> = new Set(['fill', 'fill_left', 'fill_right']);

export const MODIFIERS: ReadonlySet<string> = new Set([
  ...NEVER_METRIC_NAMES,
  ...FILL_MODIFIERS,
  'by',
  'without',
  'offset',
  'anchored',
  'smoothed',
]);

/** Ordinary functions that also have a meaning in a duration or after `@`. */
export const TIME_FUNCTIONS: ReadonlySet<string> = new Set(['start', 'end', 'step', 'range', 'min_of', 'max_of']);

export const isKeyword = (key: string): boolean =>
  MODIFIERS.has(key) || TIME_FUNCTIONS.has(key) || isAggregator(key) || isBinaryOperator(key);

/** Whether the word is a number, and so cannot be a bare name. */
export const isNumberWord = (word: string): boolean => /^(?:inf|nan)$/i.test(word);

/** Bare, it is read as if it were quoted. */
export const DEVICE_ID = '$device.id';

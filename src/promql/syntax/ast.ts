/**
 * The PromQL syntax tree. It is plain data, so any part of it can be sent to a shard.
 * @module
 */

import type { Matcher } from '../../model/matcher.js';

export type ValueType = 'scalar' | 'string' | 'vector' | 'matrix';

/** Where a node stands in the query, as string indexes; `end` is exclusive. */
export interface Position {
  readonly start: number;
  readonly end: number;
}

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | '^';
export type ComparisonOperator = '==' | '!=' | '<' | '<=' | '>' | '>=';
export type SetOperator = 'and' | 'or' | 'unless';
/** These cut a native histogram at a value: `</` keeps what lies below it, `>/` what lies above. */
export type TrimOperator = '</' | '>/';
export type BinaryOperator = ArithmeticOperator | 'atan2' | ComparisonOperator | SetOperator | TrimOperator;

export type AggregateOperator =
  | 'sum'
  | 'avg'
  | 'count'
  | 'min'
  | 'max'
  | 'group'
  | 'stddev'
  | 'stdvar'
  | 'topk'
  | 'bottomk'
  | 'quantile'
  | 'count_values'
  | 'limitk'
  | 'limit_ratio';

/** A range, step or offset. It may depend on the query's own step and range, so it is resolved on evaluation. */
export type Duration = Position &
  (
    | { readonly type: 'literal'; readonly seconds: number }
    | { readonly type: 'step' | 'range' }
    | { readonly type: 'paren' | 'negate'; readonly operand: Duration }
    | {
        readonly type: 'binary';
        readonly operator: ArithmeticOperator | 'min_of' | 'max_of';
        readonly left: Duration;
        readonly right: Duration;
      }
  );

/** The `offset` and `@` modifiers; a number for `at` is Unix milliseconds. */
export interface TimeModifiers {
  readonly offset?: Duration;
  readonly at?: number | 'start' | 'end';
}

export interface NumberLiteral extends Position {
  readonly type: 'number';
  readonly value: number;
  /** Written with units, as `5m`; the value is then in seconds. */
  readonly isDuration: boolean;
}

export interface StringLiteral extends Position {
  readonly type: 'string';
  readonly value: string;
  /** The literal as written, if its escapes spell bytes that are not UTF-8. */
  readonly malformed?: string;
}

export interface VectorSelector extends Position, TimeModifiers {
  readonly type: 'vectorSelector';
  /** The name before the braces, or the empty string. If there is one, it is also the last of `matchers`. */
  readonly name: string;
  readonly matchers: readonly Matcher[];
  readonly extension?: 'anchored' | 'smoothed';
}

/** Its modifiers are kept on `selector`. */
export interface MatrixSelector extends Position {
  readonly type: 'matrixSelector';
  readonly selector: VectorSelector;
  readonly range: Duration;
}

export interface Subquery extends Position, TimeModifiers {
  readonly type: 'subquery';
  readonly expr: Expr;
  readonly range: Duration;
  readonly step?: Duration;
}

export interface Call extends Position {
  readonly type: 'call';
  readonly name: string;
  readonly args: readonly Expr[];
}

export interface Aggregate extends Position {
  readonly type: 'aggregate';
  readonly operator: AggregateOperator;
  readonly expr: Expr;
  readonly parameter?: Expr;
  readonly grouping: readonly string[];
  readonly without: boolean;
}

export interface VectorMatching {
  readonly cardinality: 'one-to-one' | 'many-to-one' | 'one-to-many' | 'many-to-many';
  /** Whether `labels` came from `on` rather than `ignoring`. */
  readonly on: boolean;
  readonly labels: readonly string[];
  /** The labels of `group_left` or `group_right`. */
  readonly include: readonly string[];
  readonly fillLeft?: number;
  readonly fillRight?: number;
}

export interface Binary extends Position {
  readonly type: 'binary';
  readonly operator: BinaryOperator;
  readonly left: Expr;
  readonly right: Expr;
  readonly returnsBool: boolean;
  /** Present exactly when both sides are vectors. */
  readonly matching?: VectorMatching;
}

/** A sign before a number is part of the number instead. */
export interface Unary extends Position {
  readonly type: 'unary';
  readonly operator: '+' | '-';
  readonly expr: Expr;
}

export interface Paren extends Position {
  readonly type: 'paren';
  readonly expr: Expr;
}

export type Expr =
  | NumberLiteral
  | StringLiteral
  | VectorSelector
  | MatrixSelector
  | Subquery
  | Call
  | Aggregate
  | Binary
  | Unary
  | Paren;

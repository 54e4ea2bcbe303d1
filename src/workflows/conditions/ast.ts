/**
 * The parsed form of a condition. Spellings are settled here: `&&` is `and`, a pipe is a call, `a.b` is `a["b"]`.
 * @module
 */

import type { Position } from './condition-error.js';

export type Ordering = '<' | '>' | '<=' | '>=';
export type WordOperator = 'in' | 'contains' | 'startsWith' | 'endsWith' | 'matches';
export type BinaryOperator = Ordering | WordOperator | '==' | '!=' | '+' | '-' | '*' | '/' | '%' | '**' | '..' | '??';

/** One link of a path such as `device.tags?.site[:3]`. */
export type Step = { readonly at: Position; readonly optional: boolean } & (
  { readonly type: 'index'; readonly key: Node } | { readonly type: 'slice'; readonly from?: Node; readonly to?: Node }
);

export interface Binding {
  readonly at: Position;
  readonly name: string;
  readonly value: Node;
}

export interface Comparison {
  readonly at: Position;
  readonly operator: Ordering;
  readonly right: Node;
}

interface Shapes {
  literal: { value: null | boolean | number | string };
  /** A root, a variable or `#`. */
  name: { name: string };
  list: { elements: readonly Node[] };
  map: { entries: readonly (readonly [key: string, value: Node])[] };
  path: { base: Node; steps: readonly Step[] };
  call: { name: string; args: readonly Node[] };
  not: { operand: Node };
  sign: { operator: '-' | '+'; operand: Node };
  binary: { operator: BinaryOperator; left: Node; right: Node };
  /** `a < b`, or a chain such as `a < b <= c`. */
  ordering: { first: Node; comparisons: readonly Comparison[] };
  /** A whole run of one operator, so that a long list of alternatives is not deep. */
  logical: { operator: 'and' | 'or'; operands: readonly Node[] };
  choice: { test: Node; ifTrue: Node; ifFalse: Node };
  let: { bindings: readonly Binding[]; body: Node };
}

export type NodeOf<Type extends keyof Shapes> = { readonly type: Type; readonly at: Position } & Readonly<Shapes[Type]>;

export type Node = { [Type in keyof Shapes]: NodeOf<Type> }[keyof Shapes];

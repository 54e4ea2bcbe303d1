/**
 * The tree of an expression.
 * @module
 */

import type { Json } from '../../model/json.js';

/** `at` is an offset in the text that was parsed. */
export type Expression = { readonly at: number } & (
  | { readonly type: 'literal'; readonly value: Json }
  | { readonly type: 'list'; readonly items: readonly Expression[] }
  | { readonly type: 'name'; readonly name: string }
  | { readonly type: 'field'; readonly of: Expression; readonly name: string }
  /** An index, a key, or a predicate over the elements. */
  | { readonly type: 'pick'; readonly of: Expression; readonly by: Expression }
  /** A path or a division, as the value on its left decides. */
  | { readonly type: 'slash'; readonly left: Expression; readonly right: Expression }
  /** A method's receiver is its first argument. */
  | { readonly type: 'call'; readonly name: string; readonly args: readonly Expression[] }
  /** `!`, `-`, or the type of a cast. */
  | { readonly type: 'prefix'; readonly operator: string; readonly of: Expression }
  | { readonly type: 'binary'; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly type: 'choice'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
);

export class ExpressionError extends Error {
  constructor(
    message: string,
    readonly at = 0,
  ) {
    super(message);
  }
}

export function partsOf(node: Expression): readonly Expression[] {
  switch (node.type) {
    case 'list':
      return node.items;
    case 'field':
    case 'prefix':
      return [node.of];
    case 'pick':
      return [node.of, node.by];
    case 'slash':
    case 'binary':
      return [node.left, node.right];
    case 'call':
      return node.args;
    case 'choice':
      return [node.test, node.yes, node.no];
    default:
      return [];
  }
}

export const nodesOf = (node: Expression): Expression[] => [node, ...partsOf(node).flatMap(nodesOf)];

export interface NameUse {
  readonly name: string;
  readonly at: number;
  /** After a slash or in a predicate it may be a field, which nothing declares. */
  readonly mayBeField: boolean;
  /** Those that follow it with dots. */
  readonly fields: readonly string[];
}

export function namesIn(node: Expression, mayBeField = false): NameUse[] {
  const fields: string[] = [];
  let start = node;
  for (; start.type === 'field'; start = start.of) fields.push(start.name);
  if (start.type === 'name') return [{ name: start.name, at: start.at, mayBeField, fields: fields.reverse() }];
  if (start !== node) return namesIn(start, mayBeField);
  const hidesNames = node.type === 'slash' || node.type === 'pick';
  return partsOf(node).flatMap((part, i) => namesIn(part, mayBeField || (hidesNames && i === 1)));
}

/** The names of a plain path such as `a.b/c`, or nothing for any other expression. */
export function pathOf(node: Expression): string[] | undefined {
  if (node.type === 'name') return [node.name];
  const [start, rest] =
    node.type === 'field' ? [pathOf(node.of), [node.name]] : node.type === 'slash' ? partsOf(node).map(pathOf) : [];
  return start && rest && [...start, ...rest];
}

export type Statement = { readonly value: Expression } & ({ readonly variable: string } | { readonly event: string });

/** `x = 1` sets a variable, and `name.IsTrue = true` raises an event. */
export function statementOf(node: Expression): Statement {
  if (node.type === 'binary' && node.operator === '=') {
    const [name, field, more] = pathOf(node.left) ?? [];
    if (name !== undefined && field === undefined) return { variable: name, value: node.right };
    if (name !== undefined && /^istrue$/i.test(field!) && more === undefined) return { event: name, value: node.right };
  }
  throw new ExpressionError(
    'expected a statement such as ${name = 1}, or $event.IsTrue=true to raise an event',
    node.at,
  );
}

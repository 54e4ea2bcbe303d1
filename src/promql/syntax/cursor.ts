/**
 * What every part of the grammar shares: the next token, the wording of errors, and the limits on a query.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import type { Position } from './ast.js';
import { FEATURE_FLAGS, type SyntaxFeatures, type SyntaxOptions } from './features.js';
import { isAggregator, isBinaryOperator, MODIFIERS } from './keywords.js';
import { Lexer, type Token } from './lexer.js';
import { parseError } from './position.js';

export const MAX_QUERY_LENGTH = 1024 * 1024;

/** The most nodes on a path from the root to a leaf, so that whatever walks the tree may recurse. */
export const MAX_QUERY_DEPTH = 512;

/** A long query is mostly long strings. One with more tokens than this would keep a thread busy being parsed. */
export const MAX_QUERY_TOKENS = 50_000;

const MAX_SHOWN_LITERAL = 10;

function describe({ kind, key, text }: Token): string {
  if (kind === 'end') return 'end of input';
  if (isBinaryOperator(key) || ['@', '=~', '!~'].includes(key)) return `<op:${text}>`;
  if (isAggregator(key)) return `<aggr:${text}>`;
  if (MODIFIERS.has(key)) return `<${text}>`;
  if (key !== '') return excerpt(text);
  if (kind === 'word') return `${text.includes(':') ? 'metric ' : ''}identifier ${excerpt(text)}`;
  return `${kind} ${excerpt(text.slice(0, MAX_SHOWN_LITERAL))}${text.length > MAX_SHOWN_LITERAL ? '...' : ''}`;
}

export class Cursor {
  /** The index after the last token taken, which is where a finished node ends. */
  end: number;
  /** The construct that an unexpected token is said to be in, when the rule at hand names none. */
  enclosing: string | undefined;

  /** What a string at this place is for. */
  stringKind: 'text' | 'pattern' | 'replacement' = 'text';
  readonly #lexer: Lexer;
  #upcoming: Token | undefined;
  #nesting = 0;
  #tokenCount = 0;
  /** Leaves are left out. */
  readonly #depths = new Map<Position, number>();

  constructor(
    readonly query: string,
    readonly features: SyntaxOptions,
    start = 0,
  ) {
    if (query.length > MAX_QUERY_LENGTH) {
      this.fail(0, `query has ${query.length} characters (limit ${MAX_QUERY_LENGTH}); split it into smaller queries`);
    }
    this.end = start;
    this.#lexer = new Lexer(query, start);
  }

  peek(): Token {
    return (this.#upcoming ??= this.#lexer.next());
  }

  take(): Token {
    const token = this.peek();
    if (++this.#tokenCount > MAX_QUERY_TOKENS) {
      this.fail(token.start, `query has over ${MAX_QUERY_TOKENS} tokens; split it into smaller queries`);
    }
    this.#upcoming = undefined;
    this.end = token.end;
    return token;
  }

  isAt(...keys: string[]): boolean {
    return keys.includes(this.peek().key);
  }

  /** Takes the next token if it is one of these symbols or keywords, and tells which. */
  accept<Key extends string>(...keys: Key[]): Key | undefined {
    const key = keys[(keys as string[]).indexOf(this.peek().key)];
    if (key) this.take();
    return key;
  }

  expect(key: string, context?: string, expected?: string): void {
    if (!this.accept(key)) this.unexpected(context, expected);
  }

  expectEnd(): void {
    if (this.peek().kind !== 'end') this.unexpected();
  }

  fail(index: number, cause: string): never {
    throw parseError(this.query, index, cause);
  }

  /** Refuses the next token. */
  unexpected(context = this.enclosing, expected?: string): never {
    const token = this.peek();
    const detail = (context ? ` in ${context}` : '') + (expected ? `, expected ${expected}` : '');
    this.fail(token.start, `unexpected ${describe(token)}${detail}`);
  }

  requireFeature(feature: keyof SyntaxFeatures, index: number, cause: string): void {
    if (!this.features[feature]) this.fail(index, `${cause}; start the server with ${FEATURE_FLAGS[feature]}`);
  }

  /** Runs a rule that may call itself, and stops it well before the stack runs out. */
  descend<Node>(rule: () => Node): Node {
    if (++this.#nesting > MAX_QUERY_DEPTH) this.#failTooDeep(this.peek().start);
    const node = rule();
    this.#nesting--;
    return node;
  }

  /** Returns `node`, having checked its depth. A chain such as `a + b + c` deepens the tree without any recursion. */
  branch<const Node extends Position>(node: Node, children: readonly (Position | undefined)[]): Node {
    let depth = 1;
    for (const child of children) if (child) depth = Math.max(depth, (this.#depths.get(child) ?? 1) + 1);
    if (depth > MAX_QUERY_DEPTH) this.#failTooDeep(node.start);
    this.#depths.set(node, depth);
    return node;
  }

  #failTooDeep(index: number): never {
    this.fail(
      index,
      `query is nested too deeply (limit ${MAX_QUERY_DEPTH} levels, each operator of a chain being one); ` +
        'simplify it, or move parts into recording rules',
    );
  }
}

/** Takes a number or duration with at most one sign, where the grammar allows no expression. */
export function parseSignedNumber(cursor: Cursor, context: string, expected: string): number {
  const sign = cursor.accept('+', '-');
  const token = cursor.peek();
  if (token.kind !== 'number' && token.kind !== 'duration') cursor.unexpected(context, expected);
  cursor.take();
  return sign === '-' ? -token.value : token.value;
}

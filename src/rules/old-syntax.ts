/**
 * Rule files of Prometheus 1.x: `ALERT name IF expr FOR 5m LABELS {…} ANNOTATIONS {…}`, and `name{…} = expr`.
 * @module
 */

import { badData, excerpt, messageOf } from '../model/errors.js';
import { checkExpr } from '../promql/syntax/check.js';
import { Cursor } from '../promql/syntax/cursor.js';
import { parseExpr } from '../promql/syntax/expressions.js';
import type { SyntaxOptions } from '../promql/syntax/features.js';
import type { Token } from '../promql/syntax/lexer.js';

export interface OldRule {
  /** With the keys that it has in YAML. */
  readonly fields: Record<string, string | Record<string, string>>;
  /** Where it starts in the text. */
  readonly start: number;
  /** Those before and within it, without their `#`. */
  readonly comments: string[];
}

/** Before 0.17 the labels came after `WITH`, and these three annotations stood by themselves. */
const BARE_ANNOTATIONS = ['summary', 'description', 'runbook'];
const MAP_CLAUSES = new Map([
  ['labels', 'labels'],
  ['with', 'labels'],
  ['annotations', 'annotations'],
]);

export function isOldSyntax(text: string): boolean {
  const start = text.search(/^[ \t]*[^\s#]/m);
  const first = text.slice(Math.max(start, 0), start + 4096).trimStart();
  return !first.startsWith('groups:') && /^(?:alert\s+[a-z_]|[a-z_:][\w:]*\s*(?:\{[^]*?\}\s*)?=)/i.test(first);
}

const commentsIn = (blank: string): string[] => Array.from(blank.matchAll(/#([^\r\n]*)/g), ([, text]) => text!);

class Statement {
  readonly fields: OldRule['fields'] = {};
  readonly comments: string[] = [];
  readonly #cursor: Cursor;

  constructor(cursor: Cursor) {
    this.#cursor = cursor;
    const first = this.#take('word', 'ALERT or the name of a metric');
    if (first.text.toLowerCase() === 'alert' && cursor.peek().kind === 'word') this.#alert();
    else this.#record(first.text);
  }

  /** `kind` may also be a symbol. */
  #take(kind: string, expected = `"${kind}"`): Token {
    const cursor = this.#cursor;
    const token = cursor.peek();
    if (token.kind !== kind && token.key !== kind) cursor.unexpected('rule', expected);
    this.comments.push(...commentsIn(cursor.query.slice(cursor.end, token.start)));
    return cursor.take();
  }

  #string(): string {
    return (this.#take('string', 'text in quotes') as Token & { value: string }).value;
  }

  #expr(): string {
    const cursor = this.#cursor;
    const { start } = cursor.peek();
    this.comments.push(...commentsIn(cursor.query.slice(cursor.end, start)));
    checkExpr(cursor.query, parseExpr(cursor));
    const next = cursor.peek();
    if (/^keep(_common|ing_extra)$/i.test(next.text))
      cursor.fail(next.start, `PromQL no longer has ${next.text}; remove it, and name the labels to keep in by (…)`);
    return cursor.query.slice(start, cursor.end);
  }

  #map(): Record<string, string> {
    const entries: [string, string][] = [];
    this.#take('{');
    while (!this.#cursor.isAt('}')) {
      const { text: name } = this.#take('word', 'a name or "}"');
      entries.push([name, (this.#take('='), this.#string())]);
      if (!this.#cursor.isAt('}')) this.#take(',', '"," or "}"');
    }
    this.#take('}');
    return Object.fromEntries(entries);
  }

  #record(record: string): void {
    const labels = this.#cursor.isAt('{') && { labels: this.#map() };
    this.#take('=');
    Object.assign(this.fields, { record, expr: this.#expr(), ...labels });
  }

  #alert(): void {
    const [{ fields }, cursor] = [this, this.#cursor];
    const nextWord = (): string => (cursor.peek().kind === 'word' ? cursor.peek().text.toLowerCase() : '');
    fields.alert = this.#take('word').text;
    if (nextWord() !== 'if') cursor.unexpected('rule', 'IF');
    this.#take('word');
    fields.expr = this.#expr();
    for (
      let word = nextWord();
      word === 'for' || MAP_CLAUSES.has(word) || BARE_ANNOTATIONS.includes(word);
      word = nextWord()
    ) {
      const { start } = this.#take('word');
      const key = word === 'for' ? word : MAP_CLAUSES.get(word);
      if (key && key in fields) cursor.fail(start, `the rule has ${excerpt(word.toUpperCase())} twice`);
      if (key) fields[key] = key === 'for' ? this.#take('duration', 'a duration such as 5m').text : this.#map();
      else fields.annotations = { ...(fields.annotations as object), [word]: this.#string() };
    }
  }
}

/** `lastComments` are those after the last rule. */
export function parseOldRules(
  path: string,
  text: string,
  syntax: SyntaxOptions,
): { rules: OldRule[]; lastComments: string[] } {
  const rules: OldRule[] = [];
  try {
    // Each rule has a cursor of its own, since one bounds the size of what it reads.
    let cursor = new Cursor(text, syntax);
    for (; cursor.peek().kind !== 'end'; cursor = new Cursor(text, syntax, cursor.end)) {
      const { start } = cursor.peek();
      const { fields, comments } = new Statement(cursor);
      rules.push({ fields, start, comments });
    }
    return { rules, lastComments: commentsIn(text.slice(cursor.end)) };
  } catch (error) {
    throw badData(`${path}:${messageOf(error)}`);
  }
}

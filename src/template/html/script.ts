/**
 * Follows JavaScript far enough to know whether a value lands in code, a string, a regular expression or a comment.
 * @module
 */

import { checkLength, textOf } from '../format.js';
import { Dict, Html, List, type Members, type Value } from '../values.js';
import { type Embedded, findFrom, textOrEmpty } from './embedded.js';

/** Each but `code` is named by what opens it. */
type Place = 'code' | '"' | "'" | '`' | '/' | '[' | '//' | '/*';

/** What ends a place or matters within it. */
const SIGNS: Readonly<Record<Place, RegExp>> = {
  code: /\/[/*]?|["'`{}]/g,
  '"': /\\[^]|"/g,
  "'": /\\[^]|'/g,
  '`': /\\[^]|`|\$\{/g,
  '/': /\\[^]|[/[]/g,
  '[': /\\[^]|\]/g,
  '//': /[\n\r\u2028\u2029]/g,
  '/*': /\*\//g,
};

const BEFORE_OPERAND =
  /(?:^|[^\w$])(?:break|case|continue|delete|do|else|finally|in|instanceof|return|throw|try|typeof|void)$/;
const AFTER_OPERAND = /(?:[\p{L}\p{N}_$)\]]|\d\.|\+\+|--)$/u;
const SHORT_ESCAPES: Members<string> = { '\t': '\\t', '\n': '\\n', '\f': '\\f', '\r': '\\r', '/': '\\/', '\\': '\\\\' };
const MAX_DEPTH = 16;

const unicodeEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

const inString = (text: string): string =>
  text.replace(/[^ -\uffff]|["&'+/<>\\`\u2028\u2029]/g, (found) => SHORT_ESCAPES[found] ?? unicodeEscape(found));

function jsonOf(value: Value, depth = 0): string {
  if (value === undefined || depth > MAX_DEPTH) return 'null';
  if (typeof value === 'string' || value instanceof Html) return JSON.stringify(textOf(value));
  if (typeof value !== 'object') return typeof value === 'number' ? JSON.stringify(value) : String(value);
  let length = 0;
  const inner = (part: Value): string => {
    const text = jsonOf(part, depth + 1);
    checkLength((length += text.length));
    return text;
  };
  if (value instanceof List) return `[${value.items.map(inner).join()}]`;
  if (!(value instanceof Dict) && value.parts.text) return JSON.stringify(textOf(value));
  const entries = value instanceof Dict ? value.sorted() : Object.entries(value.parts.fields ?? {});
  return `{${entries.map((entry) => entry.map(inner).join(':')).join()}}`;
}

export class Script implements Embedded {
  #place: Place = 'code';
  /** Whether a slash here would divide, rather than start a regular expression. */
  #followsOperand = false;
  /** For each open brace, whether it is that of a `${`. */
  readonly #braces: boolean[] = [];

  scan(text: string): string {
    let [kept, at] = ['', 0];
    while (at < text.length) {
      const [before, found] = [this.#place, findFrom(SIGNS[this.#place], text, at)];
      const [plain, sign] = [text.slice(at, found?.index), found?.[0] ?? ''];
      at += plain.length + sign.length;
      if (before === 'code') this.#noteCode(plain.trimEnd().slice(-16));
      if (found) this.#place = this.#placeAfter(sign);
      if (before === '//') kept += sign;
      else if (before === '/*') kept += /[\n\r\u2028\u2029]/.test(plain) ? '\n' : ' ';
      else kept += this.#place === '//' || this.#place === '/*' ? plain : plain + sign;
    }
    return kept;
  }

  escape(value: Value): string {
    if (this.#place === '//' || this.#place === '/*') return '';
    if (this.#place === 'code') {
      const json = jsonOf(value).replace(/[<>&\u2028\u2029]/g, unicodeEscape);
      this.#followsOperand = true;
      // A number or a word must not run into what stands beside it.
      return /^\w|\w$/.test(json) ? ` ${json} ` : json;
    }
    const text = inString(textOrEmpty(value));
    if (this.#place === '`') return text.replace(/[${}]/g, unicodeEscape);
    if (this.#place === '"' || this.#place === "'") return text;
    return text.replace(/[$()*\-.?[\]^{|}]/g, '\\$&') || '(?:)';
  }

  #noteCode(tail: string): void {
    if (tail !== '') this.#followsOperand = AFTER_OPERAND.test(tail) && !BEFORE_OPERAND.test(tail);
  }

  #placeAfter(sign: string): Place {
    if (this.#place === '//' || this.#place === '/*') return 'code';
    if (sign.startsWith('\\')) return this.#place;
    if (sign === '//' || sign === '/*' || sign === '[') return sign;
    if (sign === ']') return '/';
    const [wasCode, followedOperand] = [this.#place === 'code', this.#followsOperand];
    this.#followsOperand = !wasCode && sign !== '${';
    if (sign === '{' || sign === '${') this.#braces.push(sign === '${');
    if (sign === '}') return this.#braces.pop() ? '`' : 'code';
    return wasCode && sign !== '{' && !(sign === '/' && followedOperand) ? (sign as Place) : 'code';
  }
}

/**
 * Reads numbers and quoted strings out of a condition's text.
 * Typographic quotes count as quotes, because conditions get pasted from documents.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import { fail, type Position } from './condition-error.js';

export interface Literal {
  readonly value: number | string;
  /** The offset just after it. */
  readonly end: number;
}

type Locate = (offset: number) => Position;

/** The text that a sticky pattern matches at the offset, if any. */
export function matchAt(pattern: RegExp, source: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(source)?.[0];
}

// A point that is followed by another belongs to a range, as in `4..45`.
const NUMBER = /0x[\da-f_]+|0o[0-7_]+|0b[01_]+|(?:\d[\d_]*(?:\.(?!\.)[\d_]*)?|\.\d[\d_]*)(?:e[+-]?\d[\d_]*)?/iy;
const WORD_CHARACTERS = /[\p{L}\p{Nd}_]*/uy;

export function readNumber(source: string, start: number, locate: Locate): Literal | undefined {
  const digits = matchAt(NUMBER, source, start);
  if (digits === undefined) return undefined;
  const end = start + digits.length;
  const suffix = matchAt(WORD_CHARACTERS, source, end) ?? '';
  const value = Number(digits.replaceAll('_', ''));
  if (suffix !== '' || Number.isNaN(value)) {
    fail(locate(start), `${excerpt(digits + suffix)} is not a number; write one as 42, 0.5, 1e3 or 0x2A`);
  }
  if (value === Infinity) fail(locate(start), `${excerpt(digits)} is too large; numbers go up to about 1.8e308`);
  return { value, end };
}

const CLOSING_QUOTES = new Map([
  ['"', '"'],
  ["'", "'"],
  ['`', '`'],
  ['“', '“”"'],
  ['”', '“”"'],
  ['‘', "‘’'"],
  ['’', "‘’'"],
]);

const CONTROL_ESCAPES = new Map(Object.entries({ a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }));
const ESCAPE =
  /\\(?:[abfnrtv\\"'“”‘’]|[0-3][0-7]{2}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4})/y;

function unescape(escape: string): string {
  const letter = escape.charAt(1);
  if (escape.length === 2) return CONTROL_ESCAPES.get(letter) ?? letter;
  return String.fromCodePoint('xuU'.includes(letter) ? parseInt(escape.slice(2), 16) : parseInt(escape.slice(1), 8));
}

export function readString(source: string, start: number, locate: Locate): Literal | undefined {
  const closers = CLOSING_QUOTES.get(source.charAt(start));
  if (closers === undefined) return undefined;
  const isRaw = closers === '`';
  const parts: string[] = [];
  for (let offset = start + 1; offset < source.length; offset++) {
    const character = source.charAt(offset);
    if (closers.includes(character)) return { value: parts.join(''), end: offset + 1 };
    if (character === '\n' && !isRaw) break;
    if (character === '\\' && !isRaw) {
      const escape =
        matchAt(ESCAPE, source, offset) ??
        fail(locate(offset), 'unknown escape; write a backslash as \\\\, or put the string in backquotes');
      parts.push(unescape(escape));
      offset += escape.length - 1;
    } else {
      parts.push(character);
    }
  }
  return fail(locate(start), `the string is not closed; end it with ${closers.at(-1)}${isRaw ? '' : ' on this line'}`);
}

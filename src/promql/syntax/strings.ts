/**
 * String literals in their three forms, with Go's escapes.
 * An escape can spell bytes that are not UTF-8. Those become U+FFFD, so a value is always well-formed text.
 * @module
 */

import { isUtf8 } from 'node:buffer';
import { parseError } from './position.js';

export interface ScannedString {
  readonly value: string;
  /** The index after the closing quote. */
  readonly end: number;
  /** Whether `value` has U+FFFD in place of bytes that are not UTF-8. */
  readonly hasInvalidBytes: boolean;
}

const CHARACTER_OF_ESCAPE: ReadonlyMap<string, string> = new Map(
  Object.entries({ a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\\': '\\' }),
);
const ESCAPE_OF_CHARACTER = new Map([...CHARACTER_OF_ESCAPE].map(([letter, character]) => [character, letter]));
const HEX_DIGIT_COUNTS: Readonly<Record<string, number>> = { x: 2, u: 4, U: 8 };

const UNPRINTABLE = /[^\p{L}\p{M}\p{N}\p{P}\p{S} ]|\\/gu;
const LONE_SURROGATE = /\p{Surrogate}/u;

const hex = (code: number, width: number): string => code.toString(16).padStart(width, '0');

function escapeCharacter(character: string): string {
  const code = character.codePointAt(0)!;
  const letter = ESCAPE_OF_CHARACTER.get(character);
  if (letter) return `\\${letter}`;
  if (code < 0x80) return `\\x${hex(code, 2)}`;
  return code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`;
}

/** The literal that Prometheus prints for a text. */
export const quote = (text: string, mark = '"'): string =>
  mark + text.replace(UNPRINTABLE, escapeCharacter).replaceAll(mark, `\\${mark}`) + mark;

/** The character at an index, in single quotes. Past the end it is U+FFFD, as in Prometheus's messages. */
export const quoteCharacterAt = (query: string, index: number): string =>
  quote(String.fromCodePoint(query.codePointAt(index) ?? 0xfffd), "'");

function describeCharacterAt(query: string, index: number): string {
  const code = query.codePointAt(index)!;
  const character = String.fromCodePoint(code);
  const shown = character === '\\' || character.search(UNPRINTABLE) < 0 ? ` '${character}'` : '';
  return `U+${hex(code, 4).toUpperCase()}${shown}`;
}

/** Reads the escape whose letter or first digit is at `at`. Errors point at `start`, the opening quote. */
function scanEscape(query: string, start: number, at: number): { bytes: Iterable<number>; end: number } {
  const letter = query[at];
  if (letter === undefined) throw parseError(query, start, 'escape sequence not terminated');
  const character = letter === query[start] ? letter : CHARACTER_OF_ESCAPE.get(letter);
  if (character) return { bytes: [character.charCodeAt(0)], end: at + 1 };

  const isOctal = letter >= '0' && letter <= '7';
  const digitCount = isOctal ? 3 : HEX_DIGIT_COUNTS[letter];
  if (!digitCount) throw parseError(query, start, `unknown escape sequence ${describeCharacterAt(query, at)}`);
  const radix = isOctal ? 8 : 16;
  const first = isOctal ? at : at + 1;
  const end = first + digitCount;
  for (let i = first; i < end; i++) {
    if (i >= query.length) throw parseError(query, start, 'escape sequence not terminated');
    if (Number.isNaN(parseInt(query[i]!, radix))) {
      throw parseError(query, start, `illegal character ${describeCharacterAt(query, i)} in escape sequence`);
    }
  }
  const code = parseInt(query.slice(first, end), radix);
  const isByte = isOctal || letter === 'x';
  if (code > (isByte ? 0xff : 0x10ffff) || (code >= 0xd800 && code < 0xe000)) {
    throw parseError(query, start, 'escape sequence is an invalid Unicode code point');
  }
  return { bytes: isByte ? [code] : Buffer.from(String.fromCodePoint(code)), end };
}

function scanRaw(query: string, start: number): ScannedString {
  const close = query.indexOf('`', start + 1);
  if (close < 0) throw parseError(query, start, 'unterminated raw string');
  return { value: query.slice(start + 1, close), end: close + 1, hasInvalidBytes: false };
}

function scanQuoted(query: string, start: number): ScannedString {
  let value = '';
  let hasInvalidBytes = false;
  let plainFrom = start + 1;
  let at = plainFrom;
  while (query[at] !== query[start]) {
    if (at >= query.length || query[at] === '\n') throw parseError(query, start, 'unterminated quoted string');
    if (query[at] !== '\\') {
      at++;
      continue;
    }
    value += query.slice(plainFrom, at);
    // Neighbouring escapes are decoded together, since several bytes may make one character.
    const run: number[] = [];
    while (query[at] === '\\') {
      const { bytes, end } = scanEscape(query, start, at + 1);
      run.push(...bytes);
      at = end;
    }
    const encoded = Buffer.from(run);
    value += encoded.toString();
    hasInvalidBytes ||= !isUtf8(encoded);
    plainFrom = at;
  }
  return { value: value + query.slice(plainFrom, at), end: at + 1, hasInvalidBytes };
}

/** Reads the literal whose opening quote is at `start`. */
export function scanString(query: string, start: number): ScannedString {
  const scanned = query[start] === '`' ? scanRaw(query, start) : scanQuoted(query, start);
  if (LONE_SURROGATE.test(scanned.value)) throw parseError(query, start, 'invalid UTF-8 rune');
  return scanned;
}

/**
 * Operations on strings. They count in code points, so none of them cuts a character in two.
 * @module
 */

import { compareText } from '../../model/labels.js';
import type { Position } from './condition-error.js';
import { reserveList, reserveString, spend, spendOnSearch, spendOnText } from './limits.js';

const widthAt = (text: string, offset: number): number => ((text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1);

/** The number of code points before the offset `end`. */
export function countCodePoints(at: Position, text: string, end = text.length): number {
  spendOnText(at, end);
  let count = 0;
  for (let offset = 0; offset < end; offset += widthAt(text, offset)) count++;
  return count;
}

/** The bounds must be within the text. */
export function sliceCodePoints(text: string, from: number, to: number): string {
  let start = 0;
  for (let i = 0; i < from; i++) start += widthAt(text, start);
  let end = start;
  for (let i = from; i < to; i++) end += widthAt(text, end);
  return text.slice(start, end);
}

export function compare(at: Position, a: string, b: string): number {
  spendOnText(at, Math.min(a.length, b.length));
  return compareText(a, b);
}

export function contains(at: Position, text: string, sought: string): boolean {
  spendOnSearch(at, text, sought);
  return text.includes(sought);
}

export function hasPrefix(at: Position, text: string, prefix: string): boolean {
  spendOnText(at, prefix.length);
  return text.startsWith(prefix);
}

export function hasSuffix(at: Position, text: string, suffix: string): boolean {
  spendOnText(at, suffix.length);
  return text.endsWith(suffix);
}

export function indexOf(at: Position, text: string, sought: string): number {
  spendOnSearch(at, text, sought);
  const offset = text.indexOf(sought);
  return offset < 0 ? -1 : countCodePoints(at, text, offset);
}

/** Pays for a string whose length was not known until it was built. */
export function built(at: Position, text: string): string {
  reserveString(at, text.length);
  return text;
}

export function trim(at: Position, text: string, characters?: string): string {
  if (characters === undefined) {
    spendOnText(at, text.length);
    return text.trim();
  }
  spend(at, text.length + characters.length);
  const unwanted = new Set(characters);
  const codePoints = Array.from(text);
  const isKept = (character: string): boolean => !unwanted.has(character);
  const start = codePoints.findIndex(isKept);
  return start < 0 ? '' : codePoints.slice(start, codePoints.findLastIndex(isKept) + 1).join('');
}

/** An empty separator cuts between code points. */
function cut(at: Position, text: string, separator: string): string[] {
  spendOnSearch(at, text, separator);
  return separator === '' ? Array.from(text) : text.split(separator);
}

export function join(at: Position, parts: readonly string[], separator: string): string {
  spend(at, parts.length);
  const separators = separator.length * Math.max(parts.length - 1, 0);
  reserveString(at, separators + parts.reduce((length, part) => length + part.length, 0));
  return parts.join(separator);
}

/** Gives at most `most` parts, the last holding the remainder; a negative number sets no bound. */
export function split(at: Position, text: string, separator: string, most: number): string[] {
  if (most === 0) return [];
  const parts = cut(at, text, separator);
  if (most > 0 && parts.length > most) parts.push(join(at, parts.splice(most - 1), separator));
  reserveList(at, parts.length);
  return parts;
}

export function replace(at: Position, text: string, old: string, replacement: string): string {
  const parts = cut(at, text, old);
  return join(at, old === '' ? ['', ...parts, ''] : parts, replacement);
}

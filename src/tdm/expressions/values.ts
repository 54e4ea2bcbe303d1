/**
 * What expressions make of values.
 * @module
 */

import { isDeepStrictEqual } from 'node:util';
import { badData, excerpt } from '../../model/errors.js';
import { textOf } from '../../model/json-text.js';
import { isObject, type Json, own } from '../../model/json.js';

export const MAX_TEXT_LENGTH = 1024 * 1024;

export const isList = (value: Json): value is readonly Json[] => Array.isArray(value);

export const isTrue = (value: Json): boolean => Boolean(value);

export const shown = (value: Json): string =>
  typeof value === 'string' ? excerpt(value) : excerpt(textOf(value)).slice(1, -1).replaceAll('\\"', '"');

export function checkLength(length: number): void {
  if (length > MAX_TEXT_LENGTH) throw badData(`a text would have more than ${MAX_TEXT_LENGTH} characters`);
}

export function numberOf(value: Json): number {
  if (typeof value !== 'number') throw badData(`expected a number, got ${shown(value)}`);
  return value;
}

/** The number that a text spells, if it does. */
export const spelledNumber = (text: string): number | undefined =>
  /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i.test(text) && Number.isFinite(Number(text))
    ? Number(text)
    : undefined;

/** Beside a boolean, any value counts as its truth. */
export const areEqual = (a: Json, b: Json): boolean =>
  (typeof a === 'boolean' || typeof b === 'boolean') && a !== null && b !== null
    ? isTrue(a) === isTrue(b)
    : a === b || (typeof a === 'object' && isDeepStrictEqual(a, b));

/** By its exact name, or else in any case. */
export function entryOf<T>(entries: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  const exact = own(entries, name);
  if (exact !== undefined || !entries) return exact;
  const folded = name.toLowerCase();
  return own(entries, Object.keys(entries).find((key) => key.toLowerCase() === folded) ?? name);
}

export const fieldOf = (value: Json, name: string): Json | undefined =>
  isObject(value) ? entryOf(value, name) : undefined;

/**
 * The values of a condition, which are JSON's. There is one type of number; an integer is one without a fraction.
 * @module
 */

import { fail, type Position } from './condition-error.js';
import { checkNesting, spend, spendOnText } from './limits.js';

export type Value = null | boolean | number | string | List | ValueMap;
export type List = readonly Value[];
export interface ValueMap {
  readonly [key: string]: Value | undefined;
}

export type Kind = 'nil' | 'boolean' | 'number' | 'string' | 'list' | 'map';

export const isList = (value: Value): value is List => Array.isArray(value);

export const isMap = (value: Value): value is ValueMap => typeof value === 'object' && value !== null && !isList(value);

export function kindOf(value: Value): Kind {
  if (typeof value === 'number') return 'number';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (value === null) return 'nil';
  return isList(value) ? 'list' : 'map';
}

export const describeKind = (kind: Kind): string => (kind === 'nil' ? kind : `a ${kind}`);

export const describe = (value: Value): string => describeKind(kindOf(value));

/** Inherited keys such as `constructor` are missing like any other. */
export const ownValue = (map: ValueMap, key: string): Value => (Object.hasOwn(map, key) ? (map[key] ?? null) : null);

export function keysOf(at: Position, map: ValueMap): string[] {
  const keys = Object.keys(map);
  spend(at, keys.length);
  return keys;
}

/** `role` is the subject of the error, such as "an index". */
export function asInteger(at: Position, value: Value, role: string): number {
  if (typeof value !== 'number') fail(at, `${role} must be an integer, not ${describe(value)}`);
  if (!Number.isInteger(value)) fail(at, `${role} must be an integer, not ${value}; round it, or use int()`);
  return value;
}

/** Compares by content, without conversion. */
export function equal(at: Position, a: Value, b: Value, depth = 1): boolean {
  if (typeof a === 'string' && typeof b === 'string' && a.length === b.length) spendOnText(at, a.length);
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return a === b;
  return equalContents(at, a, b, depth);
}

function equalContents(at: Position, a: List | ValueMap, b: List | ValueMap, depth: number): boolean {
  checkNesting(at, depth, 'value');
  if (isList(a) || isList(b)) {
    if (!isList(a) || !isList(b) || a.length !== b.length) return false;
    spend(at, a.length);
    return a.every((element, i) => equal(at, element, b[i] ?? null, depth + 1));
  }
  const keys = keysOf(at, a);
  return (
    keys.length === keysOf(at, b).length &&
    keys.every((key) => Object.hasOwn(b, key) && equal(at, ownValue(a, key), ownValue(b, key), depth + 1))
  );
}

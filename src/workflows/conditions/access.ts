/**
 * Reading a part of a value: an element, a field or a slice. A negative place counts from the end.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import { fail, type Position } from './condition-error.js';
import { reserveList } from './limits.js';
import { asKey } from './operators.js';
import { countCodePoints, sliceCodePoints } from './text.js';
import { asInteger, describe, isList, isMap, ownValue, type Value } from './values.js';

/** `get(target, key)`: nil wherever there is nothing to read. */
export function get(at: Position, target: Value, key: Value): Value {
  if (target === null) return null;
  return isList(target) ? (target.at(asInteger(at, key, 'an index')) ?? null) : index(at, target, key);
}

/** `target[key]`: nil for a missing key, but an error for a missing element. */
export function index(at: Position, target: Value, key: Value): Value {
  if (isMap(target)) return key === null ? null : ownValue(target, asKey(at, key));
  if (isList(target)) {
    const place = asInteger(at, key, 'an index');
    if (place >= -target.length && place < target.length) return target.at(place) ?? null;
    fail(at, `index ${place} is outside a list of length ${target.length}; get(list, index) gives nil instead`);
  }
  let wayOut = '';
  if (target === null) wayOut = '; use ?. where a value may be missing';
  else if (typeof target === 'string' && typeof key === 'number') wayOut = '; take a slice, as in text[0:1]';
  return fail(
    at,
    `cannot read ${typeof key === 'string' ? excerpt(key) : 'an element'} of ${describe(target)}${wayOut}`,
  );
}

function clamp(at: Position, bound: Value, length: number): number {
  const place = asInteger(at, bound, 'a bound of a slice');
  return place < 0 ? Math.max(length + place, 0) : Math.min(place, length);
}

export function slice(at: Position, target: Value, from: Value, to: Value): Value {
  if (typeof target === 'string') {
    const length = countCodePoints(at, target);
    return sliceCodePoints(target, clamp(at, from, length), clamp(at, to, length));
  }
  if (!isList(target)) fail(at, `only a list or a string can be sliced, not ${describe(target)}`);
  const start = clamp(at, from, target.length);
  const end = clamp(at, to, target.length);
  reserveList(at, Math.max(end - start, 0));
  return target.slice(start, end);
}

/**
 * Native histograms as test files write them: `{{schema:1 sum:3 count:2 buckets:[1 1]}}`.
 * @module
 */

import { badData, excerpt } from '../model/errors.js';
import {
  type Buckets,
  BucketsBuilder,
  CUSTOM_SCHEMA,
  type Histogram,
  MAX_SCHEMA,
  MIN_SCHEMA,
  type ResetHint,
} from '../model/histogram/histogram.js';
import { parseFloatText } from '../model/numbers.js';

const KEYS =
  'schema sum count z_bucket z_bucket_w custom_values buckets offset n_buckets n_offset counter_reset_hint'.split(' ');
const HINTS = new Map<string, ResetHint>([
  ['unknown', 'unknown'],
  ['reset', 'reset'],
  ['not_reset', 'notReset'],
  ['gauge', 'gauge'],
]);

export function parseNumber(text: string): number {
  const digits = text.replace(/(?<=\d)_(?=\d)/g, '');
  const value = /^[+-]?0[0-7]+$/.test(digits) ? parseInt(digits, 8) : parseFloatText(digits);
  if (value === undefined) throw badData(`expected a number, got ${excerpt(text)}`);
  return value;
}

function fieldsOf(text: string): Map<string, string> {
  const inner = /^\{\{(.*)\}\}$/s.exec(text.trim())?.[1];
  if (inner === undefined)
    throw badData(`expected a histogram such as {{sum:3 count:2 buckets:[2]}}, got ${excerpt(text)}`);
  const fields = new Map<string, string>();
  for (const [whole, key = '', list, single] of inner.matchAll(/(\w+):\s*(?:\[([^\]]*)\]|(\S+))|\S+/g)) {
    if (!KEYS.includes(key) || fields.has(key))
      throw badData(`unexpected ${excerpt(whole)} in a histogram; it takes each of ${KEYS.join(', ')} once`);
    fields.set(key, list ?? single!);
  }
  return fields;
}

export function parseHistogram(text: string): Histogram {
  const fields = fieldsOf(text);
  const number = (key: string): number => parseNumber(fields.get(key) ?? '0');
  const list = (key: string): number[] => (fields.get(key)?.match(/\S+/g) ?? []).map(parseNumber);
  const buckets = (prefix: string): Buckets => {
    const [builder, offset] = [new BucketsBuilder(), number(`${prefix}offset`)];
    if (!Number.isSafeInteger(offset)) throw badData(`the ${prefix}offset of a histogram must be a whole number`);
    list(`${prefix}buckets`).forEach((count, i) => builder.add(offset + i, count));
    return builder.build();
  };
  const [schema, resetHint] = [number('schema'), HINTS.get(fields.get('counter_reset_hint') ?? 'unknown')];
  if (schema !== CUSTOM_SCHEMA && !(Number.isInteger(schema) && schema >= MIN_SCHEMA && schema <= MAX_SCHEMA))
    throw badData(`the schema of a histogram is from ${MIN_SCHEMA} to ${MAX_SCHEMA}, or ${CUSTOM_SCHEMA}`);
  if (!resetHint) throw badData(`counter_reset_hint is one of ${[...HINTS.keys()].join(', ')}`);
  return {
    schema,
    customBounds: list('custom_values'),
    zeroThreshold: number('z_bucket_w'),
    zeroCount: number('z_bucket'),
    count: number('count'),
    sum: number('sum'),
    positive: buckets(''),
    negative: buckets('n_'),
    resetHint,
  };
}

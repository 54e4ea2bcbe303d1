/**
 * Reads and checks the `Histogram` message of remote write.
 * @module
 */

import {
  type Buckets,
  BucketsBuilder,
  CUSTOM_SCHEMA,
  type Histogram,
  MAX_SCHEMA,
  MIN_SCHEMA,
  RESET_HINTS,
} from '../model/histogram/histogram.js';
import { withSchema } from '../model/histogram/layout.js';
import { STALE_HIGH_WORD, STALE_LOW_WORD } from '../model/samples.js';
import { DELIMITED, FIXED_64, type ProtobufReader, tagOf, VARINT } from './protobuf-reader.js';

export const MAX_BUCKETS = 65_536;
/** Finer schemas than can be stored are merged down to the finest that can. */
const MAX_ACCEPTED_SCHEMA = 52;
const MAX_BUCKET_INDEX = 2 ** 31 - 1;

/** One side's buckets as sent: spans of indexes, with either each count or its difference from the one before. */
interface Side {
  readonly spans: [offset: number, length: number][];
  readonly deltas: number[];
  readonly counts: number[];
}

export type HistogramSample = { readonly timeMs: number } & (
  | { readonly kind: 'histogram'; readonly histogram: Histogram }
  | { readonly kind: 'stale' }
  | { readonly kind: 'invalid'; readonly cause: string }
);

function readSpan(reader: ProtobufReader, limit: number): [number, number] {
  const span: [number, number] = [0, 0];
  for (const end = reader.contentEnd(limit); reader.hasField(end);) {
    const tag = reader.varint();
    if (tag === tagOf(1, VARINT)) span[0] = reader.zigzag();
    else if (tag === tagOf(2, VARINT)) span[1] = reader.varint();
    else reader.skip(tag, end);
  }
  return span;
}

/** A repeated field may come packed or one item at a time. Items beyond the limit are read but not kept. */
function readRepeated<T>(reader: ProtobufReader, isPacked: boolean, limit: number, into: T[], read: () => T): void {
  const keep = (item: T): unknown => into.length > MAX_BUCKETS || into.push(item);
  if (!isPacked) keep(read());
  else for (const end = reader.contentEnd(limit); reader.hasField(end);) keep(read());
}

/** Returns the cause if the side is invalid. */
function bucketsOfSide({ spans, deltas, counts }: Side): Buckets | string {
  let running = 0;
  const all = counts.length > 0 ? counts : deltas.map((delta) => (running += delta));
  if (all.length > MAX_BUCKETS || spans.length > MAX_BUCKETS) return `it has over ${MAX_BUCKETS} buckets`;
  const covered = spans.reduce((sum, [, length]) => sum + length, 0);
  if (covered !== all.length) return `its spans cover ${covered} buckets, but it has ${all.length}`;
  if (spans.some(([offset, length], i) => length < 0 || (i > 0 && offset < 0))) return 'a span has a negative offset';
  if (all.some((count) => count < 0)) return 'a bucket has a negative count';
  const builder = new BucketsBuilder();
  let [index, at] = [0, 0];
  for (const [offset, length] of spans) {
    index += offset;
    if (Math.abs(index) + length > MAX_BUCKET_INDEX) return 'a bucket index is out of range';
    for (let i = 0; i < length; i++) builder.add(index++, all[at++]!);
  }
  return builder.build();
}

function faultIn(histogram: Histogram, hasWholeCounts: boolean): string | undefined {
  const { schema, customBounds, positive, negative, zeroCount, zeroThreshold, count, sum } = histogram;
  if (schema === CUSTOM_SCHEMA) {
    if (customBounds.length > MAX_BUCKETS) return `it has over ${MAX_BUCKETS} buckets`;
    const isOrdered = customBounds.every((bound, i) => bound < Infinity && (i === 0 || bound > customBounds[i - 1]!));
    if (!isOrdered) return 'its custom bounds must ascend and leave out +Inf';
    if (positive.indexes.some((index) => index < 0 || index > customBounds.length))
      return 'it has more buckets than bounds';
    if (zeroCount !== 0 || zeroThreshold !== 0 || negative.counts.length > 0) {
      return 'custom buckets cannot have a zero bucket or negative buckets';
    }
  } else if (schema < MIN_SCHEMA || schema > MAX_ACCEPTED_SCHEMA) {
    return `its schema is ${schema}, and must be from ${MIN_SCHEMA} to ${MAX_ACCEPTED_SCHEMA}, or ${CUSTOM_SCHEMA}`;
  } else if (customBounds.length > 0) {
    return 'an exponential schema cannot have custom bounds';
  }
  if (count < 0 || zeroCount < 0 || !(zeroThreshold >= 0)) return 'its count, zero count or zero threshold is negative';
  const inBuckets = [...positive.counts, ...negative.counts].reduce((total, each) => total + each, zeroCount);
  // Observations of NaN are counted, but are in no bucket.
  const isConsistent =
    !hasWholeCounts ||
    count > Number.MAX_SAFE_INTEGER ||
    (Number.isNaN(sum) ? inBuckets <= count : inBuckets === count);
  return isConsistent ? undefined : `its buckets hold ${inBuckets} observations, but its count is ${count}`;
}

/** Reads the message that ends at `end`. */
export function readHistogram(reader: ProtobufReader, end: number): HistogramSample {
  const fields = { count: 0, sum: 0, schema: 0, zeroThreshold: 0, zeroCount: 0, customBounds: [] as number[] };
  const newSide = (): Side => ({ spans: [], deltas: [], counts: [] });
  const sides = [newSide(), newSide()] as const;
  let [timeMs, hint, isStale, hasWholeCounts] = [0, 0, false, true];
  const double = (): number => reader.double(end);
  while (reader.hasField(end)) {
    const tag = reader.varint();
    const [field, isPacked] = [tag >>> 3, (tag & 7) === DELIMITED];
    const side = sides[field < 11 ? 0 : 1];
    if (tag === tagOf(1, VARINT)) fields.count = reader.varint();
    else if (tag === tagOf(2, FIXED_64)) [fields.count, hasWholeCounts] = [double(), false];
    else if (tag === tagOf(3, FIXED_64)) {
      fields.sum = double();
      const { view, at } = reader;
      isStale = view.getInt32(at - 8, true) === STALE_LOW_WORD && view.getInt32(at - 4, true) === STALE_HIGH_WORD;
    } else if (tag === tagOf(4, VARINT)) fields.schema = reader.zigzag();
    else if (tag === tagOf(5, FIXED_64)) fields.zeroThreshold = double();
    else if (tag === tagOf(6, VARINT)) fields.zeroCount = reader.varint();
    else if (tag === tagOf(7, FIXED_64)) fields.zeroCount = double();
    else if (isPacked && (field === 8 || field === 11))
      readRepeated(reader, false, end, side.spans, () => readSpan(reader, end));
    else if (field === 9 || field === 12) readRepeated(reader, isPacked, end, side.deltas, () => reader.zigzag());
    else if (field === 10 || field === 13) readRepeated(reader, isPacked, end, side.counts, double);
    else if (tag === tagOf(14, VARINT)) hint = reader.varint();
    else if (tag === tagOf(15, VARINT)) timeMs = reader.varint();
    else if (field === 16) readRepeated(reader, isPacked, end, fields.customBounds, double);
    else reader.skip(tag, end);
  }
  if (isStale) return { kind: 'stale', timeMs };
  const [negative, positive] = [bucketsOfSide(sides[0]), bucketsOfSide(sides[1])];
  if (typeof negative === 'string') return { kind: 'invalid', timeMs, cause: negative };
  if (typeof positive === 'string') return { kind: 'invalid', timeMs, cause: positive };
  const histogram = { ...fields, negative, positive, resetHint: RESET_HINTS[hint] ?? 'unknown' };
  const cause = faultIn(histogram, hasWholeCounts);
  return cause
    ? { kind: 'invalid', timeMs, cause }
    : { kind: 'histogram', timeMs, histogram: withSchema(histogram, MAX_SCHEMA) };
}

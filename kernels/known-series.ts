/**
 * A table of series by their keys, in which each also remembers the one that came after it, and a reader of remote
 * write 1.0 that follows those links. A series is named by its address, and zero names none.
 * @module
 */

import { addressOf, get, set } from './columns';

/** The fields of a series, in bytes from its address. */
const SUCCESSOR = 0;
const REF = 4;
const KEY_LENGTH = 8;
const HASH = 12;
const NEXT_IN_BUCKET = 16;
const KEY = 20;

/** Tags of protobuf. */
const TIME_SERIES = 0x0a;
const SAMPLE = 0x12;
const SAMPLE_VALUE = 0x09;
const SAMPLE_TIME = 0x10;
/** A tag and a varint of six bytes, as every time from 1971 to 2109 is. */
const TIME_FIELD_BYTES = 7;
const VALUE_FIELD_BYTES: u32 = 9;

/** Stands before the first series that is found. */
const NO_SERIES = memory.data(KEY);
let latest = NO_SERIES;
let buckets: usize = 0;
let bucketMask = 0;
/** Where the next series goes. */
let end: usize = 0;
let stoppedAt: usize = 0;

function sizeOf(keyLength: u32): usize {
  return (KEY + keyLength + 3) & ~3;
}

function enterInBucket(series: usize): void {
  const bucket = load<i32>(series, HASH) & bucketMask;
  store<usize>(series, get<usize>(buckets, bucket), NEXT_IN_BUCKET);
  set<usize>(buckets, bucket, series);
}

/** Takes on the series from `first` to `last`. The buckets are empty, and their count is a power of two. */
export function open(first: usize, last: usize, bucketsAt: usize, bucketCount: i32): void {
  buckets = bucketsAt;
  bucketMask = bucketCount - 1;
  for (end = first; end < last; end += sizeOf(load<u32>(end, KEY_LENGTH))) enterInBucket(end);
}

function hasKey(series: usize, key: usize, length: u32): bool {
  const own = series + KEY;
  if (length < 16) return memory.compare(own, key, length) === 0;
  // The last step overlaps the one before, which is quicker than a loop over the odd bytes.
  const last = length - 16;
  let difference = v128.xor(v128.load(own + last), v128.load(key + last));
  for (let i: u32 = 0; i < last; i += 16)
    difference = v128.or(difference, v128.xor(v128.load(own + i), v128.load(key + i)));
  return !v128.any_true(difference);
}

function follow(series: usize): void {
  store<usize>(latest, series, SUCCESSOR);
  latest = series;
}

/** Returns the series' ref, or -1. */
export function find(key: usize, length: u32, hash: i32): i32 {
  for (
    let series = get<usize>(buckets, hash & bucketMask);
    series !== 0;
    series = load<usize>(series, NEXT_IN_BUCKET)
  ) {
    if (load<i32>(series, HASH) !== hash || load<u32>(series, KEY_LENGTH) !== length) continue;
    if (!hasKey(series, key, length)) continue;
    follow(series);
    return load<i32>(series, REF);
  }
  return -1;
}

/** Takes up to 23 bytes more than the key. Returns where the series now end. */
export function add(key: usize, length: u32, hash: i32, ref: i32): usize {
  const series = end;
  end += sizeOf(length);
  store<i32>(series, ref, REF);
  store<u32>(series, length, KEY_LENGTH);
  store<i32>(series, hash, HASH);
  memory.copy(series + KEY, key, length);
  enterInBucket(series);
  follow(series);
  return end;
}

/** Returns -1 unless the field is a time of six bytes. */
function timeIn(field: usize): i64 {
  const word = load<i64>(field);
  if ((word & 0xff) !== SAMPLE_TIME || ((word >> 8) & 0x808080808080) !== 0x008080808080) return -1;
  const pairs = ((word >> 8) & 0x007f007f007f) | ((word >> 9) & 0x3f803f803f80);
  return (pairs & 0x3fff) | ((pairs >> 2) & 0xfffc000) | ((pairs >> 4) & 0x3fff0000000);
}

/**
 * Reads series for as long as each is the one expected and has one plain sample, which is how Prometheus sends nearly
 * all of them. Each gives a time, a value's bits and a ref, in 24 bytes from `out` on. Returns how many it read.
 */
export function readExpected(start: usize, limit: usize, out: usize, maxCount: i32): i32 {
  let at = start;
  let series = latest;
  let count = 0;
  for (; count < maxCount && at + 3 <= limit && load<u8>(at) === TIME_SERIES; count++) {
    const next = load<usize>(series, SUCCESSOR);
    const first = u32(load<u8>(at, 1));
    const second = u32(load<u8>(at, 2));
    if (next === 0 || (first & second) >= 0x80) break;
    const key = first < 0x80 ? at + 2 : at + 3;
    const seriesEnd = key + (first < 0x80 ? first : (first & 0x7f) | (second << 7));
    const keyLength = load<u32>(next, KEY_LENGTH);
    const sample = key + keyLength;
    if (seriesEnd > limit || sample + 2 + TIME_FIELD_BYTES > seriesEnd) break;
    // Go's encoder leaves out a value of zero.
    const hasValue = load<u8>(sample, 2) === SAMPLE_VALUE;
    const time = sample + 2 + u32(hasValue) * VALUE_FIELD_BYTES;
    if (load<u8>(sample) !== SAMPLE || usize(load<u8>(sample, 1)) !== seriesEnd - sample - 2) break;
    const timeMs = timeIn(time);
    if (time + TIME_FIELD_BYTES !== seriesEnd || timeMs < 0 || !hasKey(next, key, keyLength)) break;

    const row = addressOf<u64>(out, 3 * count);
    store<f64>(row, f64(timeMs));
    store<u64>(row, hasValue ? load<u64>(sample, 3) : 0, 8);
    store<i32>(row, load<i32>(next, REF), 16);
    series = next;
    at = seriesEnd;
  }
  latest = series;
  stoppedAt = at;
  return count;
}

/** Where `readExpected` stopped. */
export function lastStop(): usize {
  return stoppedAt;
}

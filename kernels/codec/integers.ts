/**
 * Packs a column of integers as bit-packed deltas. `docs/storage.md` has the layout.
 * @module
 */

import { addressOf, get, set, setPair } from '../columns';
import { cursor, moveTo, read, readSigned, readUnsigned, write, writeSigned, writeUnsigned } from './cursor';
import { isNarrow, readNarrow } from './narrow-block';

const BLOCK_LENGTH = 64;

function greatestCommonDivisor(a: i64, b: i64): i64 {
  let larger = a;
  for (let smaller = b; smaller !== 0;) {
    const rest = larger % smaller;
    larger = smaller;
    smaller = rest;
  }
  return larger;
}

/** Turns each integer but the first into its difference from the one before, and returns what divides them all. */
function toDeltas(column: usize, count: i32): i64 {
  let divisor: i64 = 0;
  let previous = get<i64>(column, 0);
  for (let i = 1; i < count; i++) {
    const delta = get<i64>(column, i) - previous;
    previous += delta;
    set<i64>(column, i, delta);
    if (divisor !== 1 && delta !== divisor) divisor = greatestCommonDivisor(abs(delta), divisor);
  }
  return divisor;
}

function packBlock(deltas: usize, from: i32, to: i32, isLast: bool): void {
  let least = i64.MAX_VALUE;
  let most = i64.MIN_VALUE;
  let total: i64 = 0;
  for (let i = from; i < to; i++) {
    const delta = get<i64>(deltas, i);
    least = min(least, delta);
    most = max(most, delta);
    total += delta;
  }
  const width = u64(64 - clz(most - least));
  write<u8>(u8(width));
  writeSigned(least);
  if (width === 0) return;
  // With the total, a reader can step over the block.
  if (!isLast) writeSigned(total);
  let at = cursor;
  let pending: u64 = 0;
  let pendingBits: u64 = 0;
  for (let i = from; i < to; i++) {
    pending |= u64(get<i64>(deltas, i) - least) << pendingBits;
    pendingBits += width;
    store<u64>(at, pending);
    at += usize(pendingBits >> 3);
    pending >>= pendingBits & ~7;
    pendingBits &= 7;
  }
  moveTo(pendingBits > 0 ? at + 1 : at);
}

/** Writes one or more 64-bit integers, each of a magnitude below 2^50, and spoils their column. */
export function writeIntegers(column: usize, count: i32): void {
  writeSigned(get<i64>(column, 0));
  if (count === 1) return;
  const divisor = toDeltas(column, count);
  writeUnsigned(divisor);
  if (divisor === 0) return;
  // Doubles hold these exactly, and are quicker to divide.
  if (divisor > 1) for (let i = 1; i < count; i++) set<i64>(column, i, i64(f64(get<i64>(column, i)) / f64(divisor)));
  for (let first = 1; first < count; first += BLOCK_LENGTH)
    packBlock(column, first, min(first + BLOCK_LENGTH, count), first + BLOCK_LENGTH >= count);
}

/**
 * Reads a column of `count` integers, and puts those `from..to` at their own places, of eight bytes each, in `out`.
 * It may write to any other place too, up to seven beyond `count`. As `i32` they take the first half of a place.
 */
export function readIntegers<T>(count: i32, from: i32, to: i32, out: usize): void {
  let before = readSigned();
  const divisor = count === 1 ? i64(0) : i64(readUnsigned());
  if (divisor === 0) {
    if (isFloat<T>()) for (let i = from; i < to; i += 2) setPair(out, i, f64x2.splat(f64(before)));
    else for (let i = from; i < to; i++) store<T>(addressOf<f64>(out, i), before as T);
    return;
  }
  store<T>(out, before as T);
  for (let first = 1; first < count; first += BLOCK_LENGTH) {
    const end = min(first + BLOCK_LENGTH, count);
    const width = i32(read<u8>());
    const least = readSigned();
    const total = width === 0 || end === count ? least * (end - first) : readSigned();
    const bits = cursor;
    moveTo(bits + (((end - first) * width + 7) >> 3));
    const wanted = end <= from ? 0 : min(end, to) - first;
    const start = addressOf<f64>(out, first);
    if (isFloat<T>() && wanted > 0 && isNarrow(width, least)) {
      readNarrow(bits, width, wanted, f64(before), i32(least), f64(divisor), start);
    } else if (wanted > 0) {
      const mask = (i64(1) << width) - 1;
      for (let at = start, stop = addressOf<f64>(start, wanted), bit = 0, value = before; at < stop; at += 8) {
        value += (((load<i64>(bits + (bit >> 3)) >> (bit & 7)) & mask) + least) * divisor;
        store<T>(at, value as T);
        bit += width;
      }
    }
    before += total * divisor;
  }
}

/**
 * Packs a column of integers as bit-packed deltas. `docs/storage.md` has the layout.
 * @module
 */

import { addressOf, get, set, setPair } from '../columns';
import { cursor, moveTo, read, readSigned, readUnsigned, write, writeSigned, writeUnsigned } from './cursor';

const BLOCK_LENGTH = 64;
/** Two deltas of this width lie within one word, and a block's sum fits 31 bits. */
const NARROW_BITS = 24;
/** For each delta of a narrow block, the sum of the bits up to it. */
const SUMS = memory.data(4 * BLOCK_LENGTH, 16);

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

function addUpNarrow(bits: usize, width: u32, count: i32): void {
  const mask = (u32(1) << width) - 1;
  let sum: u32 = 0;
  let bit: u32 = 0;
  for (let at = SUMS, end = addressOf<u32>(SUMS, count); at < end; at += 8, bit += 2 * width) {
    const word = load<u64>(bits + (bit >> 3)) >> u64(bit & 7);
    store<u32>(at, (sum += u32(word) & mask));
    store<u32>(at, (sum += u32(word >> u64(width)) & mask), 4);
  }
}

/** Works on two at a time, and so may write one too many. Doubles hold all of these numbers exactly. */
function readNarrow(out: usize, count: i32, before: f64, least: f64, divisor: f64, power: f64): void {
  const befores = f64x2.splat(before);
  const divisors = f64x2.splat(divisor);
  const powers = f64x2.splat(power);
  const stride = f64x2.splat(2 * least);
  let leasts = f64x2.replace_lane(stride, 0, least);
  for (let at = SUMS, to = out, end = addressOf<u32>(SUMS, count); at < end; at += 8, to += 16) {
    const sums = f64x2.add(f64x2.convert_low_i32x4_s(v128.load64_zero(at)), leasts);
    v128.store(to, f64x2.div(f64x2.add(befores, f64x2.mul(sums, divisors)), powers));
    leasts = f64x2.add(leasts, stride);
  }
}

/**
 * Reads a column of `count` integers, and puts those `from..to` at their own places in `out`, divided by `power`.
 * It may write to any other place too, up to one beyond `count`.
 */
export function readIntegers(count: i32, from: i32, to: i32, out: usize, power: f64): void {
  let before = readSigned();
  const divisor = count === 1 ? i64(0) : i64(readUnsigned());
  const firsts = f64x2.splat(f64(before) / power);
  if (divisor === 0) {
    for (let i = from; i < to; i += 2) setPair(out, i, firsts);
    return;
  }
  setPair(out, 0, firsts);
  for (let first = 1; first < count; first += BLOCK_LENGTH) {
    const end = min(first + BLOCK_LENGTH, count);
    const width = i32(read<u8>());
    const least = readSigned();
    const total = width === 0 || end === count ? least * (end - first) : readSigned();
    const bits = cursor;
    moveTo(bits + (((end - first) * width + 7) >> 3));
    const wanted = end <= from ? 0 : min(end, to) - first;
    if (wanted > 0 && width <= NARROW_BITS) {
      addUpNarrow(bits, width, wanted);
      readNarrow(addressOf<f64>(out, first), wanted, f64(before), f64(least), f64(divisor), power);
    } else {
      const mask = (i64(1) << width) - 1;
      for (let i = 0, bit = 0, value = before; i < wanted; i++, bit += width) {
        value += (((load<i64>(bits + (bit >> 3)) >> (bit & 7)) & mask) + least) * divisor;
        set<f64>(out, first + i, f64(value) / power);
      }
    }
    before += total * divisor;
  }
}

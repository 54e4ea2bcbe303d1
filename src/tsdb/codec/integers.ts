/**
 * Packs a column of integers as bit-packed deltas. `docs/storage.md` has the layout.
 * @module
 */

import { type ByteReader, type ByteWriter, withRoom } from '../../model/bytes.js';

/** Below this magnitude, deltas and the differences between them are exact in a double. */
export const MAX_INTEGER = 2 ** 50;

/** Unpacking reads whole words, so this many readable bytes must follow a column. */
export const READ_PADDING_BYTES = 4;

const BLOCK_LENGTH = 64;
/** A piece and its offset within a byte fit one 32-bit word. Wider numbers are written in several pieces. */
const PIECE_BITS = 24;
const PIECE_RANGE = 2 ** PIECE_BITS;

let deltas = new Float64Array(1024);

function greatestCommonDivisor(a: number, b: number): number {
  let [larger, smaller] = [a, b];
  while (smaller !== 0) [larger, smaller] = [smaller, larger % smaller];
  return larger;
}

const bitLength = (value: number): number =>
  value < 2 ** 32 ? 32 - Math.clz32(value) : 64 - Math.clz32(Math.floor(value / 2 ** 32));

/** Writes `source[from..to)`, less `least`, in `width` bits each. Returns where the bits end. */
function packNarrow(
  view: DataView,
  start: number,
  source: Float64Array,
  from: number,
  to: number,
  least: number,
  width: number,
): number {
  let at = start | 0;
  let pending = 0;
  let pendingBits = 0;
  for (let i = from | 0; i < to; i++) {
    pending |= (source[i]! - least) << pendingBits;
    pendingBits = (pendingBits + width) | 0;
    view.setInt32(at, pending, true);
    at = (at + (pendingBits >> 3)) | 0;
    pending >>= pendingBits & ~7;
    pendingBits &= 7;
  }
  return pendingBits > 0 ? at + 1 : at;
}

function packWide(
  view: DataView,
  start: number,
  source: Float64Array,
  from: number,
  to: number,
  least: number,
  width: number,
): number {
  let at = start | 0;
  let pending = 0;
  let pendingBits = 0;
  for (let i = from; i < to; i++) {
    let rest = source[i]! - least;
    for (let bits = width; bits > 0; bits -= PIECE_BITS) {
      const higher = Math.floor(rest / PIECE_RANGE);
      pending |= (rest - higher * PIECE_RANGE) << pendingBits;
      pendingBits += Math.min(bits, PIECE_BITS);
      view.setInt32(at, pending, true);
      at += pendingBits >> 3;
      pending >>= pendingBits & ~7;
      pendingBits &= 7;
      rest = higher;
    }
  }
  return pendingBits > 0 ? at + 1 : at;
}

function packBlock(out: ByteWriter, source: Float64Array, from: number, to: number, isLast: boolean): void {
  let least = source[from]!;
  let most = least;
  let total = least;
  for (let i = from + 1; i < to; i++) {
    const delta = source[i]!;
    if (delta < least) least = delta;
    if (delta > most) most = delta;
    total += delta;
  }
  const width = bitLength(most - least);
  out.byte(width);
  out.signed(least);
  if (width === 0) return;
  // With the total, a reader can step over the block.
  if (!isLast) out.signed(total);
  out.reserve(BLOCK_LENGTH * 8);
  out.length = (width <= PIECE_BITS ? packNarrow : packWide)(out.view, out.length, source, from, to, least, width);
}

/** Packs `integers[from..to)`, each of a magnitude below `MAX_INTEGER`. The reader must be told how many there are. */
export function packIntegers(out: ByteWriter, integers: Float64Array, from: number, to: number): void {
  if (from === to) return;
  out.signed(integers[from]!);
  const count = to - from - 1;
  if (count === 0) return;

  const steps = (deltas = withRoom(deltas, count));
  let divisor = 0;
  for (let i = 0; i < count; i++) {
    const delta = (steps[i] = integers[from + i + 1]! - integers[from + i]!);
    if (divisor !== 1 && delta !== 0 && !Number.isInteger(delta / divisor)) {
      divisor = greatestCommonDivisor(Math.abs(delta), divisor);
    }
  }
  out.unsigned(divisor);
  if (divisor === 0) return;
  if (divisor > 1) for (let i = 0; i < count; i++) steps[i]! /= divisor;
  for (let block = 0; block < count; block += BLOCK_LENGTH) {
    packBlock(out, steps, block, Math.min(block + BLOCK_LENGTH, count), block + BLOCK_LENGTH >= count);
  }
}

/** The block being unpacked. Numbers that are passed here rather than as arguments need no boxing. */
const block = new Float64Array(4);
const [VALUE, LEAST, DIVISOR, POWER] = [0, 1, 2, 3];

/** Fills `out[from..to)` from the deltas at `firstBit` on, and leaves the last integer in the block's value. */
function unpackNarrow(
  view: DataView,
  firstBit: number,
  width: number,
  out: Float64Array,
  from: number,
  to: number,
): void {
  const least = block[LEAST]!;
  const divisor = block[DIVISOR]!;
  const power = block[POWER]!;
  const mask = (1 << width) - 1;
  let value = block[VALUE]!;
  let i = from | 0;
  let bit = firstBit | 0;
  // A turn of the loop costs as much as a delta, and one word holds two narrow ones.
  for (const end = width <= PIECE_BITS / 2 ? (to - 3) | 0 : 0; i < end; i = (i + 4) | 0) {
    const first = view.getInt32(bit >>> 3, true) >> (bit & 7);
    bit = (bit + (width << 1)) | 0;
    const second = view.getInt32(bit >>> 3, true) >> (bit & 7);
    bit = (bit + (width << 1)) | 0;
    out[i] = (value += (first & mask) * divisor + least) / power;
    out[(i + 1) | 0] = (value += ((first >> width) & mask) * divisor + least) / power;
    out[(i + 2) | 0] = (value += (second & mask) * divisor + least) / power;
    out[(i + 3) | 0] = (value += ((second >> width) & mask) * divisor + least) / power;
  }
  for (; i < to; i++, bit = (bit + width) | 0) {
    value += ((view.getInt32(bit >>> 3, true) >> (bit & 7)) & mask) * divisor + least;
    out[i] = value / power;
  }
  block[VALUE] = value;
}

function unpackWide(
  view: DataView,
  firstBit: number,
  width: number,
  out: Float64Array,
  from: number,
  to: number,
): void {
  const least = block[LEAST]!;
  const divisor = block[DIVISOR]!;
  const power = block[POWER]!;
  let value = block[VALUE]!;
  for (let i = from | 0, bit = firstBit | 0; i < to; i++) {
    let delta = 0;
    for (let left = width | 0, scale = 1; left > 0; left -= PIECE_BITS, scale *= PIECE_RANGE) {
      const bits = left < PIECE_BITS ? left : PIECE_BITS;
      delta += ((view.getInt32(bit >>> 3, true) >> (bit & 7)) & ((1 << bits) - 1)) * scale;
      bit = (bit + bits) | 0;
    }
    value += delta * divisor + least;
    out[i] = value / power;
  }
  block[VALUE] = value;
}

function repeat(out: Float64Array, from: number, to: number): void {
  const value = block[VALUE]! / block[POWER]!;
  if (to - from > BLOCK_LENGTH) out.fill(value, from, to);
  else for (let i = from | 0; i < to; i++) out[i] = value;
}

const skipped = new Float64Array(BLOCK_LENGTH);

/**
 * Reads a column of `count` integers, and puts those `from..to`, divided by `power`, into `out` from `at` on.
 * Returns true only if none of those is below the one before.
 */
export function unpackIntegers(
  reader: ByteReader,
  count: number,
  out: Float64Array,
  from = 0,
  to = count,
  at = 0,
  power = 1,
): boolean {
  if (count === 0) return true;
  const shift = at - from;
  block[POWER] = power;
  block[VALUE] = reader.signed();
  const divisor = (block[DIVISOR] = count === 1 ? 0 : reader.unsigned());
  if (divisor === 0) {
    repeat(out, at, to + shift);
    return true;
  }
  if (from === 0) out[at] = block[VALUE] / power;

  const { view } = reader;
  let isRising = true;
  for (let first = 1; first < count; first += BLOCK_LENGTH) {
    const end = Math.min(first + BLOCK_LENGTH, count);
    const width = reader.byte();
    const least = reader.signed();
    const total = width === 0 || end === count ? least * (end - first) : reader.signed();
    const firstBit = 8 * reader.at;
    reader.at += ((end - first) * width + 7) >>> 3;
    if (end <= from) block[VALUE] += total * divisor;
    if (end <= from || first >= to) continue;

    if (least < 0) isRising = false;
    const start = Math.max(first, from);
    const unpack = width <= PIECE_BITS ? unpackNarrow : unpackWide;
    block[LEAST] = least * divisor;
    if (start > first) unpack(view, firstBit, width, skipped, 0, start - first);
    if (width === 0 && least === 0) repeat(out, start + shift, Math.min(end, to) + shift);
    else unpack(view, firstBit + (start - first) * width, width, out, start + shift, Math.min(end, to) + shift);
  }
  return isRising;
}

/**
 * As `unpackIntegers` for a column of 32-bit integers, which go to every other item of `out`. Only the low 32 bits of
 * each delta count then, so no double is needed.
 */
export function unpackWords(
  reader: ByteReader,
  count: number,
  out: Int32Array,
  from: number,
  to: number,
  at: number,
): void {
  const { view } = reader;
  const shift = (at - 2 * from) | 0;
  let word = reader.signed() | 0;
  const step = count === 1 ? 0 : reader.unsigned();
  const divisor = step | 0;
  for (let i = from; i < (step === 0 ? to : 1); i++) out[shift + 2 * i] = word;
  for (let first = 1; step !== 0 && first < count; first += BLOCK_LENGTH) {
    const end = Math.min(first + BLOCK_LENGTH, count);
    const width = reader.byte();
    const least = reader.signed() | 0;
    const total = width === 0 || end === count ? Math.imul(least, end - first) : reader.signed() | 0;
    let bit = (8 * reader.at) | 0;
    reader.at += ((end - first) * width + 7) >>> 3;
    if (end <= from) word = (word + Math.imul(total, divisor)) | 0;
    if (end <= from) continue;

    const mask = width < 32 ? ~(-1 << width) : -1;
    const isWide = width > PIECE_BITS;
    for (let i = first, last = Math.min(end, to); i < last; i++, bit = (bit + width) | 0) {
      let delta = (view.getInt32(bit >>> 3, true) >>> (bit & 7)) | 0;
      if (isWide) delta |= (view.getUint8((bit >>> 3) + 4) << 24) << (8 - (bit & 7));
      word = (word + Math.imul(((delta & mask) + least) | 0, divisor)) | 0;
      if (i >= from) out[(shift + (i << 1)) | 0] = word;
    }
  }
}

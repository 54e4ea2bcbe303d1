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

function packBlock(out: ByteWriter, from: number, to: number): void {
  const source = deltas;
  let least = source[from]!;
  let most = least;
  for (let i = from + 1; i < to; i++) {
    least = Math.min(least, source[i]!);
    most = Math.max(most, source[i]!);
  }
  const width = bitLength(most - least);
  out.byte(width);
  out.signed(least);
  if (width === 0) return;

  out.reserve(BLOCK_LENGTH * 8);
  const { view } = out;
  let at = out.length;
  let pending = 0;
  let pendingBits = 0;
  for (let i = from; i < to; i++) {
    let rest = source[i]! - least;
    for (let bits = width; bits > 0; bits -= PIECE_BITS) {
      pending |= (rest & (PIECE_RANGE - 1)) << pendingBits;
      pendingBits += Math.min(bits, PIECE_BITS);
      view.setInt32(at, pending, true);
      at += pendingBits >>> 3;
      pending >>>= pendingBits & ~7;
      pendingBits &= 7;
      if (bits > PIECE_BITS) rest = Math.floor(rest / PIECE_RANGE);
    }
  }
  out.length = pendingBits > 0 ? at + 1 : at;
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
  for (let block = 0; block < count; block += BLOCK_LENGTH)
    packBlock(out, block, Math.min(block + BLOCK_LENGTH, count));
}

function readWide(view: DataView, start: number, firstBit: number, width: number): number {
  let value = 0;
  for (let done = 0, scale = 1; done < width; done += PIECE_BITS, scale *= PIECE_RANGE) {
    const bit = firstBit + done;
    const mask = (1 << Math.min(width - done, PIECE_BITS)) - 1;
    value += ((view.getInt32(start + (bit >>> 3), true) >>> (bit & 7)) & mask) * scale;
  }
  return value;
}

/** Reads a column of `count` integers, and puts the first `wanted` of them at the start of `out`. */
export function unpackIntegers(reader: ByteReader, count: number, out: Float64Array, wanted = count): void {
  if (count === 0) return;
  let current = (out[0] = reader.signed());
  if (count === 1) return;
  const divisor = reader.unsigned();
  if (divisor === 0) {
    for (let i = 1; i < wanted; i++) out[i] = current;
    return;
  }

  const { view } = reader;
  for (let from = 1; from < count; from += BLOCK_LENGTH) {
    const length = Math.min(BLOCK_LENGTH, count - from);
    const to = Math.min(from + length, wanted);
    const width = reader.byte();
    const least = reader.signed() * divisor;
    const start = reader.at;
    reader.at += (length * width + 7) >>> 3;
    if (width <= PIECE_BITS) {
      const mask = (1 << width) - 1;
      for (let i = from, bit = 0; i < to; i++, bit += width) {
        current += ((view.getInt32(start + (bit >>> 3), true) >>> (bit & 7)) & mask) * divisor + least;
        out[i] = current;
      }
    } else {
      for (let i = from, bit = 0; i < to; i++, bit += width) {
        current += readWide(view, start, bit, width) * divisor + least;
        out[i] = current;
      }
    }
  }
}

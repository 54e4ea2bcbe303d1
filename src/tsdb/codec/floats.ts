/**
 * Packs a column of doubles so that every bit comes back. Most readings are short decimals, and are stored as
 * integers under a power of ten; the rest are stored by their bits. `docs/storage.md` has the layout.
 * @module
 */

import { type ByteReader, type ByteWriter, withRoom } from '../../model/bytes.js';
import { POWERS_OF_TEN } from '../../model/numbers.js';
import type { Samples } from '../../model/samples.js';
import { MAX_INTEGER, packIntegers, unpackIntegers, unpackWords } from './integers.js';

/** A column of doubles with a view of their bits. */
export type Floats = Pick<Samples, 'values' | 'words'>;

/** `rising` floats are `numbers` of which none is below the one before. Among `anything` there may be NaN. */
export type Unpacked = 'rising' | 'numbers' | 'anything';

const NOT_DECIMAL = 0xff;
const BITS_PER_DIGIT = Math.log2(10);
const BITS_PER_EXCEPTION = 80;
const MAX_EXCEPTION_SHARE = 0.5;

let integers = new Float64Array(1024);
const exceptions: number[] = [];
/** How many exceptions each larger exponent would mend. */
const mendedBy = new Int32Array(POWERS_OF_TEN.length);

/** The integer that gives exactly `value` when divided by `power`, or NaN. */
function scaled(value: number, power: number): number {
  // Adding zero turns -0 into 0, so that -0 fails the comparison and is kept as an exception.
  const integer = Math.floor(value * power + 0.5) + 0;
  return Math.abs(integer) < MAX_INTEGER && Object.is(integer / power, value) ? integer : NaN;
}

function smallestExponent(value: number): number {
  for (let exponent = 0; exponent < POWERS_OF_TEN.length; exponent++) {
    const power = POWERS_OF_TEN[exponent]!;
    if (!(Math.abs(value) * power < MAX_INTEGER)) break;
    if (!Number.isNaN(scaled(value, power))) return exponent;
  }
  return NOT_DECIMAL;
}

/** Fills `integers`, `exceptions` and `mendedBy`. Gives up, with false, if too many values are no decimals at all. */
function scaleAll(values: Float64Array, from: number, count: number, exponent: number): boolean {
  const power = POWERS_OF_TEN[exponent]!;
  const out = integers;
  let hopelessLeft = count * MAX_EXCEPTION_SHARE;
  let previous = 0;
  exceptions.length = 0;
  mendedBy.fill(0);
  for (let i = 0; i < count; i++) {
    const integer = scaled(values[from + i]!, power);
    if (Number.isNaN(integer)) {
      exceptions.push(i);
      const own = smallestExponent(values[from + i]!);
      if (own !== NOT_DECIMAL && own > exponent) mendedBy[own]!++;
      else if (--hopelessLeft < 0) return false;
    } else {
      if (exceptions.length === i) out.fill(integer, 0, i);
      previous = integer;
    }
    // An exception repeats its neighbour, so that it does not widen its block.
    out[i] = previous;
  }
  return true;
}

/** Weighs more digits on every value against fewer exceptions. */
function cheapestExponent(count: number, tried: number): number {
  let best = tried;
  let bestSaving = 0;
  for (let exponent = tried + 1, mended = 0; exponent < POWERS_OF_TEN.length; exponent++) {
    mended += mendedBy[exponent]!;
    const saving = mended * BITS_PER_EXCEPTION - count * (exponent - tried) * BITS_PER_DIGIT;
    if (saving > bestSaving) [best, bestSaving] = [exponent, saving];
  }
  return best;
}

/** Leaves the column in `integers` and `exceptions` and returns its exponent, or returns `NOT_DECIMAL`. */
function toDecimal(values: Float64Array, from: number, count: number): number {
  // The exponent is only ever raised, so start from the lowest of a few.
  const guess = Math.min(
    smallestExponent(values[from]!),
    smallestExponent(values[from + (count >>> 1)]!),
    smallestExponent(values[from + count - 1]!),
  );
  if (guess === NOT_DECIMAL || !scaleAll(values, from, count, guess)) return NOT_DECIMAL;
  if (exceptions.length === 0) return guess;
  const exponent = cheapestExponent(count, guess);
  if (exponent !== guess && !scaleAll(values, from, count, exponent)) return NOT_DECIMAL;
  return exceptions.length > count * MAX_EXCEPTION_SHARE ? NOT_DECIMAL : exponent;
}

/** Packs the floats `from..to`, of which there is at least one. */
export function packFloats(out: ByteWriter, { values, words }: Floats, from: number, to: number): void {
  const count = to - from;
  integers = withRoom(integers, count);
  const exponent = toDecimal(values, from, count);
  out.byte(exponent);
  if (exponent === NOT_DECIMAL) {
    for (let half = 0; half < 2; half++) {
      for (let i = 0; i < count; i++) integers[i] = words[2 * (from + i) + half]!;
      packIntegers(out, integers, 0, count);
    }
    return;
  }
  packIntegers(out, integers, 0, count);
  out.unsigned(exceptions.length);
  for (const i of exceptions) {
    out.unsigned(i);
    out.int32(words[2 * (from + i)]!);
    out.int32(words[2 * (from + i) + 1]!);
  }
}

/**
 * Reads a column of `count` floats, and puts those `from..to` into `out` from index `at` on.
 * Returns what is known of them.
 */
export function unpackFloats(
  reader: ByteReader,
  count: number,
  from: number,
  to: number,
  out: Floats,
  at: number,
): Unpacked {
  const { values, words } = out;
  const exponent = reader.byte();
  if (exponent === NOT_DECIMAL) {
    for (let half = 0; half < 2; half++) unpackWords(reader, count, words, from, to, 2 * at + half);
    return 'anything';
  }
  const isRising = unpackIntegers(reader, count, values, from, to, at, POWERS_OF_TEN[exponent]);
  const exceptionCount = reader.unsigned();
  for (let left = exceptionCount; left > 0; left--) {
    const i = reader.unsigned();
    const lowWord = reader.int32();
    const highWord = reader.int32();
    if (i < from || i >= to) continue;
    words[2 * (i - from + at)] = lowWord;
    words[2 * (i - from + at) + 1] = highWord;
  }
  return exceptionCount > 0 ? 'anything' : isRising ? 'rising' : 'numbers';
}

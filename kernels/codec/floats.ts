/**
 * Packs a column of doubles so that every bit comes back. Most readings are short decimals, and are stored as
 * integers under a power of ten; the rest are stored by their bits. `docs/storage.md` has the layout.
 * @module
 */

import { addressOf, get, getPair, set, setPair } from '../columns';
import { EXPONENT_COUNT, powerOfTen } from '../powers';
import { read, readUnsigned, write, writeUnsigned } from './cursor';
import { readIntegers, writeIntegers } from './integers';

const NOT_DECIMAL = 0xff;
/** Below this magnitude, deltas and the differences between them are exact in a double. */
const MAX_INTEGER = f64(i64(1) << 50);
const BITS_PER_DIGIT = Math.LN10 / Math.LN2;
const BITS_PER_EXCEPTION = 80;

/** How many exceptions each larger exponent would mend. */
const MENDED_BY = memory.data(4 * EXPONENT_COUNT);
let exceptionCount = 0;

/** Adding zero turns -0 into 0, so that -0 is not given back, and is kept as an exception. */
function scaled(value: f64, power: f64): f64 {
  return floor(value * power + 0.5) + 0.0;
}

function givesBack(integer: f64, power: f64, value: f64): bool {
  return abs(integer) < MAX_INTEGER && reinterpret<u64>(integer / power) === reinterpret<u64>(value);
}

function smallestExponent(value: f64): i32 {
  for (let exponent = 0; exponent < EXPONENT_COUNT; exponent++) {
    const power = powerOfTen(exponent);
    if (!(abs(value) * power < MAX_INTEGER)) break;
    if (givesBack(scaled(value, power), power, value)) return exponent;
  }
  return NOT_DECIMAL;
}

/** Fills `integers`, and counts the exceptions. Gives up, with false, if over half of the values are no decimals at all. */
function scaleAll(values: usize, count: i32, exponent: i32, integers: usize): bool {
  const power = powerOfTen(exponent);
  let hopelessCount = 0;
  let previous: i64 = 0;
  exceptionCount = 0;
  memory.fill(MENDED_BY, 0, 4 * EXPONENT_COUNT);
  for (let i = 0; i < count; i++) {
    const value = get<f64>(values, i);
    const integer = scaled(value, power);
    if (givesBack(integer, power, value)) {
      previous = i64(integer);
      if (exceptionCount === i) for (let before = 0; before < i; before++) set<i64>(integers, before, previous);
    } else {
      exceptionCount++;
      const own = smallestExponent(value);
      if (own !== NOT_DECIMAL && own > exponent) set<i32>(MENDED_BY, own, get<i32>(MENDED_BY, own) + 1);
      else if (2 * ++hopelessCount > count) return false;
    }
    // An exception repeats its neighbour, so that it does not widen its block.
    set<i64>(integers, i, previous);
  }
  return true;
}

/** Weighs more digits on every value against fewer exceptions. */
function cheapestExponent(count: i32, tried: i32): i32 {
  let best = tried;
  let bestSaving = 0.0;
  for (let exponent = tried + 1, mended = 0; exponent < EXPONENT_COUNT; exponent++) {
    mended += get<i32>(MENDED_BY, exponent);
    const saving = f64(mended) * BITS_PER_EXCEPTION - f64(count) * (exponent - tried) * BITS_PER_DIGIT;
    if (saving <= bestSaving) continue;
    best = exponent;
    bestSaving = saving;
  }
  return best;
}

/** Leaves the column in `integers` and returns its exponent, or returns `NOT_DECIMAL`. */
function toDecimal(values: usize, count: i32, integers: usize): i32 {
  // The exponent is only ever raised, so start from the lowest of a few.
  const ofEnds = min(smallestExponent(get<f64>(values, 0)), smallestExponent(get<f64>(values, count - 1)));
  const guess = min(ofEnds, smallestExponent(get<f64>(values, count >> 1)));
  if (guess === NOT_DECIMAL || !scaleAll(values, count, guess, integers)) return NOT_DECIMAL;
  if (exceptionCount === 0) return guess;
  const exponent = cheapestExponent(count, guess);
  if (exponent !== guess && !scaleAll(values, count, exponent, integers)) return NOT_DECIMAL;
  return 2 * exceptionCount > count ? NOT_DECIMAL : exponent;
}

/** Writes one or more doubles. `spare` has room for as many. */
export function writeFloats(values: usize, count: i32, spare: usize): void {
  const exponent = toDecimal(values, count, spare);
  write<u8>(u8(exponent));
  if (exponent === NOT_DECIMAL) {
    for (let half = 0; half < 2; half++) {
      for (let i = 0; i < count; i++) set<i64>(spare, i, get<i32>(values, 2 * i + half));
      writeIntegers(spare, count);
    }
    return;
  }
  writeIntegers(spare, count);
  writeUnsigned(exceptionCount);
  const power = powerOfTen(exponent);
  for (let i = 0; exceptionCount > 0 && i < count; i++) {
    const value = get<f64>(values, i);
    if (givesBack(scaled(value, power), power, value)) continue;
    writeUnsigned(i);
    write<u64>(get<u64>(values, i));
  }
}

/** Puts the floats `from..to` at the start of `out`, which has room for seven more than `count`. Returns false if all are decimals. */
export function readFloats(count: i32, from: i32, to: i32, out: usize): bool {
  const exponent = i32(read<u8>());
  if (exponent === NOT_DECIMAL) {
    for (let half: usize = 0; half < 8; half += 4) readIntegers<i32>(count, from, to, out + half);
    moveToFront(out, from, to);
    return true;
  }
  readIntegers<f64>(count, from, to, out);
  if (exponent === 0) {
    moveToFront(out, from, to);
  } else {
    const powers = f64x2.splat(powerOfTen(exponent));
    for (let i = from; i < to; i += 2) setPair(out, i - from, f64x2.div(getPair(out, i), powers));
  }
  const exceptions = readUnsigned();
  for (let left = exceptions; left > 0; left--) {
    const i = readUnsigned();
    const bits = read<u64>();
    if (i >= u64(from) && i < u64(to)) set<u64>(out, i32(i) - from, bits);
  }
  return exceptions > 0;
}

function moveToFront(column: usize, from: i32, to: i32): void {
  if (from > 0) memory.copy(column, addressOf<f64>(column, from), usize(to - from) * sizeof<f64>());
}

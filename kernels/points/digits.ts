/**
 * Writes a float's shortest decimal form.
 *
 * The number is scaled to 17 digits, exactly, as the sum of two doubles. Then it is rounded to 15, 16 or 17 digits: the
 * fewest that stay nearer to it than to its neighbours. Whatever is too close to call is left to the caller.
 * @module
 */

import { EXPONENT_COUNT, powerOfTen } from '../powers';

export const NOT_WRITTEN: usize = 0;
export const ZERO: u8 = 0x30;
export const POINT: u8 = 0x2e;
export const MINUS: u8 = 0x2d;

const EXPONENT_BIAS = 1023;
/** Multiplying by this splits a double into halves whose products are exact. */
const SPLITTER = 134217729.0;
/** Far above the error of the scaled number's last eight digits, which is about 1e-8. */
const DOUBT = 1e-6;
const EIGHT_DIGITS: u64 = 100_000_000;
const EIGHT_ZEROS: u64 = u64(0x01010101) * ZERO * ((u64(1) << 32) + 1);

/** A digit in each byte, the first in the lowest. Halves, quarters and eighths are each divided at once. */
function spreadDigits(number: u64): u64 {
  const upper = number / 10_000;
  const fours = upper | ((number - upper * 10_000) << 32);
  const hundreds = ((fours * 5243) >> 19) & ((u64(0x7f) << 32) | 0x7f);
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & ((u64(0xf000f) << 32) | 0xf000f);
  return tens | ((twos - tens * 10) << 8);
}

/** Writes 17 digits, with the point after `wholeDigits` of them, and no zero that can be spared. */
function writeDecimal(at: usize, digits: u64, wholeDigits: i32): usize {
  let start = at;
  if (wholeDigits <= 0) {
    store<u64>(at, EIGHT_ZEROS);
    store<u8>(at, POINT, 1);
    start += 2 - wholeDigits;
  }
  const nine = digits / EIGHT_DIGITS;
  const first = nine / EIGHT_DIGITS;
  const middle = spreadDigits(nine - first * EIGHT_DIGITS);
  const last = spreadDigits(digits - nine * EIGHT_DIGITS);
  store<u8>(start, ZERO + u8(first));
  store<u64>(start, middle + EIGHT_ZEROS, 1);
  store<u64>(start, last + EIGHT_ZEROS, 9);
  const length = last === 0 ? 9 - i32(clz(middle) >> 3) : 17 - i32(clz(last) >> 3);
  if (wholeDigits <= 0) return start + length;
  if (length <= wholeDigits) return at + wholeDigits;
  v128.store(at + wholeDigits, v128.load(at + wholeDigits), 1);
  store<u8>(at + wholeDigits, POINT);
  return at + length + 1;
}

/** What `a * b` loses to rounding. */
function lostIn(a: f64, b: f64): f64 {
  const aHigh = a * SPLITTER - (a * SPLITTER - a);
  const bHigh = b * SPLITTER - (b * SPLITTER - b);
  return aHigh * bHigh - a * b + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
}

/** Writes `value` as `formatFloat` spells it, and returns where it ends, or `NOT_WRITTEN`. It touches up to 40 bytes. */
export function writeFloat(at: usize, value: f64): usize {
  const bits = reinterpret<u64>(value);
  const size = abs(value);
  if (bits === 0) {
    store<u8>(at, ZERO);
    return at + 1;
  }
  if (!(size >= 1e-6 && size < 1e16)) return NOT_WRITTEN;
  const exponent = i32(bits >> 52) & 0x7ff;
  // 1233 / 4096 is about the common logarithm of two.
  let scale = min(16 - (((exponent - EXPONENT_BIAS) * 1233) >> 12), EXPONENT_COUNT - 1);
  if (size * powerOfTen(scale) >= 1e17) scale--;
  const power = powerOfTen(scale);
  const upper = floor(size * power * 1e-8);
  const exact = size * power - upper * 1e8 + lostIn(size, power);

  // Half the distance to its neighbour, on the same scale.
  const reach = reinterpret<f64>(u64(exponent - 53) << 52) * power;
  let lower = nearest(exact * 0.01) * 100;
  let halfUnit = 50.0;
  if (abs(lower - exact) > reach + DOUBT) {
    const tens = nearest(exact * 0.1) * 10;
    const isEnough = abs(tens - exact) <= reach + DOUBT;
    lower = select(tens, nearest(exact), isEnough);
    halfUnit = select(5.0, 0.5, isEnough);
  }
  const digits = u64(i64(upper) * EIGHT_DIGITS + i64(lower));
  const isInDoubt = abs(lower - exact) > min(reach, halfUnit) - DOUBT;
  if (isInDoubt || digits < EIGHT_DIGITS * EIGHT_DIGITS || digits >= 10 * EIGHT_DIGITS * EIGHT_DIGITS)
    return NOT_WRITTEN;
  store<u8>(at, MINUS);
  return writeDecimal(at + usize(bits >> 63), digits, 17 - scale);
}

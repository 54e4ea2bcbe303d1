/**
 * Unpacks a block of small deltas eight at a time, which take as many bytes as each takes bits.
 * @module
 */

import { addressOf, set } from '../columns';

/** A delta of this width lies within four bytes. */
const MAX_WIDTH = 24;
/** With such deltas, a block's sum fits 31 bits. */
const MAX_LEAST: i64 = 1 << 23;

/**
 * By width, for the first four deltas and then the other four: which bytes to pick for each, and what to multiply those
 * by so that it starts at their eighth bit, since there is no shift by lane.
 */
const RECIPE_BYTES = 64;
const RECIPES = memory.data(RECIPE_BYTES * (MAX_WIDTH + 1), 16);
for (let width = 0; width <= MAX_WIDTH; width++) {
  for (let i = 0; i < 8; i++) {
    const half = RECIPES + RECIPE_BYTES * width + (i < 4 ? 0 : RECIPE_BYTES / 2);
    const bit = (i & 3) * width + (i < 4 ? 0 : (4 * width) & 7);
    set<i32>(half, i & 3, (bit >> 3) * 0x01010101 + 0x03020100);
    set<i32>(half + 16, i & 3, 0x80 >> (bit & 7));
  }
}

export function isNarrow(width: i32, least: i64): bool {
  return width <= MAX_WIDTH && abs(least) <= MAX_LEAST;
}

function fourDeltas(bits: usize, recipe: usize, mask: v128): v128 {
  const words = i8x16.swizzle(v128.load(bits), v128.load(recipe));
  return v128.and(i32x4.shr_u(i32x4.mul(words, v128.load(recipe, 16)), 7), mask);
}

/** The running sums of four more, after the last of `sums`. */
function carriedOn(sums: v128, deltas: v128): v128 {
  const pairs = i32x4.add(deltas, i64x2.shl(deltas, 32));
  const firstPair = i32x4.shuffle(i32x4.splat(0), i32x4.shuffle(pairs, pairs, 1, 1, 1, 1), 0, 1, 4, 5);
  return i32x4.add(i32x4.add(pairs, firstPair), i32x4.shuffle(sums, sums, 3, 3, 3, 3));
}

/** Doubles hold all of these numbers exactly. */
function storeFour(out: usize, sums: v128, befores: v128, divisors: v128): void {
  const lastTwo = i32x4.shuffle(sums, sums, 2, 3, 2, 3);
  v128.store(out, f64x2.add(befores, f64x2.mul(f64x2.convert_low_i32x4_s(sums), divisors)));
  v128.store(out, f64x2.add(befores, f64x2.mul(f64x2.convert_low_i32x4_s(lastTwo), divisors)), 16);
}

/** Gives doubles, and may write seven too many. */
export function readNarrow(
  bits: usize,
  width: i32,
  count: i32,
  before: f64,
  least: i32,
  divisor: f64,
  out: usize,
): void {
  const recipe = RECIPES + RECIPE_BYTES * width;
  const mask = i32x4.splat((1 << width) - 1);
  const leasts = i32x4.splat(least);
  const befores = f64x2.splat(before);
  const divisors = f64x2.splat(divisor);
  let sums = i32x4.splat(0);
  for (let at = bits, to = out, end = addressOf<f64>(out, count); to < end; at += width, to += 64) {
    sums = inline.always(carriedOn(sums, i32x4.add(inline.always(fourDeltas(at, recipe, mask)), leasts)));
    inline.always(storeFour(to, sums, befores, divisors));
    sums = inline.always(
      carriedOn(sums, i32x4.add(inline.always(fourDeltas(at + (width >> 1), recipe + RECIPE_BYTES / 2, mask)), leasts)),
    );
    inline.always(storeFour(to + 32, sums, befores, divisors));
  }
}

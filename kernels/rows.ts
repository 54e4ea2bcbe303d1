/**
 * Takes a series into a group's running results, two steps at a time.
 * @module
 */

import { addressOf, FLOAT, getPair, setPair } from './columns';

/** All ones for each of two steps that has a float. */
function floatsAt(kinds: usize, step: i32): v128 {
  const twoKinds = i16x8.extend_low_i8x16_u(v128.load32_zero(kinds + step));
  return i64x2.eq(i64x2.extend_low_i32x4_u(i32x4.extend_low_i16x8_u(twoKinds)), i64x2.splat(FLOAT));
}

/**
 * `totals` is three columns of `steps`, an even number: counts, sums, and what those lost to rounding. A step counts
 * if its kind is a float. Returns false, with the totals spoilt, if anything was not finite.
 */
export function addRow(totals: usize, values: usize, kinds: usize, steps: i32): bool {
  const sums = addressOf<f64>(totals, steps);
  const losses = addressOf<f64>(sums, steps);
  const ones = f64x2.splat(1);
  const nothings = f64x2.splat(-0.0);
  let allLost = f64x2.splat(0);
  for (let step = 0; step < steps; step += 2) {
    const counts = inline.always(floatsAt(kinds, step));
    // Adding minus zero changes nothing, not even a zero's sign.
    const value = v128.bitselect(getPair(values, step), nothings, counts);
    const before = getPair(sums, step);
    const sum = f64x2.add(before, value);
    const rounded = f64x2.sub(sum, before);
    const lost = f64x2.add(f64x2.sub(before, f64x2.sub(sum, rounded)), f64x2.sub(value, rounded));
    allLost = f64x2.add(allLost, lost);
    const loss = f64x2.add(getPair(losses, step), lost);
    setPair(totals, step, f64x2.add(getPair(totals, step), v128.and(ones, counts)));
    setPair(sums, step, sum);
    setPair(losses, step, loss);
  }
  return i64x2.all_true(f64x2.eq(allLost, allLost));
}

/** `totals` is two columns of `steps`: one where there was a float, and the largest `sign * value`, times `sign`. */
export function keepExtremes(totals: usize, values: usize, kinds: usize, steps: i32, sign: f64): void {
  const bests = addressOf<f64>(totals, steps);
  const signs = f64x2.splat(sign);
  for (let step = 0; step < steps; step += 2) {
    const counts = inline.always(floatsAt(kinds, step));
    const value = getPair(values, step);
    const best = getPair(bests, step);
    const wins = v128.or(f64x2.gt(f64x2.mul(signs, value), f64x2.mul(signs, best)), f64x2.ne(best, best));
    setPair(bests, step, v128.bitselect(value, best, v128.and(wins, counts)));
    setPair(totals, step, v128.or(getPair(totals, step), v128.and(f64x2.splat(1), counts)));
  }
}

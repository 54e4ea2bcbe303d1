/**
 * Adds a series to a group's compensated sums, two steps at a time.
 * @module
 */

import { addressOf, get, getPair, setPair } from './columns';

const FLOAT = 1;

/**
 * `totals` is three columns of `steps`, an even number: counts, sums, and what those lost to rounding. A step counts
 * if its kind is a float. Returns false, with the totals spoilt, if anything was not finite.
 */
export function addRow(totals: usize, values: usize, kinds: usize, steps: i32): bool {
  const sums = addressOf<f64>(totals, steps);
  const losses = addressOf<f64>(sums, steps);
  let allLost = f64x2.splat(0);
  for (let step = 0; step < steps; step += 2) {
    const counts = i64x2(-i64(get<u8>(kinds, step) === FLOAT), -i64(get<u8>(kinds, step + 1) === FLOAT));
    // Adding minus zero changes nothing, not even a zero's sign.
    const value = v128.bitselect(getPair(values, step), f64x2.splat(-0.0), counts);
    const before = getPair(sums, step);
    const sum = f64x2.add(before, value);
    const rounded = f64x2.sub(sum, before);
    const lost = f64x2.add(f64x2.sub(before, f64x2.sub(sum, rounded)), f64x2.sub(value, rounded));
    allLost = f64x2.add(allLost, lost);
    setPair(totals, step, f64x2.add(getPair(totals, step), v128.and(f64x2.splat(1), counts)));
    setPair(sums, step, sum);
    setPair(losses, step, f64x2.add(getPair(losses, step), lost));
  }
  return i64x2.all_true(f64x2.eq(allLost, allLost));
}

/**
 * The powers of ten that are exact in a double.
 * @module
 */

import { get, set } from './columns';

export const EXPONENT_COUNT = 23;
const POWERS = memory.data(8 * EXPONENT_COUNT);
for (let exponent = 0, power = 1.0; exponent < EXPONENT_COUNT; exponent++, power *= 10)
  set<f64>(POWERS, exponent, power);

export function powerOfTen(exponent: i32): f64 {
  return get<f64>(POWERS, exponent);
}

/**
 * Items of columns in memory. Nothing is checked: whoever calls a kernel has made room for all that it touches.
 * @module
 */

/** The kinds of `src/promql/engine/row.ts`. */
export const ABSENT: u8 = 0;
export const FLOAT: u8 = 1;

export function addressOf<T>(column: usize, i: i32): usize {
  return column + usize(i) * sizeof<T>();
}

export function get<T>(column: usize, i: i32): T {
  return load<T>(addressOf<T>(column, i));
}

export function set<T>(column: usize, i: i32, value: T): void {
  store<T>(addressOf<T>(column, i), value);
}

/** The doubles `i` and `i + 1`. */
export function getPair(column: usize, i: i32): v128 {
  return v128.load(addressOf<f64>(column, i));
}

export function setPair(column: usize, i: i32, pair: v128): void {
  v128.store(addressOf<f64>(column, i), pair);
}

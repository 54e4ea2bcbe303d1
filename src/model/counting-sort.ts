/**
 * Sorts by small whole numbers, in linear time.
 * @module
 */

export interface Sorted {
  /** The indexes of the keys, by key and then by index. */
  readonly order: Int32Array;
  /** The indexes with key `k` lie in `order` from `starts[k]` to `starts[k + 1]`. */
  readonly starts: Int32Array;
}

/** Every key is below `range`. */
export function countingSort(keys: Int32Array, range: number): Sorted {
  const starts = new Int32Array(range + 1);
  for (let i = 0; i < keys.length; i++) starts[keys[i]!]!++;
  for (let key = 1; key <= range; key++) starts[key]! += starts[key - 1]!;
  const order = new Int32Array(keys.length);
  for (let i = keys.length - 1; i >= 0; i--) order[--starts[keys[i]!]!] = i;
  return { order, starts };
}

/**
 * Packs and unpacks the columns of chunks. Each function takes the numbers at `numbers`, which has room for two
 * columns of four more than `count`, and returns how many bytes they take when packed.
 * @module
 */

import { cursor, moveTo } from './codec/cursor';
import { readFloats, writeFloats } from './codec/floats';
import { readIntegers, writeIntegers } from './codec/integers';
import { addressOf, get, set } from './columns';

let hadOthers: bool = false;

export function packIntegers(bytes: usize, numbers: usize, count: i32): usize {
  for (let i = 0; i < count; i++) set<i64>(numbers, i, i64(get<f64>(numbers, i)));
  moveTo(bytes);
  writeIntegers(numbers, count);
  return cursor - bytes;
}

export function packFloats(bytes: usize, numbers: usize, count: i32): usize {
  moveTo(bytes);
  writeFloats(numbers, count, addressOf<f64>(numbers, count + 1));
  return cursor - bytes;
}

export function unpackIntegers(bytes: usize, numbers: usize, count: i32): usize {
  moveTo(bytes);
  readIntegers<f64>(count, 0, count, numbers);
  return cursor - bytes;
}

/** Only those `from..to` are given. */
export function unpackFloats(bytes: usize, numbers: usize, count: i32, from: i32, to: i32): usize {
  moveTo(bytes);
  hadOthers = readFloats(count, from, to, numbers);
  return cursor - bytes;
}

/** Whether the floats that were unpacked last may be other than decimals. */
export function hadOtherFloats(): bool {
  return hadOthers;
}

/**
 * Writes a series' floats as JSON. Before each comes its step's joint, `"],[<time>,"`, which also closes the one before.
 * @module
 */

import { FLOAT, get } from './columns';
import { MINUS, NOT_WRITTEN, POINT, writeFloat, ZERO } from './points/digits';

/** A joint's last byte is its length. */
const JOINT_BYTES = 32;
/** `"],[` and `,"`. */
const JOINT_START = 0x5b2c5d22;
const JOINT_END = 0x222c;

let end: usize = 0;

/** Writes at least `width` digits, and returns where they end. */
function writeWhole(at: usize, number: u64, width: i32): usize {
  let length = 1;
  for (let rest = number / 10; rest > 0; rest /= 10) length++;
  length = max(length, width);
  for (let i = length - 1, rest = number; i >= 0; i--, rest /= 10) store<u8>(at + i, ZERO + u8(rest % 10));
  return at + length;
}

/** As `timeJson`. */
function writeTime(at: usize, timeMs: i64): usize {
  const size = u64(abs(timeMs));
  store<u8>(at, MINUS);
  const point = writeWhole(timeMs < 0 ? at + 1 : at, size / 1000, 1);
  if (size % 1000 === 0) return point;
  store<u8>(point, POINT);
  return writeWhole(point + 1, size % 1000, 3);
}

export function makeJoints(joints: usize, steps: i32, startMs: f64, stepMs: f64): void {
  for (let step = 0, joint = joints; step < steps; step++, joint += JOINT_BYTES) {
    store<u32>(joint, JOINT_START);
    const at = writeTime(joint + 4, i64(startMs + step * stepMs));
    store<u16>(at, JOINT_END);
    store<u8>(joint, u8(at + 2 - joint), JOINT_BYTES - 1);
  }
}

/** Returns `steps`, or else the step whose joint is written but whose float the caller must write. */
export function writePoints(out: usize, joints: usize, values: usize, kinds: usize, firstStep: i32, steps: i32): i32 {
  let at = out;
  let step = firstStep;
  for (; step < steps; step++) {
    if (get<u8>(kinds, step) !== FLOAT) continue;
    const joint = joints + step * JOINT_BYTES;
    v128.store(at, v128.load(joint));
    v128.store(at, v128.load(joint, 16), 16);
    at += load<u8>(joint, JOINT_BYTES - 1);
    const floatEnd = writeFloat(at, get<f64>(values, step));
    if (floatEnd === NOT_WRITTEN) break;
    at = floatEnd;
  }
  end = at;
  return step;
}

/** Where `writePoints` left off. */
export function writtenTo(): usize {
  return end;
}

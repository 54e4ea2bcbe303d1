/**
 * Builds a JSON answer as bytes. One huge string might not fit, and many small ones keep the collector busy.
 * @module
 */

import { bufferOf, ByteWriter, copyBytes, viewOf } from '../model/bytes.js';
import type { Labels } from '../model/labels.js';
import { formatFloat } from '../model/numbers.js';
import { FLOAT, type Grid, type Row, timeAt } from '../promql/engine/row.js';

/** Text is encoded in pieces of about this size, since a call for each scrap is slow. */
const PIECE_LENGTH = 16 * 1024;
const MAX_NUMBER_BYTES = 32;
const COMMA = 0x2c;

/** Seconds, with three decimals unless they are whole. */
export function timeJson(timeMs: number): string {
  const fraction = Math.abs(timeMs) % 1000;
  if (fraction === 0) return String(timeMs / 1000);
  return `${timeMs < 0 ? '-' : ''}${(Math.abs(timeMs) - fraction) / 1000}.${String(fraction).padStart(3, '0')}`;
}

export function labelsJson(labels: Labels): string {
  let json = '';
  for (let i = 0; i < labels.length; i += 2)
    json += `${i > 0 ? ',' : ''}${JSON.stringify(labels[i])}:${JSON.stringify(labels[i + 1])}`;
  return `{${json}}`;
}

/** For each step, the text between the value before and its own: `"],[<time>,"`. */
export class StepJoints {
  readonly view: DataView;
  readonly offsets: Int32Array;

  constructor(grid: Grid) {
    const joints = Array.from({ length: grid.count }, (_, step) => `"],[${timeJson(timeAt(grid, step))},"`);
    this.view = viewOf(Buffer.from(joints.join(''), 'latin1'));
    this.offsets = new Int32Array(grid.count + 1);
    joints.forEach((joint, step) => (this.offsets[step + 1] = this.offsets[step]! + joint.length));
  }
}

/** The start of a joint, which the first value goes without. */
const CLOSING_BYTES = '"],'.length;

/** Whether JavaScript spells the number as Go does. */
const isPlain = (value: number): boolean => (Math.abs(value) >= 1e-6 && Math.abs(value) < 1e21) || Object.is(value, 0);

export class JsonWriter {
  readonly #out = new ByteWriter(1024);
  readonly #digits = new ByteWriter();
  #pending = '';

  write(text: string): void {
    this.#pending += text;
    if (this.#pending.length >= PIECE_LENGTH) this.#flush();
  }

  /** Writes a row's floats as `,"values":[[time,"value"],…]`, or nothing if it has none. */
  writeFloats({ kinds, values, length }: Row, joints: StepJoints): void {
    const numbers: number[] = [];
    let areAllPlain = true;
    for (let step = 0; step < length; step++) {
      if (kinds[step] !== FLOAT) continue;
      numbers.push(values[step]!);
      areAllPlain &&= isPlain(values[step]!);
    }
    if (numbers.length === 0) return;
    // One call for all the digits is three times as quick as a string for each number.
    const text = areAllPlain ? JSON.stringify(numbers).slice(1, -1) : numbers.map(formatFloat).join();
    const digits = this.#digits;
    digits.reserve(text.length + 1);
    digits.bytes[bufferOf(digits.bytes).write(text, 'latin1')] = COMMA;

    this.#pending += ',"values":[';
    this.#flush();
    this.#out.reserve(joints.view.byteLength + numbers.length * MAX_NUMBER_BYTES);
    this.#interleave(kinds, joints);
    this.#pending = '"]]';
  }

  finish(): Uint8Array {
    this.#flush();
    return this.#out.take();
  }

  #interleave(kinds: Uint8Array, { view: jointView, offsets }: StepJoints): void {
    const digits = this.#digits.bytes;
    const { bytes, view } = this.#out;
    let at = this.#out.length;
    for (let step = 0, read = 0; step < kinds.length; step++) {
      if (kinds[step] !== FLOAT) continue;
      const start = offsets[step]! + (read === 0 ? CLOSING_BYTES : 0);
      const length = offsets[step + 1]! - start;
      copyBytes(jointView, start, view, at, length);
      at += length;
      for (let byte = digits[read++]!; byte !== COMMA; byte = digits[read++]!) bytes[at++] = byte;
    }
    this.#out.length = at;
  }

  #flush(): void {
    const out = this.#out;
    out.reserve(3 * this.#pending.length);
    out.length += bufferOf(out.bytes).write(this.#pending, out.length);
    this.#pending = '';
  }
}

/**
 * Builds a JSON answer as bytes. One huge string might not fit, and many small ones keep the collector busy.
 * @module
 */

import { bufferOf, viewOf } from '../model/bytes.js';
import type { Labels } from '../model/labels.js';
import { FLOAT, type Grid, type Row, timeAt } from '../promql/engine/row.js';
import { MAX_FLOAT_BYTES, writeFloat } from './float-digits.js';
import { PAGE_BYTES, releasePages, takePage } from './shared-pages.js';

/** Text is encoded in pieces of about this size, since a call for each scrap is slow. */
const PIECE_LENGTH = 16 * 1024;
/** A smaller answer is quicker to copy than to share. */
const MIN_SHARED_BYTES = 32 * 1024;
const MAX_JOINT_BYTES = 32;

/** Seconds, with three decimals unless they are whole. */
export function timeJson(timeMs: number): string {
  const fraction = Math.abs(timeMs) % 1000;
  if (fraction === 0) return String(timeMs / 1000);
  return `${timeMs < 0 ? '-' : ''}${(Math.abs(timeMs) - fraction) / 1000}.${String(fraction).padStart(3, '0')}`;
}

/** Neighbours share most of their labels, and in the same places. Each is kept with its JSON. */
let lastLabels: Labels = [];
const lastMembers: string[] = [];

export function labelsJson(labels: Labels): string {
  let json = '';
  for (let i = 0; i < labels.length; i += 2) {
    if (labels[i] !== lastLabels[i] || labels[i + 1] !== lastLabels[i + 1])
      lastMembers[i / 2] = `${i > 0 ? ',' : ''}${JSON.stringify(labels[i])}:${JSON.stringify(labels[i + 1])}`;
    json += lastMembers[i / 2]!;
  }
  lastLabels = labels;
  return `{${json}}`;
}

/** For each step, the text between the value before and its own: `"],[<time>,"`. */
export class StepJoints {
  readonly view: DataView;
  readonly offsets: Int32Array;

  constructor(grid: Grid) {
    const joints = Array.from({ length: grid.count }, (_, step) => `"],[${timeJson(timeAt(grid, step))},"`);
    // Joints are copied in whole words, so the last needs something after it.
    this.view = viewOf(Buffer.from(`${joints.join('')}${' '.repeat(8)}`, 'latin1'));
    this.offsets = new Int32Array(grid.count + 1);
    joints.forEach((joint, step) => (this.offsets[step + 1] = this.offsets[step]! + joint.length));
  }
}

/** The start of a joint, which the first value goes without. */
const CLOSING_BYTES = '"],'.length;

export class JsonWriter {
  readonly #written: Uint8Array[] = [];
  #page = takePage();
  #view = viewOf(this.#page);
  #at = 0;
  #pending = '';

  private constructor() {}

  /** Resolves to what `work` wrote, as pages for `releasePages`. */
  static async write(work: (out: JsonWriter) => Promise<void>): Promise<Uint8Array[]> {
    const out = new JsonWriter();
    try {
      await work(out);
      return out.#finish();
    } catch (error) {
      releasePages([...out.#written, out.#page]);
      throw error;
    }
  }

  write(text: string): void {
    this.#pending += text;
    if (this.#pending.length >= PIECE_LENGTH) this.#flush();
  }

  /** Writes a row's floats as `,"values":[[time,"value"],…]`, or nothing if it has none. */
  writeFloats({ kinds, values, length }: Row, { view: joints, offsets }: StepJoints): void {
    const first = kinds.indexOf(FLOAT);
    if (first < 0) return;
    this.#pending += ',"values":[';
    this.#flush();
    for (let step = first; step < length; step++) {
      if (kinds[step] !== FLOAT) continue;
      if (this.#at > PAGE_BYTES - MAX_JOINT_BYTES - MAX_FLOAT_BYTES) this.#turnPage();
      const view = this.#view;
      const start = offsets[step]! + (step === first ? CLOSING_BYTES : 0);
      const jointLength = offsets[step + 1]! - start;
      const at = this.#at;
      // As doubles, these characters are never NaN.
      for (let i = 0; i < jointLength; i += 8) view.setFloat64(at + i, joints.getFloat64(start + i, true), true);
      this.#at = writeFloat(view, at + jointLength, values, step);
    }
    this.#pending = '"]]';
  }

  #finish(): Uint8Array[] {
    this.#flush();
    const last = this.#page.subarray(0, this.#at);
    if (this.#written.length > 0 || last.length >= MIN_SHARED_BYTES) return [...this.#written, last];
    const copy = last.slice();
    releasePages([last]);
    return [copy];
  }

  #turnPage(): void {
    this.#written.push(this.#page.subarray(0, this.#at));
    this.#page = takePage();
    this.#view = viewOf(this.#page);
    this.#at = 0;
  }

  #flush(): void {
    const text = this.#pending;
    this.#pending = '';
    if (3 * text.length <= PAGE_BYTES - this.#at) {
      this.#at += bufferOf(this.#page).write(text, this.#at);
      return;
    }
    for (let rest = Buffer.from(text); rest.length > 0;) {
      if (this.#at === PAGE_BYTES) this.#turnPage();
      const copied = rest.copy(this.#page, this.#at);
      this.#at += copied;
      rest = rest.subarray(copied);
    }
  }
}

/**
 * Builds a JSON answer as bytes. One huge string might not fit, and many small ones keep the collector busy.
 * @module
 */

import { bufferOf } from '../model/bytes.js';
import type { Labels } from '../model/labels.js';
import { PAGE_BYTES, releasePages, takePage } from './shared-pages.js';

/** Text is encoded in pieces of about this size, since a call for each scrap is slow. */
const PIECE_LENGTH = 16 * 1024;
/** A smaller answer is quicker to copy than to share. */
const MIN_SHARED_BYTES = 32 * 1024;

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

export class JsonWriter {
  readonly #written: Uint8Array[] = [];
  #page = bufferOf(takePage());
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

  writeBytes(bytes: Uint8Array): void {
    this.#flush();
    this.#copy(bytes);
  }

  #finish(): Uint8Array[] {
    this.#flush();
    const last = this.#page.subarray(0, this.#at);
    if (this.#written.length > 0 || last.length >= MIN_SHARED_BYTES) return [...this.#written, last];
    const copy = new Uint8Array(last);
    releasePages([last]);
    return [copy];
  }

  #turnPage(): void {
    this.#written.push(this.#page);
    this.#page = bufferOf(takePage());
    this.#at = 0;
  }

  #flush(): void {
    const text = this.#pending;
    this.#pending = '';
    if (3 * text.length <= PAGE_BYTES - this.#at) this.#at += this.#page.write(text, this.#at);
    else this.#copy(Buffer.from(text));
  }

  /** Into shared memory, `set` and `copy` may go byte by byte, and `fill` does not. */
  #copy(bytes: Uint8Array): void {
    for (let from = 0; from < bytes.length;) {
      if (this.#at === PAGE_BYTES) this.#turnPage();
      const length = Math.min(bytes.length - from, PAGE_BYTES - this.#at);
      this.#page.fill(from === 0 ? bytes : bytes.subarray(from), this.#at, (this.#at += length));
      from += length;
    }
  }
}

/**
 * The refs of the series that senders have named in this epoch, found by their keys in `kernels/known-series.ts`.
 * Senders repeat their series in the same order, so most need only be compared with the one that came next last time.
 * @module
 */

import { copyBytes } from './bytes.js';
import type { SampleWriter, SeriesRef } from './sample-writer.js';
import { MAX_KEY_BYTES } from './series-key.js';
import { FIRST_ADDRESS, Workspace } from './workspace.js';

interface Kernels {
  open(first: number, end: number, bucketsAt: number, bucketCount: number): void;
  find(key: number, length: number, hash: number): SeriesRef;
  add(key: number, length: number, hash: number, ref: SeriesRef): number;
  readExpected(start: number, limit: number, out: number, maxCount: number): number;
  lastStop(): number;
}

const MAX_ROWS = 512;
const ROW_BYTES = 24;
/** A message is copied in by stretches of this size, which stay in the processor's cache. */
const STRETCH_BYTES = 64 * 1024;
/** The kernel leaves a longer series to its caller. */
const MAX_EXPECTED_BYTES = 2 ** 14 + 3;
const MAX_SERIES_BYTES = MAX_KEY_BYTES + 24;

/** The addresses of what the memory holds. The series' buckets follow them. */
const ROWS = FIRST_ADDRESS;
const STRETCH = ROWS + MAX_ROWS * ROW_BYTES;
const KEY = STRETCH + STRETCH_BYTES;
const SERIES = KEY + MAX_KEY_BYTES;

const FIRST_TABLE_BYTES = 1024 * 1024;
/** With twice as much, the addresses would not fit 31 bits. */
const MAX_TABLE_BYTES = 1024 * 1024 * 1024;
const BYTES_PER_BUCKET = 128;

class Table extends Workspace<Kernels> {
  readonly words = new Int32Array(this.bytes.buffer);
  end = SERIES;

  constructor(
    readonly size: number,
    earlier?: Table,
  ) {
    const bucketCount = size / BYTES_PER_BUCKET;
    super('known-series', SERIES + size + 4 * bucketCount);
    if (earlier) this.bytes.set(earlier.bytes.subarray(SERIES, (this.end = earlier.end)), SERIES);
    this.kernels.open(SERIES, this.end, SERIES + size, bucketCount);
  }
}

export class KnownSeries {
  /** Made on first use, since a thread may never be sent a sample. */
  #table: Table | undefined;
  #epoch: number;
  /** The part of the present message that is in the table's memory. */
  #stretchStart = 0;
  #stretchEnd = 0;

  constructor(readonly writer: SampleWriter) {
    this.#epoch = writer.epoch;
  }

  /** Call it before each batch. */
  refresh(): void {
    this.#stretchEnd = 0;
    if (this.#epoch === this.writer.epoch) return;
    this.#epoch = this.writer.epoch;
    this.#table = undefined;
  }

  /** `hash` and `route` are what `KeyScanner` gave for the key. */
  refOf(view: DataView, start: number, end: number, hash: number, route: number): SeriesRef {
    const table = this.#tableWithRoom();
    copyBytes(view, start, table.view, KEY, end - start);
    const known = table.kernels.find(KEY, end - start, hash);
    if (known >= 0) return known;
    const ref = this.writer.define(view, start, end, hash, route);
    table.end = table.kernels.add(KEY, end - start, hash, ref);
    return ref;
  }

  /**
   * Adds the samples of a message of remote write 1.0 from `start` on, for as long as their series are as expected.
   * Returns where the first other field starts. A batch has one message, which is read from front to back.
   */
  addExpected(message: Uint8Array, start: number): number {
    const table = this.#table;
    if (!table) return start;
    const { kernels, doubles, words } = table;
    const { writer } = this;
    let at = start;
    for (let count = 1; count > 0 && at < message.length;) {
      if (this.#stretchEnd < Math.min(at + MAX_EXPECTED_BYTES, message.length)) {
        this.#stretchStart = at;
        this.#stretchEnd = Math.min(at + STRETCH_BYTES, message.length);
        table.bytes.set(message.subarray(at, this.#stretchEnd), STRETCH);
      }
      const shift = STRETCH - this.#stretchStart;
      count = kernels.readExpected(at + shift, this.#stretchEnd + shift, ROWS, MAX_ROWS);
      for (let word = ROWS / 4, end = word + (count * ROW_BYTES) / 4; word < end; word += ROW_BYTES / 4)
        writer.addBits(words[word + 4]!, doubles[word >> 1]!, words[word + 2]!, words[word + 3]!);
      at = kernels.lastStop() - shift;
    }
    return at;
  }

  /** A full table of the largest size starts afresh. Its series then get second refs, which is harmless. */
  #tableWithRoom(): Table {
    const table = this.#table;
    if (table && table.end + MAX_SERIES_BYTES <= SERIES + table.size) return table;
    this.#stretchEnd = 0;
    const canGrow = table && table.size < MAX_TABLE_BYTES;
    return (this.#table = canGrow ? new Table(2 * table.size, table) : new Table(FIRST_TABLE_BYTES));
  }
}

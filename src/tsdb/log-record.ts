/**
 * One record of the write log: what a batch added to the head, in columns. `docs/storage.md` has the layout.
 * The columns are not compressed: a record lives for minutes, and packing it would cost more than writing it.
 * @module
 */

import type { ByteTable } from '../model/byte-table.js';
import { ByteReader, bytesOf, ByteWriter, withRoom } from '../model/bytes.js';
import type { Histogram } from '../model/histogram/histogram.js';
import { packHistograms, unpackHistograms } from './codec/histograms.js';

/** Records start at multiples of this, so that their columns can be read in place. */
const ALIGNMENT = 8;
const MIN_PADDING_BYTES = 4;

export class LogRecordWriter {
  #count = 0;
  #ids = new Int32Array(0);
  #times = new Float64Array(0);
  #words = new Int32Array(0);
  #highestId = -1;
  #histogramCount = 0;
  readonly #histograms = new ByteWriter();

  get sampleCount(): number {
    return this.#count + this.#histogramCount;
  }

  /** Makes room for a batch's floats. */
  start(floatCount: number): void {
    this.#ids = withRoom(this.#ids, floatCount);
    this.#times = withRoom(this.#times, floatCount);
    this.#words = withRoom(this.#words, 2 * floatCount);
  }

  addFloat(id: number, timeMs: number, lowWord: number, highWord: number): void {
    const at = this.#count++;
    if (id > this.#highestId) this.#highestId = id;
    this.#ids[at] = id;
    this.#times[at] = timeMs;
    this.#words[2 * at] = lowWord;
    this.#words[2 * at + 1] = highWord;
  }

  addHistogram(id: number, timeMs: number, histogram: Histogram): void {
    this.#histogramCount++;
    this.#highestId = Math.max(this.#highestId, id);
    this.#histograms.unsigned(id);
    this.#histograms.signed(timeMs);
    packHistograms(this.#histograms, [histogram]);
  }

  /**
   * Writes the record, unless it is empty. It defines the series of `keys` from `firstNewId` up to the highest that it
   * has a sample of. Returns how many are then defined.
   */
  write(keys: ByteTable, firstNewId: number, output: () => ByteWriter): number {
    const count = this.#count;
    if (this.sampleCount === 0) return firstNewId;
    const endId = Math.max(firstNewId, this.#highestId + 1);
    const out = output();
    for (const field of [count, firstNewId, endId - firstNewId, this.#histogramCount]) out.int32(field);
    for (const column of [bytesOf(this.#times, count), bytesOf(this.#words, 2 * count), bytesOf(this.#ids, count)])
      out.append(column);
    for (let id = firstNewId; id < endId; id++) {
      out.unsigned(keys.end(id) - keys.start(id));
      out.copy(keys.content.view, keys.start(id), keys.end(id));
    }
    out.append(this.#histograms.written());
    const end = endOfPadding(out.length);
    while (out.length < end) out.byte(0);
    return endId;
  }

  clear(): void {
    this.#count = this.#histogramCount = this.#histograms.length = 0;
    this.#highestId = -1;
  }
}

const endOfPadding = (at: number): number => Math.ceil((at + MIN_PADDING_BYTES) / ALIGNMENT) * ALIGNMENT;

/** Ids are those of the head that wrote the record. */
export interface LogRecordVisitor {
  series(id: number, view: DataView, start: number, end: number): void;
  floats(ids: Int32Array, times: Float64Array, words: Int32Array): void;
  histogram(id: number, timeMs: number, histogram: Histogram): void;
}

export function readLogRecords(records: Uint8Array, visitor: LogRecordVisitor): void {
  const reader = new ByteReader(records);
  const { buffer, byteOffset } = records;
  while (reader.at < records.length) {
    const [count, firstNewId, newCount, histogramCount] = [
      reader.int32(),
      reader.int32(),
      reader.int32(),
      reader.int32(),
    ];
    const columns = byteOffset + reader.at;
    reader.at += 20 * count;
    for (let id = firstNewId; id < firstNewId + newCount; id++) {
      const length = reader.unsigned();
      visitor.series(id, reader.view, reader.at, reader.at + length);
      reader.at += length;
    }
    const ids = new Int32Array(buffer, columns + 16 * count, count);
    visitor.floats(
      ids,
      new Float64Array(buffer, columns, count),
      new Int32Array(buffer, columns + 8 * count, 2 * count),
    );
    for (let i = 0; i < histogramCount; i++)
      visitor.histogram(reader.unsigned(), reader.signed(), unpackHistograms(reader, 1)[0]!);
    reader.at = endOfPadding(reader.at);
  }
}

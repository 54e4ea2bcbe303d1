/**
 * One record of the write log: what a batch added to the head, in columns. `docs/storage.md` has the layout.
 * @module
 */

import type { ByteTable } from '../model/byte-table.js';
import { ByteReader, ByteWriter } from '../model/bytes.js';
import type { Histogram } from '../model/histogram/histogram.js';
import { packHistograms, unpackHistograms } from './codec/histograms.js';

export class LogRecordWriter {
  readonly #record = new ByteWriter();
  readonly #ids = new ByteWriter();
  readonly #times = new ByteWriter();
  readonly #values = new ByteWriter();
  readonly #histograms = new ByteWriter();
  #lastId = 0;
  #lastTimeMs = 0;

  addFloat(id: number, timeMs: number, lowWord: number, highWord: number): void {
    this.#ids.signed(id - this.#lastId);
    this.#times.signed(timeMs - this.#lastTimeMs);
    this.#values.int32(lowWord);
    this.#values.int32(highWord);
    this.#lastId = id;
    this.#lastTimeMs = timeMs;
  }

  addHistogram(id: number, timeMs: number, histogram: Histogram): void {
    this.#histograms.unsigned(id);
    this.#histograms.signed(timeMs);
    packHistograms(this.#histograms, [histogram]);
  }

  /** Ends the record, which also defines the series of `keys` from `firstNewId` on. Gives nothing for an empty one. */
  take(keys: ByteTable, firstNewId: number): Uint8Array | undefined {
    if (firstNewId === keys.size && this.#values.length === 0 && this.#histograms.length === 0) return undefined;
    const record = this.#record;
    record.unsigned(firstNewId);
    record.unsigned(keys.size - firstNewId);
    for (let id = firstNewId; id < keys.size; id++) {
      record.unsigned(keys.end(id) - keys.start(id));
      record.copy(keys.content.view, keys.start(id), keys.end(id));
    }
    for (const column of [this.#histograms, this.#ids, this.#times, this.#values]) {
      record.unsigned(column.length);
      record.append(column.written());
      column.length = 0;
    }
    // Lets the histograms' last packed column be read in whole words.
    record.int32(0);
    this.#lastId = this.#lastTimeMs = 0;
    return record.take();
  }
}

/** Ids are those of the head that wrote the record. A later record may define an id anew, for a later head. */
export interface LogRecordVisitor {
  series(id: number, view: DataView, start: number, end: number): void;
  float(id: number, timeMs: number, lowWord: number, highWord: number): void;
  histogram(id: number, timeMs: number, histogram: Histogram): void;
}

export function readLogRecord(record: Uint8Array, visitor: LogRecordVisitor): void {
  const reader = new ByteReader(record);
  for (let id = reader.unsigned(), left = reader.unsigned(); left > 0; left--) {
    const length = reader.unsigned();
    visitor.series(id++, reader.view, reader.at, reader.at + length);
    reader.at += length;
  }
  const nextColumn = (): [column: ByteReader, length: number] => {
    const length = reader.unsigned();
    reader.at += length;
    return [new ByteReader(record.subarray(reader.at - length)), length];
  };
  const [histograms, histogramsLength] = nextColumn();
  const [ids] = nextColumn();
  const [times] = nextColumn();
  const [values, valuesLength] = nextColumn();
  while (histograms.at < histogramsLength) {
    visitor.histogram(histograms.unsigned(), histograms.signed(), unpackHistograms(histograms, 1)[0]!);
  }
  for (let id = 0, timeMs = 0; values.at < valuesLength;) {
    id += ids.signed();
    timeMs += times.signed();
    visitor.float(id, timeMs, values.int32(), values.int32());
  }
}

/**
 * Compresses series into chunks and packs the chunks into the pages of a new part.
 * @module
 */

import type { Change } from '../disk/store.js';
import { ByteTable } from '../model/byte-table.js';
import { ByteWriter } from '../model/bytes.js';
import { hashBytes } from '../model/hash.js';
import type { Samples } from '../model/samples.js';
import { MAX_FLOATS_PER_CHUNK, packFloats, packIntegers } from './codec/columns.js';
import { histogramChunkEnd, packHistograms } from './codec/histograms.js';
import { PAGE_BYTES } from './page-cache.js';
import { directoryKey, HISTOGRAM_CHUNK, pageKey, type PageKind, type PartSummary } from './part.js';
import { type DirectoryTables, encodeDirectory, POSITIONS_PER_PAGE } from './part-directory.js';

class PageWriter {
  readonly #page = new ByteWriter(PAGE_BYTES);
  readonly #emit: (page: number, content: Uint8Array) => void;
  #number = 0;

  constructor(emit: (page: number, content: Uint8Array) => void) {
    this.#emit = emit;
  }

  /** Returns the position of what it added. */
  add(content: ByteWriter): number {
    if (this.#page.length + content.length > PAGE_BYTES) this.flush();
    const position = this.#number * POSITIONS_PER_PAGE + this.#page.length;
    this.#page.copy(content.view, 0, content.length);
    return position;
  }

  flush(): void {
    if (this.#page.length > 0) this.#emit(this.#number++, this.#page.take());
  }
}

export class PartWriter {
  /** Finished pages. The caller stores and removes them as they pile up. */
  readonly changes: Change[] = [];
  readonly #id: number;
  readonly #timePages = this.#pageWriter('times');
  readonly #valuePages = this.#pageWriter('values');
  readonly #scratch = new ByteWriter();
  readonly #distinctTimes = new ByteTable();
  readonly #tables: DirectoryTables<number[]> = {
    chunks: { series: [], position: [], timeColumn: [] },
    timeColumns: { position: [], count: [], minMs: [], maxMs: [] },
  };
  #seriesCount = 0;
  #sampleCount = 0;

  constructor(id: number) {
    this.#id = id;
  }

  /** Adds all of one series' samples, of which there is at least one. */
  add(seriesId: number, samples: Samples): void {
    const chunk = this.#scratch;
    for (let from = 0; from < samples.count; from += MAX_FLOATS_PER_CHUNK) {
      const to = Math.min(from + MAX_FLOATS_PER_CHUNK, samples.count);
      this.#startChunk(seriesId, samples.times.subarray(from, to));
      packFloats(chunk, samples.values.subarray(from, to));
      this.#endChunk();
    }
    const { histograms, histogramTimes } = samples;
    for (let from = 0, to = 0; from < histograms.length; from = to) {
      to = histogramChunkEnd(histograms, from);
      this.#startChunk(seriesId, Float64Array.from(histogramTimes.slice(from, to)));
      chunk.byte(HISTOGRAM_CHUNK);
      packHistograms(chunk, histograms.slice(from, to));
      this.#endChunk();
    }
    this.#seriesCount++;
    this.#sampleCount += samples.count + histograms.length;
  }

  /** Adds the last pages and the directory to `changes`. Returns nothing if no series was added. */
  finish(): PartSummary | undefined {
    if (this.#seriesCount === 0) return undefined;
    this.#timePages.flush();
    this.#valuePages.flush();
    this.changes.push({ key: directoryKey(this.#id), value: encodeDirectory(this.#tables) });
    const { minMs, maxMs } = this.#tables.timeColumns;
    return {
      id: this.#id,
      minMs: minMs.reduce((a, b) => Math.min(a, b)),
      maxMs: maxMs.reduce((a, b) => Math.max(a, b)),
      seriesCount: this.#seriesCount,
      sampleCount: this.#sampleCount,
    };
  }

  #pageWriter(kind: PageKind): PageWriter {
    return new PageWriter((page, value) => this.changes.push({ key: pageKey(this.#id, kind, page), value }));
  }

  #startChunk(seriesId: number, times: Float64Array): void {
    this.#tables.chunks.series.push(seriesId);
    this.#tables.chunks.timeColumn.push(this.#timeColumn(times));
    this.#scratch.length = 0;
  }

  #endChunk(): void {
    this.#tables.chunks.position.push(this.#valuePages.add(this.#scratch));
  }

  /** Stores these timestamps, unless an earlier chunk had the same, and returns their row. */
  #timeColumn(times: Float64Array): number {
    const packed = this.#scratch;
    packed.length = 0;
    packIntegers(packed, times);
    // Evenly spaced times pack alike whatever their number, so the count is part of what is compared.
    const columnLength = packed.length;
    packed.unsigned(times.length);
    const row = this.#distinctTimes.intern(packed.view, 0, packed.length, hashBytes(packed.view, 0, packed.length));
    const { position, count, minMs, maxMs } = this.#tables.timeColumns;
    if (row === position.length) {
      packed.length = columnLength;
      position.push(this.#timePages.add(packed));
      count.push(times.length);
      minMs.push(times[0]!);
      maxMs.push(times.at(-1)!);
    }
    return row;
  }
}

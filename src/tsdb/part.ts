/**
 * A part: the chunks that one seal or compaction wrote into a span. It never changes.
 * @module
 */

import type { Key, Store } from '../disk/store.js';
import { type ByteReader, withRoom } from '../model/bytes.js';
import { firstAfter, type Samples, type TimeRange } from '../model/samples.js';
import type { Wanted } from '../model/series-source.js';
import { unpackFloats, unpackIntegers } from './codec/columns.js';
import { unpackHistograms } from './codec/histograms.js';
import type { RunReader, RunSink } from './holder.js';
import type { PageCache, PageTable } from './page-cache.js';
import { decodeDirectory, type PartDirectory, POSITIONS_PER_PAGE } from './part-directory.js';

/** What the span's manifest records of a part. */
export interface PartSummary extends TimeRange {
  readonly id: number;
  readonly seriesCount: number;
  readonly sampleCount: number;
}

export type PageKind = 'times' | 'values';

/** The first byte of a chunk of histograms; a chunk of floats never starts with it. */
export const HISTOGRAM_CHUNK = 0xfe;

export const PART_KEYS: Key = ['part'];
export const directoryKey = (partId: number): Key => [...PART_KEYS, partId, 'directory'];
export const pageKey = (partId: number, kind: PageKind, page: number): Key => [...PART_KEYS, partId, kind, page];

/** For fewer times than this, a loop is quicker than making a view for a native copy. */
const MIN_NATIVE_COUNT = 128;
/** Copying a whole array needs no view, so it pays from fewer items on. */
const MIN_WHOLE_COPY = 24;

function copyTimes(source: Float64Array, from: number, to: number, target: Float64Array, at: number): void {
  if (to - from === source.length && to >= MIN_WHOLE_COPY) target.set(source, at);
  else if (to - from >= MIN_NATIVE_COUNT) target.set(source.subarray(from, to), at);
  else for (let i = from | 0, j = at | 0; i < to; i++, j = (j + 1) | 0) target[j] = source[i]!;
}

export class Part implements RunReader {
  readonly maxMs: number;
  readonly #store: Store;
  readonly #cache: PageCache;
  readonly #pages: Record<PageKind, PageTable> = { times: [], values: [] };
  #directory: PartDirectory | undefined;
  // Neighbouring series mostly share their timestamps, so the last column is kept decoded.
  #timesRoom = new Float64Array(0);
  #times = this.#timesRoom;
  #timesPosition = -1;

  constructor(
    readonly summary: PartSummary,
    store: Store,
    cache: PageCache,
  ) {
    this.maxMs = summary.maxMs;
    this.#store = store;
    this.#cache = cache;
  }

  findRuns(id: number, { minMs, maxMs }: TimeRange, sink: RunSink): void {
    if (this.summary.minMs > maxMs || this.summary.maxMs < minMs) return;
    this.#directory ??= decodeDirectory(this.#store.expect(directoryKey(this.summary.id)));
    const { chunks, timeColumns, firstChunk } = this.#directory;
    if (id >= firstChunk.length || firstChunk[id] === 0) return;
    for (let row = firstChunk[id]! - 1; row < chunks.series.length && chunks.series[row] === id; row++) {
      const column = chunks.timeColumn[row]!;
      if (timeColumns.minMs[column]! > maxMs || timeColumns.maxMs[column]! < minMs) continue;
      sink.addRun(this, chunks.position[row]!, timeColumns.position[column]!, timeColumns.count[column]! | 0);
    }
  }

  /** Runs that were found earlier can still be read. */
  unloadDirectory(): void {
    this.#directory = undefined;
  }

  readRun(position: number, timesPosition: number, count: number, wanted: Wanted, out: Samples): void {
    const { minMs, maxMs } = wanted;
    if (timesPosition !== this.#timesPosition) {
      this.#timesRoom = withRoom(this.#timesRoom, count);
      if (this.#times.length !== count) this.#times = this.#timesRoom.subarray(0, count);
      unpackIntegers(this.#readerAt('times', timesPosition), this.#times);
      this.#timesPosition = timesPosition;
    }
    const times = this.#times;
    let from = times[0]! >= minMs ? 0 : firstAfter(times, count, minMs - 1);
    const to = times[count - 1]! <= maxMs ? count : firstAfter(times, count, maxMs);
    if (from >= to) return;

    const reader = this.#readerAt('values', position);
    if (reader.bytes[reader.at] === HISTOGRAM_CHUNK) {
      reader.at++;
      const histograms = unpackHistograms(reader, count);
      for (let i = from; i < to; i++) out.pushHistogram(times[i]!, histograms[i]!);
      return;
    }
    if (wanted.latestOnly) from = to - 1;
    out.reserve(to - from);
    copyTimes(times, from, to, out.times, out.count);
    if (unpackFloats(reader, count, from, to, out.values, out.count)) out.mayHaveStaleMarkers = true;
    out.count += to - from;
  }

  #readerAt(kind: PageKind, position: number): ByteReader {
    const page = Math.floor(position / POSITIONS_PER_PAGE);
    const table = kind === 'times' ? this.#pages.times : this.#pages.values;
    const reader =
      table[page] ?? this.#cache.put(table, page, this.#store.expect(pageKey(this.summary.id, kind, page)));
    reader.at = (position - page * POSITIONS_PER_PAGE) | 0;
    return reader;
  }
}

/**
 * The samples that arrived since the last seal, uncompressed. Each seal starts a new head. It goes on with the last
 * one's index while the series stay the same, and otherwise starts afresh, which is how memory follows the active series.
 * @module
 */

import { withRoom } from '../model/bytes.js';
import { countingSort } from '../model/counting-sort.js';
import { bucketCount, type Histogram } from '../model/histogram/histogram.js';
import { METRIC_NAME } from '../model/labels.js';
import type { Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import { firstAfter, type Samples, type TimeRange } from '../model/samples.js';
import type { Wanted } from '../model/series-source.js';
import { HeadFloats } from './head-floats.js';
import type { RunReader, RunSink, SeriesHolder } from './holder.js';
import { search } from './index-search.js';
import { cachedSearch } from './search-cache.js';
import { SeriesIndex } from './series-index.js';
import type { SlabPool } from './slab-pool.js';
import { SPAN_MS, spanNumberOf } from './span-time.js';

const HEAP_BYTES_PER_HISTOGRAM = 400;
const HEAP_BYTES_PER_BUCKET = 16;

export class Head implements SeriesHolder, RunReader {
  readonly index: SeriesIndex;
  /** How many series have samples here. */
  activeCount = 0;
  /** The spans that have samples here. */
  readonly spanNumbers = new Set<number>();
  minMs = Infinity;
  maxMs = -Infinity;
  /** For each series, a time that none of its samples is after, here or anywhere in the shard. */
  latestMs = new Float64Array(16);

  /** A later head may add more series to the index. */
  #seriesCount = 0;
  readonly #pool: SlabPool;
  readonly #floats: HeadFloats;
  /** A series' `latestMs` that is after this is the time of its last sample here. */
  #inheritedMs = -Infinity;
  readonly #histograms = new Map<number, { times: number[]; values: Histogram[] }>();
  #histogramBytes = 0;
  #lastSpanStartMs = Infinity;
  #arrivedMs = -Infinity;

  constructor(pool: SlabPool, predecessor?: Head) {
    this.#pool = pool;
    this.#floats = new HeadFloats(pool);
    this.index = predecessor?.index ?? new SeriesIndex();
    this.#followIndex();
    for (let id = 0; id < this.index.size; id++) this.inherit(id, predecessor!.latestMs[id]!);
  }

  get hasEmptySeries(): boolean {
    return this.activeCount < this.index.size;
  }

  /** The memory that the samples take, but for the floats' times: that depends on how many series share theirs. */
  get valueBytes(): number {
    return this.#floats.valueBytes + this.#histogramBytes;
  }

  get sampleBytes(): number {
    return this.valueBytes + this.#floats.timeBytes;
  }

  /** How many series have a sample from this long before the one that arrived last, or later. */
  countHeardWithin(durationMs: number): number {
    let count = 0;
    for (let id = 0; id < this.#seriesCount; id++)
      if (this.latestMs[id]! >= this.#arrivedMs - durationMs && !this.#isEmpty(id)) count++;
    return count;
  }

  addSeries(view: DataView, start: number, end: number, hash: number, latestMs: number): number {
    const id = this.index.add(view, start, end, hash);
    this.#followIndex();
    this.inherit(id, latestMs);
    return id;
  }

  /** Notes that the series may have a sample as late as this outside the head. */
  inherit(id: number, latestMs: number): void {
    this.latestMs[id] = Math.max(this.latestMs[id]!, latestMs);
    this.#inheritedMs = Math.max(this.#inheritedMs, latestMs);
  }

  /** Adds a float that is later than the series' others here. */
  append(id: number, timeMs: number, lowWord: number, highWord: number): void {
    if (this.#isEmpty(id)) this.activeCount++;
    this.#floats.append(id, timeMs, lowWord, highWord);
    this.#noteTime(id, timeMs);
  }

  /** Adds floats, themselves in order, wherever they belong. */
  insert(id: number, late: Samples): void {
    if (this.#isEmpty(id)) this.activeCount++;
    this.#floats.insert(id, late);
    for (let i = 0; i < late.count; i++) this.#noteTime(id, late.times[i]!);
  }

  insertHistogram(id: number, timeMs: number, histogram: Histogram): void {
    let series = this.#histograms.get(id);
    if (this.#isEmpty(id)) this.activeCount++;
    if (!series) this.#histograms.set(id, (series = { times: [], values: [] }));
    const at = firstAfter(series.times, series.times.length, timeMs);
    series.times.splice(at, 0, timeMs);
    series.values.splice(at, 0, histogram);
    this.#histogramBytes += HEAP_BYTES_PER_HISTOGRAM + HEAP_BYTES_PER_BUCKET * bucketCount(histogram);
    this.#noteTime(id, timeMs);
  }

  search(matchers: readonly Matcher[], pacer: Pacer): Promise<Int32Array> {
    return cachedSearch(this.index, matchers, () => search(this.index, matchers, pacer));
  }

  /** Within a metric, series that start at the same instant come together: they are likely to share all their times. */
  ordered(): Int32Array {
    const size = this.#seriesCount;
    const starts = new Map<number, number>();
    const startOf = new Int32Array(size);
    for (let id = 0; id < size; id++) {
      const startMs = this.#floats.firstMs[id]!;
      if (!starts.has(startMs)) starts.set(startMs, starts.size);
      startOf[id] = starts.get(startMs)!;
    }
    const byStart = countingSort(startOf, starts.size).order;
    return countingSort(this.index.codesOf(byStart, METRIC_NAME), this.index.size + 1).order.map((i) => byStart[i]!);
  }

  findRuns(id: number, { minMs, maxMs }: TimeRange, sink: RunSink): void {
    if (id >= this.#seriesCount) return;
    const firstMs = this.#floats.firstMs[id]!;
    // Looking at the last block would be a cache miss.
    const isLatestOwn = this.latestMs[id]! > this.#inheritedMs;
    let found = firstMs !== Infinity && firstMs <= maxMs;
    if (found && firstMs < minMs) found = (isLatestOwn ? this.latestMs[id]! : this.#floats.lastMs(id)) >= minMs;
    if (!found) {
      const times = this.#histograms.get(id)?.times;
      found = times !== undefined && times[0]! <= maxMs && times.at(-1)! >= minMs;
    }
    if (found) sink.addRun(this, 0, 0, id);
  }

  readRun(_first: number, _second: number, id: number, range: Wanted, out: Samples): void {
    this.#floats.read(id, range, out);
    const series = this.#histograms.size > 0 ? this.#histograms.get(id) : undefined;
    if (!series) return;
    const { times, values } = series;
    for (let i = firstAfter(times, times.length, range.minMs - 1); times[i]! <= range.maxMs; i++) {
      out.pushHistogram(times[i]!, values[i]!);
    }
  }

  /** Gives up the samples' memory. No one may read this head afterwards. */
  release(): void {
    this.#pool.giveBack(this.#floats.takeSlabs());
  }

  /** Takes on the series that are new in the index. */
  #followIndex(): void {
    const { size } = this.index;
    this.latestMs = withRoom(this.latestMs, size);
    this.#floats.addSeries(this.#seriesCount, size);
    while (this.#seriesCount < size) this.latestMs[this.#seriesCount++] = -Infinity;
  }

  #isEmpty(id: number): boolean {
    return this.#floats.countOf(id) === 0 && !this.#histograms.has(id);
  }

  #noteTime(id: number, timeMs: number): void {
    this.#arrivedMs = timeMs;
    if (timeMs > this.latestMs[id]!) this.latestMs[id] = timeMs;
    if (timeMs < this.minMs) this.minMs = timeMs;
    if (timeMs > this.maxMs) this.maxMs = timeMs;
    if (timeMs < this.#lastSpanStartMs || timeMs >= this.#lastSpanStartMs + SPAN_MS) {
      const spanNumber = spanNumberOf(timeMs);
      this.spanNumbers.add(spanNumber);
      this.#lastSpanStartMs = spanNumber * SPAN_MS;
    }
  }
}

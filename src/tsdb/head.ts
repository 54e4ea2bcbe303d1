/**
 * The samples that arrived since the last seal, uncompressed, with an index of just their series.
 * Each seal starts a new head, which is how memory follows the active series.
 * @module
 */

import { withRoom } from '../model/bytes.js';
import { countingSort } from '../model/counting-sort.js';
import { bucketCount, type Histogram } from '../model/histogram/histogram.js';
import { METRIC_NAME } from '../model/labels.js';
import type { Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import { firstAfter, Samples, type TimeRange } from '../model/samples.js';
import type { Wanted } from '../model/series-source.js';
import type { RunReader, RunSink, SeriesHolder } from './holder.js';
import { search } from './index-search.js';
import { SeriesIndex } from './series-index.js';
import { type Slab, SLAB_BYTES, type SlabPool } from './slab-pool.js';
import { SPAN_MS, spanNumberOf } from './span-time.js';

// A series' floats lie in a chain of blocks. Each time is next to its value, so an append touches one cache line.
const SAMPLES_PER_BLOCK = 16;
const DOUBLES_PER_BLOCK = 2 * SAMPLES_PER_BLOCK;
const BLOCKS_PER_SLAB = SLAB_BYTES / (8 * DOUBLES_PER_BLOCK);
const SLAB_SHIFT = Math.log2(BLOCKS_PER_SLAB);
const NO_BLOCK = -1;

const HEAP_BYTES_PER_HISTOGRAM = 400;
const HEAP_BYTES_PER_BUCKET = 16;

const EVERY_SAMPLE: Wanted = { minMs: -Infinity, maxMs: Infinity, latestOnly: false };
const scratch = new Samples();

export class Head implements SeriesHolder, RunReader {
  readonly index = new SeriesIndex();
  /** The spans that have samples here. */
  readonly spanNumbers = new Set<number>();
  minMs = Infinity;
  maxMs = -Infinity;
  /** For each series, a time that none of its samples is after, here or anywhere in the shard. */
  latestMs = new Float64Array(16);

  readonly #pool: SlabPool;
  readonly #slabs: Slab[] = [];
  #blockCount = 0;
  #nextBlock = new Int32Array(16);
  #firstBlock = new Int32Array(16);
  #lastBlock = new Int32Array(16);
  #floatCount = new Int32Array(16);
  #firstFloatMs = new Float64Array(16);
  /** A series' `latestMs` that is after this is the time of its last sample here. */
  #inheritedMs = -Infinity;
  readonly #histograms = new Map<number, { times: number[]; values: Histogram[] }>();
  #histogramBytes = 0;
  #lastSpanStartMs = Infinity;

  constructor(
    readonly number: number,
    pool: SlabPool,
  ) {
    this.#pool = pool;
  }

  /** The memory that the samples take. */
  get sampleBytes(): number {
    return this.#blockCount * DOUBLES_PER_BLOCK * 8 + this.#histogramBytes;
  }

  addSeries(view: DataView, start: number, end: number, hash: number, latestMs: number): number {
    const id = this.index.add(view, start, end, hash);
    this.latestMs = withRoom(this.latestMs, id + 1);
    this.#firstBlock = withRoom(this.#firstBlock, id + 1);
    this.#lastBlock = withRoom(this.#lastBlock, id + 1);
    this.#floatCount = withRoom(this.#floatCount, id + 1);
    this.#firstFloatMs = withRoom(this.#firstFloatMs, id + 1);
    this.#firstFloatMs[id] = Infinity;
    this.latestMs[id] = -Infinity;
    this.inherit(id, latestMs);
    this.#firstBlock[id] = NO_BLOCK;
    return id;
  }

  /** Notes that the series may have a sample as late as this outside the head. */
  inherit(id: number, latestMs: number): void {
    this.latestMs[id] = Math.max(this.latestMs[id]!, latestMs);
    this.#inheritedMs = Math.max(this.#inheritedMs, latestMs);
  }

  /** Adds a float that is later than the series' others here. */
  append(id: number, timeMs: number, lowWord: number, highWord: number): void {
    const position = this.#floatCount[id]!++;
    const offset = position & (SAMPLES_PER_BLOCK - 1);
    const block = offset === 0 ? this.#advance(id, position, timeMs) : this.#lastBlock[id]!;
    const { doubles, words } = this.#slabs[block >>> SLAB_SHIFT]!;
    const at = (block & (BLOCKS_PER_SLAB - 1)) * DOUBLES_PER_BLOCK + 2 * offset;
    doubles[at] = timeMs;
    words[2 * at + 2] = lowWord;
    words[2 * at + 3] = highWord;
    this.#noteTime(id, timeMs);
  }

  /** Adds floats, themselves in order, wherever they belong. */
  insert(id: number, late: Samples): void {
    let all = late;
    if (this.#floatCount[id]! > 0 && late.times[0]! <= this.#lastFloatMs(id)) {
      all = scratch;
      all.clear();
      this.#readFloats(id, EVERY_SAMPLE, all);
      const split = all.count;
      for (let i = 0; i < late.count; i++) all.pushFrom(late, i);
      all.mergeFloatsAt(split);
      this.#floatCount[id] = 0;
    }
    for (let i = 0; i < all.count; i++) this.append(id, all.times[i]!, all.words[2 * i]!, all.words[2 * i + 1]!);
  }

  insertHistogram(id: number, timeMs: number, histogram: Histogram): void {
    let series = this.#histograms.get(id);
    if (!series) this.#histograms.set(id, (series = { times: [], values: [] }));
    const at = firstAfter(series.times, series.times.length, timeMs);
    series.times.splice(at, 0, timeMs);
    series.values.splice(at, 0, histogram);
    this.#histogramBytes += HEAP_BYTES_PER_HISTOGRAM + HEAP_BYTES_PER_BUCKET * bucketCount(histogram);
    this.#noteTime(id, timeMs);
  }

  search(matchers: readonly Matcher[], pacer: Pacer): Promise<Int32Array> {
    return search(this.index, matchers, pacer);
  }

  /** Within a metric, series that start at the same instant come together: they are likely to share all their times. */
  ordered(): Int32Array {
    const { size } = this.index;
    const starts = new Map<number, number>();
    const startOf = new Int32Array(size);
    for (let id = 0; id < size; id++) {
      const startMs = this.#firstFloatMs[id]!;
      if (!starts.has(startMs)) starts.set(startMs, starts.size);
      startOf[id] = starts.get(startMs)!;
    }
    const byStart = countingSort(startOf, starts.size).order;
    return countingSort(this.index.codesOf(byStart, METRIC_NAME), size + 1).order.map((i) => byStart[i]!);
  }

  findRuns(id: number, { minMs, maxMs }: TimeRange, sink: RunSink): void {
    const firstMs = this.#firstFloatMs[id]!;
    // Looking at the last block would be a cache miss.
    const isLatestOwn = this.latestMs[id]! > this.#inheritedMs;
    let found = firstMs !== Infinity && firstMs <= maxMs;
    if (found && firstMs < minMs) found = (isLatestOwn ? this.latestMs[id]! : this.#lastFloatMs(id)) >= minMs;
    if (!found) {
      const times = this.#histograms.get(id)?.times;
      found = times !== undefined && times[0]! <= maxMs && times.at(-1)! >= minMs;
    }
    if (found) sink.addRun(this, id, 0, 0);
  }

  readRun(id: number, _second: number, _third: number, range: Wanted, out: Samples): void {
    this.#readFloats(id, range, out);
    const series = this.#histograms.size > 0 ? this.#histograms.get(id) : undefined;
    if (!series) return;
    const { times, values } = series;
    for (let i = firstAfter(times, times.length, range.minMs - 1); times[i]! <= range.maxMs; i++) {
      out.pushHistogram(times[i]!, values[i]!);
    }
  }

  /** Gives up the samples' memory. No one may read this head afterwards. */
  release(): void {
    this.#pool.giveBack(this.#slabs.splice(0));
  }

  #readFloats(id: number, { minMs, maxMs, latestOnly }: Wanted, out: Samples): void {
    let left = this.#floatCount[id]!;
    let block = this.#firstBlock[id]!;
    if (latestOnly && left > 0 && this.#timeAt(this.#lastBlock[id]!, 0) <= maxMs) {
      block = this.#lastBlock[id]!;
      left = ((left - 1) & (SAMPLES_PER_BLOCK - 1)) + 1;
    }
    out.reserve(left);
    const { times, values } = out;
    let count = out.count | 0;
    for (; left > 0; block = this.#nextBlock[block]!, left -= SAMPLES_PER_BLOCK) {
      const { doubles, words } = this.#slabs[block >>> SLAB_SHIFT]!;
      const first = (block & (BLOCKS_PER_SLAB - 1)) * DOUBLES_PER_BLOCK;
      let at = first;
      let end = first + 2 * Math.min(left, SAMPLES_PER_BLOCK);
      if (doubles[first]! > maxMs) break;
      if (doubles[end - 2]! < minMs) continue;
      while (doubles[at]! < minMs) at += 2;
      while (doubles[end - 2]! > maxMs) end -= 2;
      if (latestOnly) at = Math.max(at, end - 2);
      for (; at < end; at += 2, count++) {
        times[count] = doubles[at]!;
        if (!Number.isNaN((values[count] = doubles[at + 1]!))) continue;
        out.words[2 * count] = words[2 * at + 2]!;
        out.words[2 * count + 1] = words[2 * at + 3]!;
        out.mayHaveStaleMarkers = true;
      }
    }
    out.count = count;
  }

  #timeAt(block: number, offset: number): number {
    return this.#slabs[block >>> SLAB_SHIFT]!.doubles[
      (block & (BLOCKS_PER_SLAB - 1)) * DOUBLES_PER_BLOCK + 2 * offset
    ]!;
  }

  #lastFloatMs(id: number): number {
    return this.#timeAt(this.#lastBlock[id]!, (this.#floatCount[id]! - 1) % SAMPLES_PER_BLOCK);
  }

  /** Moves on to the series' next block. There is one already if `insert` is rewriting the chain. */
  #advance(id: number, position: number, timeMs: number): number {
    if (position === 0) this.#firstFloatMs[id] = timeMs;
    let block = position === 0 ? this.#firstBlock[id]! : this.#nextBlock[this.#lastBlock[id]!]!;
    if (block === NO_BLOCK) {
      block = this.#blockCount++;
      if (block % BLOCKS_PER_SLAB === 0) this.#slabs.push(this.#pool.take());
      this.#nextBlock = withRoom(this.#nextBlock, block + 1);
      this.#nextBlock[block] = NO_BLOCK;
      if (position === 0) this.#firstBlock[id] = block;
      else this.#nextBlock[this.#lastBlock[id]!] = block;
    }
    return (this.#lastBlock[id] = block);
  }

  #noteTime(id: number, timeMs: number): void {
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

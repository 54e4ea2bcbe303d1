/**
 * Where ingest and storage meet: it sorts samples into one batch a shard, and sends them.
 * A thread has one, so from the first sample of a batch to its `commit` or `discard` there must be no `await`.
 * @module
 */

import { ByteWriter, withRoom } from './bytes.js';
import { type Exemplar, isKeepable } from './exemplar.js';
import { partitionOf } from './hash.js';
import type { Histogram } from './histogram/histogram.js';
import {
  type Append,
  type BatchExemplar,
  type BatchHistogram,
  type Durability,
  mergeRefusals,
  type Refusals,
  type SampleBatch,
} from './sample-batch.js';
import { STALE_HIGH_WORD, STALE_LOW_WORD, wordsOf } from './samples.js';

/** A series' number on its shard, above the shard's own in the low bits. It is valid for one epoch. */
export type SeriesRef = number;

const SHARD_BITS = 6;
const SHARD_MASK = (1 << SHARD_BITS) - 1;
export const MAX_SHARDS = 1 << SHARD_BITS;
/** Half of what fits in a ref, which leaves room for the largest batch. */
const MAX_SERIES_PER_EPOCH = 2 ** (30 - SHARD_BITS);
/** Discarded batches leave their keys to be sent with the next, up to this size. */
const MAX_UNSENT_KEY_BYTES = 16 * 1024 * 1024;

class ShardBatchBuilder {
  seriesCount = 0;
  newKeys = new ByteWriter();
  newKeyInfo: number[] = [];
  histograms: BatchHistogram[] = [];
  exemplars: BatchExemplar[] = [];
  count = 0;
  series = new Int32Array(64);
  times = new Float64Array(64);
  values = new Float64Array(64);
  words = wordsOf(this.values);

  get isWorthSending(): boolean {
    return (
      this.count + this.histograms.length + this.exemplars.length > 0 || this.newKeys.length > MAX_UNSENT_KEY_BYTES
    );
  }

  /** Adds a sample but for its value, and returns its position. This may replace the columns. */
  push(series: number, timeMs: number): number {
    const at = this.count++;
    if (at === this.series.length) this.#grow();
    this.series[at] = series;
    this.times[at] = timeMs;
    return at;
  }

  clear(): void {
    this.count = 0;
    this.histograms = [];
    this.exemplars = [];
  }

  /** The columns share one buffer, since each costs an allocation in both threads. */
  take(epoch: number): SampleBatch {
    const { count, histograms, exemplars, newKeys, newKeyInfo } = this;
    const keysAt = 20 * count + 4 * newKeyInfo.length;
    const buffer = new ArrayBuffer(keysAt + newKeys.length);
    const batch = {
      epoch,
      times: new Float64Array(buffer, 0, count),
      values: new Float64Array(buffer, 8 * count, count),
      series: new Int32Array(buffer, 16 * count, count),
      newKeyInfo: new Int32Array(buffer, 20 * count, newKeyInfo.length),
      newKeys: new Uint8Array(buffer, keysAt),
      histograms,
      exemplars,
    };
    batch.times.set(this.times.subarray(0, count));
    batch.values.set(this.values.subarray(0, count));
    batch.series.set(this.series.subarray(0, count));
    batch.newKeyInfo.set(newKeyInfo);
    batch.newKeys.set(newKeys.written());
    if (this.newKeyInfo.length > 0) [this.newKeys, this.newKeyInfo] = [new ByteWriter(), []];
    this.clear();
    return batch;
  }

  #grow(): void {
    this.series = withRoom(this.series, this.count);
    this.times = withRoom(this.times, this.count);
    this.values = withRoom(this.values, this.count);
    this.words = wordsOf(this.values);
  }
}

export class SampleWriter {
  /** Refs from an earlier epoch mean nothing, and their series must be defined again. */
  epoch = 0;
  readonly #connectionTo: (shard: number) => Append;
  #shards: ShardBatchBuilder[];

  /** `connectionTo` throws if that shard is down. After it has a new connection to give, call `startEpoch`. */
  constructor(shardCount: number, connectionTo: (shard: number) => Append) {
    this.#connectionTo = connectionTo;
    this.#shards = Array.from({ length: shardCount }, () => new ShardBatchBuilder());
  }

  startEpoch(): void {
    this.epoch++;
    this.#shards = this.#shards.map(() => new ShardBatchBuilder());
  }

  /** `hash` and `route` are what `KeyScanner` gave for the key. The caller keeps the ref: nothing is looked up here. */
  define(view: DataView, start: number, end: number, hash: number, route: number): SeriesRef {
    const index = partitionOf(route, this.#shards.length);
    const shard = this.#shards[index]!;
    shard.newKeys.copy(view, start, end);
    shard.newKeyInfo.push(end - start, hash);
    return (shard.seriesCount++ << SHARD_BITS) | index;
  }

  add(ref: SeriesRef, timeMs: number, value: number): void {
    const shard = this.#shards[ref & SHARD_MASK]!;
    const at = shard.push(ref >> SHARD_BITS, timeMs);
    shard.values[at] = value;
  }

  addBits(ref: SeriesRef, timeMs: number, lowWord: number, highWord: number): void {
    const shard = this.#shards[ref & SHARD_MASK]!;
    const at = shard.push(ref >> SHARD_BITS, timeMs);
    shard.words[2 * at] = lowWord;
    shard.words[2 * at + 1] = highWord;
  }

  addStaleMarker(ref: SeriesRef, timeMs: number): void {
    this.addBits(ref, timeMs, STALE_LOW_WORD, STALE_HIGH_WORD);
  }

  addHistogram(ref: SeriesRef, timeMs: number, histogram: Histogram): void {
    this.#shards[ref & SHARD_MASK]!.histograms.push({ series: ref >> SHARD_BITS, timeMs, histogram });
  }

  /** Returns whether it is small enough to be kept. */
  addExemplar(ref: SeriesRef, exemplar: Exemplar): boolean {
    if (!isKeepable(exemplar)) return false;
    this.#shards[ref & SHARD_MASK]!.exemplars.push({ series: ref >> SHARD_BITS, exemplar });
    return true;
  }

  /** If `addSamples` throws, the samples that it added are dropped, and earlier ones are kept. */
  allOrNothing(addSamples: () => void): void {
    const sizes = this.#shards.map(({ count, histograms, exemplars }) => [count, histograms.length, exemplars.length]);
    try {
      addSamples();
    } catch (error) {
      for (const [index, shard] of this.#shards.entries())
        [shard.count, shard.histograms.length, shard.exemplars.length] = sizes[index] as [number, number, number];
      throw error;
    }
  }

  /** Drops the samples added since the last commit. */
  discard(): void {
    for (const shard of this.#shards) shard.clear();
    if (this.#shards.some(({ newKeys }) => newKeys.length > MAX_UNSENT_KEY_BYTES)) this.startEpoch();
  }

  /** If a shard is known to be down, none gets its batch. If one dies meanwhile, sending all again is harmless. */
  async commit(durability: Durability): Promise<Refusals> {
    const { epoch } = this;
    let sends: { shard: ShardBatchBuilder; append: Append }[];
    try {
      sends = this.#shards.flatMap((shard, index) =>
        shard.isWorthSending ? { shard, append: this.#connectionTo(index) } : [],
      );
    } catch (error) {
      this.discard();
      throw error;
    }
    const appends = sends.map(({ shard, append }) => append(shard.take(epoch), durability));
    if (this.#shards.some(({ seriesCount }) => seriesCount > MAX_SERIES_PER_EPOCH)) this.startEpoch();
    const results = await Promise.all(appends);
    if (epoch === this.epoch && results.some(({ wantsNewEpoch }) => wantsNewEpoch)) this.startEpoch();
    return mergeRefusals(results);
  }
}

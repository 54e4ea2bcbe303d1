/**
 * Samples on their way to storage, in columns that move between threads without a copy.
 * A batch names its series by key rather than by id, so it means the same to a shard that has just restarted.
 * @module
 */

import { ByteWriter } from './bytes.js';
import { partitionOf } from './hash.js';
import type { Histogram } from './histogram/histogram.js';
import type { Labels } from './labels.js';
import { Samples, STALE_HIGH_WORD, STALE_LOW_WORD } from './samples.js';
import { encodeKey } from './series-key.js';

/** The words that describe one series of a batch: where its key ends, the key's hash, and where its floats end. */
export const SERIES_WORDS = 3;

export interface BatchHistogram {
  readonly series: number;
  readonly timeMs: number;
  readonly histogram: Histogram;
}

/** One shard's samples. The typed arrays share one ArrayBuffer. */
export interface SampleBatch {
  readonly keys: Uint8Array;
  readonly series: Int32Array;
  readonly times: Float64Array;
  readonly values: Float64Array;
  readonly histograms: readonly BatchHistogram[];
}

/** Samples that were refused, while the rest of their batch was kept. */
export interface Refusals {
  readonly count: number;
  /** The first few, each with its series and cause. */
  readonly reasons: readonly string[];
  /** The `sampleId` of each of the first `MAX_IDENTIFIED` that a shard refused. */
  readonly ids?: readonly string[];
}

export const MAX_REASONS = 5;
export const MAX_IDENTIFIED = 10_000;

/** Tells the samples of one batch apart. */
export const sampleId = (keyHash: number, timeMs: number): string => `${keyHash}@${timeMs}`;

export const mergeRefusals = (all: readonly Refusals[]): Refusals => ({
  count: all.reduce((sum, { count }) => sum + count, 0),
  reasons: all.flatMap(({ reasons }) => reasons).slice(0, MAX_REASONS),
  ids: all.flatMap(({ ids = [] }) => ids),
});

export function describeRefusals({ count, reasons }: Refusals, noun = 'sample'): string {
  return `refused ${count} ${noun}${count === 1 ? '' : 's'} and kept the rest: ${reasons.join('; ')}`;
}

/** `synced` resolves once the samples are on disk; `visible` once queries see them, with the sync following shortly. */
export type Durability = 'synced' | 'visible';

/** Where ingest and storage meet. */
export interface Appender {
  readonly shardCount: number;
  /** Takes a batch, or nothing, for each shard. The batches cannot be used afterwards. */
  append(batches: readonly (SampleBatch | undefined)[], durability: Durability): Promise<Refusals>;
}

class ShardBatchBuilder {
  readonly keys = new ByteWriter();
  readonly series = new ByteWriter();
  readonly floats = new Samples();
  histograms: BatchHistogram[] = [];

  get seriesCount(): number {
    return this.series.length / (4 * SERIES_WORDS);
  }

  /** Notes where the floats of the latest series end. */
  endSeries(): void {
    if (this.series.length > 0) this.series.view.setInt32(this.series.length - 4, this.floats.count, true);
  }

  clear(): void {
    this.keys.length = this.series.length = this.floats.count = 0;
    this.histograms = [];
  }

  build(): SampleBatch | undefined {
    if (this.seriesCount === 0) return undefined;
    this.endSeries();
    const { count } = this.floats;
    const keysAt = 16 * count + this.series.length;
    const { buffer } = Buffer.allocUnsafeSlow(keysAt + this.keys.length);
    const batch = {
      times: new Float64Array(buffer, 0, count),
      values: new Float64Array(buffer, 8 * count, count),
      series: new Int32Array(buffer, 16 * count, this.series.length / 4),
      keys: new Uint8Array(buffer, keysAt),
      histograms: this.histograms,
    };
    batch.times.set(this.floats.times.subarray(0, count));
    batch.values.set(this.floats.values.subarray(0, count));
    new Uint8Array(buffer, 16 * count).set(this.series.written());
    batch.keys.set(this.keys.written());
    return batch;
  }
}

/** Sorts samples into one batch a shard. Start a series, then add its samples. It can be used again after `take`. */
export class BatchBuilder {
  readonly #shards: ShardBatchBuilder[];
  #current: ShardBatchBuilder;

  constructor(shardCount: number) {
    this.#shards = Array.from({ length: shardCount }, () => new ShardBatchBuilder());
    this.#current = this.#shards[0]!;
  }

  /** `hash` and `route` are what `KeyScanner` gave for the key. */
  startKey(view: DataView, start: number, end: number, hash: number, route: number): void {
    const shard = (this.#current = this.#shards[partitionOf(route, this.#shards.length)]!);
    shard.endSeries();
    shard.keys.copy(view, start, end);
    shard.series.int32(shard.keys.length);
    shard.series.int32(hash);
    shard.series.int32(0);
  }

  /** Returns the key's hash. Throws if the labels cannot be stored. */
  startSeries(labels: Labels): number {
    const { bytes, view, hash, route } = encodeKey(labels);
    this.startKey(view, 0, bytes.length, hash, route);
    return hash;
  }

  add(timeMs: number, value: number): void {
    this.#current.floats.push(timeMs, value);
  }

  addBits(timeMs: number, lowWord: number, highWord: number): void {
    this.#current.floats.pushBits(timeMs, lowWord, highWord);
  }

  addStaleMarker(timeMs: number): void {
    this.addBits(timeMs, STALE_LOW_WORD, STALE_HIGH_WORD);
  }

  addHistogram(timeMs: number, histogram: Histogram): void {
    this.#current.histograms.push({ series: this.#current.seriesCount - 1, timeMs, histogram });
  }

  clear(): void {
    for (const shard of this.#shards) shard.clear();
  }

  take(): (SampleBatch | undefined)[] {
    const batches = this.#shards.map((shard) => shard.build());
    this.clear();
    return batches;
  }
}

/**
 * A data folder's shards, opened in this thread for a command that runs while the daemon is stopped.
 * @module
 */

import { type DataFolder, shardPath } from '../disk/data-folder.js';
import { MAX_DURATION_MS } from '../model/duration.js';
import type { Labels } from '../model/labels.js';
import type { Log } from '../model/log.js';
import { mergeRefusals, type Refusals } from '../model/sample-batch.js';
import { SampleWriter, type SeriesRef } from '../model/sample-writer.js';
import { encodeKey } from '../model/series-key.js';
import { Shard } from '../tsdb/shard.js';

/** Tells how far a long job has come, in units of its own choosing. */
export type Progress = (done: number, total: number) => void;

const SAMPLES_PER_COMMIT = 100_000;

export class OfflineDatabase {
  readonly shards: readonly Shard[];
  readonly writer: SampleWriter;
  refusals: Refusals = { count: 0, reasons: [] };
  readonly #refs = new Map<string, SeriesRef>();
  #refsEpoch = 0;
  #uncommitted = 0;

  /** Nothing is too old to be written. `latestMs` is the clock that samples must not be far ahead of. */
  constructor({ path, shardCount }: Pick<DataFolder, 'path' | 'shardCount'>, log: Log, latestMs = Date.now()) {
    const now = { earliestMs: Date.now(), latestMs };
    const options = {
      retentionMs: MAX_DURATION_MS,
      maxSeries: Infinity,
      now: () => now,
      log,
      shareNewest: (ms: number) => ms,
    };
    this.shards = Array.from(
      { length: shardCount },
      (_, i) => new Shard({ path: shardPath(path, i, shardCount), ...options }),
    );
    const connections = this.shards.map((shard) => shard.connect());
    this.writer = new SampleWriter(shardCount, (i) => connections[i]!);
  }

  /** `spelling` is any text that only this series has. The ref is valid until the next `wrote`. */
  refOf(spelling: string, labelsOf: () => Labels): SeriesRef {
    if (this.#refsEpoch !== this.writer.epoch) this.#refs.clear();
    this.#refsEpoch = this.writer.epoch;
    let ref = this.#refs.get(spelling);
    if (ref === undefined) {
      const { bytes, view, hash, route } = encodeKey(labelsOf());
      this.#refs.set(spelling, (ref = this.writer.define(view, 0, bytes.length, hash, route)));
    }
    return ref;
  }

  /** Notes that so many samples were added to `writer`, and commits them once there are enough. */
  async wrote(count: number): Promise<void> {
    if ((this.#uncommitted += count) >= SAMPLES_PER_COMMIT) await this.#commit();
  }

  async settle(): Promise<void> {
    await this.#commit();
    for (const shard of this.shards) await shard.settle();
  }

  total(kind: 'stored' | 'repeated' | 'conflicting'): number {
    return this.shards.reduce((sum, shard) => sum + shard.stats()[kind], 0);
  }

  async close(): Promise<void> {
    await Promise.all(this.shards.map((shard) => shard.close()));
  }

  async #commit(): Promise<void> {
    this.#uncommitted = 0;
    const { count, reasons } = mergeRefusals([this.refusals, await this.writer.commit('synced')]);
    this.refusals = { count, reasons };
  }
}

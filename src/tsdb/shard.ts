/**
 * One shard of the database: the heads that take new samples, and the spans that heads are sealed into.
 * @module
 */

import { DamageError } from '../disk/store.js';
import { NOT_FOUND } from '../model/byte-table.js';
import type { Log } from '../model/log.js';
import type { Append, SampleBatch } from '../model/sample-batch.js';
import { MAX_AHEAD_MS, overlaps, type Samples, type TimeRange } from '../model/samples.js';
import type { SeriesFilter } from '../model/series-source.js';
import type { Now } from '../model/two-clocks.js';
import { admission } from './admission.js';
import { type AppendOutcome, BatchAppend } from './batch-append.js';
import { ExemplarStore } from './exemplar-store.js';
import { Heads } from './heads.js';
import { readingSink, type SeriesHolder } from './holder.js';
import type { DiskUsage } from './retention.js';
import { SenderSeries } from './sender-series.js';
import { ShardReader } from './shard-reader.js';
import { SpanSet } from './span-set.js';
import { spanNumberOf } from './span-time.js';
import type { Tap } from './tap.js';
import { Upkeep } from './upkeep.js';

/** Writes wait while this many heads are still to be sealed. */
const MAX_FULL_HEADS = 2;

export interface ShardOptions {
  readonly path: string;
  /** To begin with. */
  readonly retentionMs: number;
  readonly maxSeries: number;
  /** Below this a head is not sealed for its size. */
  readonly minHeadBytes?: number;
  readonly now: () => Now;
  readonly log: Log;
  /** Tells the other shards of this one's newest sample, and returns the newest of them all. */
  readonly shareNewest: (newestMs: number) => number;
}

export type ShardStats = Record<
  'headSeries' | 'headBytes' | 'stored' | 'repeated' | 'conflicting' | 'refused' | 'seals' | 'damage',
  number
>;

export class Shard {
  outOfOrderWindowMs = 0;
  retentionMs: number;
  readonly exemplars = new ExemplarStore();
  #tap: Tap | undefined;
  readonly #options: ShardOptions;
  readonly #heads: Heads;
  readonly #spans: SpanSet;
  readonly #upkeep: Upkeep;
  readonly #readers = new Set<Promise<unknown>>();
  readonly #maintenance = new Set<Promise<unknown>>();
  readonly #counts = { stored: 0, repeated: 0, conflicting: 0, refused: 0, seals: 0 };

  /** Opens the shard in `options.path`, or creates it, and recovers what its log holds. */
  constructor(options: ShardOptions) {
    this.#options = options;
    this.retentionMs = options.retentionMs;
    this.#spans = new SpanSet(options.path);
    this.#heads = new Heads(options.path, this.#spans.maxMs(), options.log, options.minHeadBytes);
    this.#upkeep = new Upkeep(this.#spans, options.log, () => Promise.allSettled(this.#readers));
    options.shareNewest(this.#heads.newestMs);
  }

  /** No sample is before this. */
  get oldestMs(): number {
    const [first] = this.#spans.folders.numbers;
    return Math.min(
      first === undefined ? Infinity : this.#spans.minMsOf(first),
      ...this.#heads.all.map(({ minMs }) => minMs),
    );
  }

  passOnTo(tap: Tap | undefined): void {
    this.#tap = tap;
    this.#heads.writeLog.syncFirst = tap && (() => tap.sync());
  }

  /** Returns the function through which one sender appends. */
  connect(): Append {
    const heads = this.#heads;
    const { writeLog } = heads;
    let current = new SenderSeries(-1);
    return async (batch, durability) => {
      const sender = (current = batch.epoch === current.epoch ? current : new SenderSeries(batch.epoch));
      sender.learn(batch);
      // Either of these throws if the disk still fails, and then the batch is refused before memory is taken for it.
      if (writeLog.isFailing) await writeLog.sync();
      while (heads.full.length >= MAX_FULL_HEADS) await this.#sealFullHeads();

      const { refused, refusedHistograms, reasons, refusedIds } = this.#apply(batch, sender);
      this.#keepExemplars(batch, sender);
      if (heads.isCurrentFull()) void this.maintain();
      // Even a batch of repeats waits, since what it repeats may not be on disk yet.
      if (durability === 'synced') await writeLog.sync();
      else writeLog.syncSoon();
      const wantsNewEpoch = sender.hasOutgrown(heads.activeSeries);
      return { count: refused, histogramCount: refusedHistograms, reasons, ids: refusedIds, wantsNewEpoch };
    };
  }

  /** Runs `work` on a view of the shard that no background work disturbs. */
  read<T>(work: (reader: ShardReader) => Promise<T>): Promise<T> {
    const reader = new ShardReader(this.#spans, () => this.#heads.all);
    const done = work(reader).finally(() => {
      reader.close();
      this.#readers.delete(done);
    });
    this.#readers.add(done);
    return done.catch(this.#noticeDamage);
  }

  /** Seals and compacts as far as is due. Call it now and then; a failure is logged, and tried again next time. */
  maintain(): Promise<void> {
    if (this.#heads.isCurrentFull()) this.#heads.rotate('keep');
    const done = this.#sealFullHeads()
      .then(() => this.#compact('due'))
      .then(() => this.#spans.trim())
      .catch((err: unknown) =>
        this.#options.log.error({ err }, 'background work on the shard failed, and will be tried again'),
      )
      .finally(() => this.#maintenance.delete(done));
    this.#maintenance.add(done);
    return done;
  }

  /** Seals all that has been written so far. */
  async seal(): Promise<void> {
    this.#heads.rotate('forget');
    await this.#sealFullHeads();
  }

  /** Brings all that has been written so far into its long-term form. */
  async settle(): Promise<void> {
    await this.seal();
    await this.#compact('everything');
    await this.#upkeep.swept();
    // Only now can the finished days give their free pages back.
    await this.#compact('due');
  }

  /** Writes all samples so far to a folder that a shard can be opened in. */
  async snapshot(path: string): Promise<void> {
    await this.settle();
    await this.#upkeep.copySpansTo(path).catch(this.#noticeDamage);
  }

  /** Deletes the days that end before `cutoffMs`. */
  async expire(cutoffMs: number): Promise<void> {
    await this.#upkeep.expire(cutoffMs);
    if (!this.#heads.all.some(({ minMs }) => spanNumberOf(minMs) < spanNumberOf(cutoffMs))) return;
    await this.seal();
    await this.#upkeep.expire(cutoffMs);
  }

  /** Resolves once the samples are gone for good, though not yet from the disk. Later writes are not affected. */
  async delete(filter: SeriesFilter): Promise<void> {
    // With the head sealed, neither it nor the log needs to know of deletions.
    await this.seal();
    await this.#upkeep.delete(filter).catch(this.#noticeDamage);
  }

  purgeDeleted(): Promise<void> {
    return this.#upkeep.purgeDeleted().catch(this.#noticeDamage);
  }

  diskUsage(): DiskUsage {
    const { folders } = this.#spans;
    const spanBytes = new Map(folders.numbers.map((number) => [number, folders.bytesOf(number)]));
    return { logBytes: this.#heads.writeLog.bytes, spanBytes, newestMs: this.#heads.newestMs };
  }

  stats(): ShardStats {
    const { all, activeSeries, damageCount } = this.#heads;
    const headBytes = all.reduce((sum, head) => sum + head.sampleBytes, 0);
    return { headSeries: activeSeries, headBytes, damage: damageCount + this.#upkeep.damageCount, ...this.#counts };
  }

  async close(): Promise<void> {
    await Promise.allSettled([...this.#readers, ...this.#maintenance]);
    while (this.#upkeep.queue.size > 0) await this.#upkeep.queue.idle();
    await this.#upkeep.swept();
    await Promise.all([this.#heads.writeLog.close(), this.#spans.close()]);
  }

  /** What met the damage fails, and names it. What comes later gets all that could be saved. */
  readonly #noticeDamage = (error: unknown): never => {
    if (error instanceof DamageError) void this.#upkeep.salvage(error);
    throw error;
  };

  #apply(batch: SampleBatch, sender: SenderSeries): AppendOutcome {
    const { now, maxSeries, shareNewest, log } = this.#options;
    const { outOfOrderWindowMs, retentionMs } = this;
    const heads = this.#heads;
    let outcome: AppendOutcome;
    try {
      outcome = new BatchAppend(batch, sender, {
        heads,
        maxSeries,
        admission: admission({ now: now(), retentionMs, outOfOrderWindowMs, newestMs: shareNewest(heads.newestMs) }),
        readStored: (id, range, out) => this.#readStored(id, range, out),
      }).run();
    } catch (error) {
      return this.#noticeDamage(error);
    } finally {
      // What reached the head is logged even if reading a damaged span cut the batch short.
      heads.logRecord(this.#tap);
      shareNewest(heads.newestMs);
    }
    for (const kind of ['stored', 'repeated', 'conflicting', 'refused'] as const) this.#counts[kind] += outcome[kind];
    if (outcome.conflicting > 0) {
      const fields = { series: outcome.conflictingSeries, samples: outcome.conflicting };
      log.warn(fields, 'got another value for an instant that is already stored; the first value stays');
    }
    return outcome;
  }

  #keepExemplars({ exemplars }: SampleBatch, sender: SenderSeries): void {
    for (const { series, exemplar } of exemplars) {
      // One from the future would keep out all that follow it.
      if (exemplar.timeMs > this.#options.now().latestMs + MAX_AHEAD_MS) continue;
      const labels = this.exemplars.add(sender.keyOf(series), exemplar);
      if (labels) this.#tap?.takeExemplars({ labels, exemplars: [exemplar] });
    }
  }

  #readStored(headId: number, range: TimeRange, out: Samples): void {
    const sink = readingSink(range, out);
    const { keys } = this.#heads.current.index;
    const readFrom = (holder: SeriesHolder): void => {
      const id = overlaps(holder, range) ? holder.index.keys.findEntryOf(keys, headId) : NOT_FOUND;
      if (id !== NOT_FOUND) holder.findRuns(id, range, sink);
    };
    out.clear();
    for (const number of this.#spans.numbers(range)) {
      const lease = this.#spans.lease(number, 'readers');
      // Nothing else runs before the span has been read.
      lease.release();
      readFrom(lease.span);
    }
    this.#heads.all.forEach(readFrom);
  }

  #compact(extent: 'due' | 'everything'): Promise<void> {
    const presentMs = Math.min(this.#heads.newestMs, this.#options.now().earliestMs);
    return this.#upkeep.compact(presentMs, extent).catch(this.#noticeDamage);
  }

  #sealFullHeads(): Promise<void> {
    const { full, writeLog } = this.#heads;
    const work = async (): Promise<void> => {
      // Heads that fill up meanwhile queue their own turn, so that compaction gets one too.
      for (const { head, logEnd } of full.slice()) {
        await this.#upkeep.seal(head);
        await writeLog.dropBefore(logEnd);
        full.shift();
        this.#counts.seals++;
        void Promise.allSettled(this.#readers).then(() => head.release());
      }
    };
    return this.#upkeep.queue.run(work).catch(this.#noticeDamage);
  }
}

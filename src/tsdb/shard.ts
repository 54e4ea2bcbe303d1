/**
 * One shard of the database: a write log, the head that takes new samples, and the spans that heads are sealed into.
 * @module
 */

import { join } from 'node:path';
import { NOT_FOUND } from '../model/byte-table.js';
import { MINUTE_MS } from '../model/duration.js';
import type { Log } from '../model/log.js';
import type { Append, SampleBatch } from '../model/sample-batch.js';
import { overlaps, type Samples, type TimeRange } from '../model/samples.js';
import { admission } from './admission.js';
import { type AppendOutcome, BatchAppend } from './batch-append.js';
import { Head } from './head.js';
import { readingSink, type SeriesHolder } from './holder.js';
import { LogRecordWriter } from './log-record.js';
import { replaySegment } from './replay.js';
import { SenderSeries } from './sender-series.js';
import { ShardReader } from './shard-reader.js';
import { SlabPool } from './slab-pool.js';
import { SpanSet } from './span-set.js';
import { Upkeep } from './upkeep.js';
import { WriteLog } from './write-log.js';

/** A head is sealed at about 64 floats a series, or at this size if that is more, or at this age. */
const HEAD_BYTES_PER_SERIES = 1024;
const MIN_HEAD_BYTES = 8 * 1024 * 1024;
const MAX_HEAD_AGE_MS = 30 * MINUTE_MS;
/** Writes wait while this many heads are still to be sealed. */
const MAX_FULL_HEADS = 2;
/** How many more than twice the active series a sender may have numbered. */
const SPARE_SENDER_SERIES = 20_000;

export interface ShardOptions {
  readonly path: string;
  readonly retentionMs: number;
  readonly maxSeries: number;
  readonly now: () => number;
  readonly log: Log;
  /** Tells the other shards of this one's newest sample, and returns the newest of them all. */
  readonly shareNewest: (newestMs: number) => number;
}

export interface ShardStats {
  headSeries: number;
  headBytes: number;
  stored: number;
  repeated: number;
  conflicting: number;
  refused: number;
  seals: number;
}

/** A head that takes no more samples, and the first log segment that is not its own. */
interface FullHead {
  readonly head: Head;
  readonly logEnd: string;
}

export class Shard {
  outOfOrderWindowMs = 0;
  readonly #options: ShardOptions;
  readonly #writeLog: WriteLog;
  readonly #spans: SpanSet;
  readonly #upkeep: Upkeep;
  readonly #pool = new SlabPool();
  readonly #record = new LogRecordWriter();
  readonly #readers = new Set<Promise<unknown>>();
  readonly #counts = { stored: 0, repeated: 0, conflicting: 0, refused: 0, seals: 0 };
  #head = new Head(0, this.#pool);
  #headStartMs = performance.now();
  /** How many of the head's series the log has defined since this shard opened. */
  #loggedSeriesCount = 0;
  readonly #fullHeads: FullHead[] = [];
  #previousHead: Head | undefined;
  /** The newest sample outside the head. */
  #olderMaxMs: number;

  /** Opens the shard in `options.path`, or creates it, and recovers what its log holds. */
  constructor(options: ShardOptions) {
    this.#options = options;
    this.#writeLog = new WriteLog(join(options.path, 'log'));
    this.#spans = new SpanSet(options.path);
    this.#upkeep = new Upkeep(this.#spans, options.log, () => Promise.allSettled(this.#readers));
    this.#olderMaxMs = this.#spans.maxMs();
    this.#recover();
    options.shareNewest(this.#newestMs);
  }

  /** Returns the function through which one sender appends. */
  connect(): Append {
    let current = new SenderSeries(-1);
    return async (batch, durability) => {
      const sender = (current = batch.epoch === current.epoch ? current : new SenderSeries(batch.epoch));
      sender.learn(batch);
      // Either of these throws if the disk still fails, and then the batch is refused before memory is taken for it.
      if (this.#writeLog.isFailing) await this.#writeLog.sync();
      while (this.#fullHeads.length >= MAX_FULL_HEADS) await this.#sealFullHeads();

      const { refused, reasons, refusedIds } = this.#apply(batch, sender);
      if (this.#head.sampleBytes >= Math.max(MIN_HEAD_BYTES, this.#head.index.size * HEAD_BYTES_PER_SERIES)) {
        this.#rotateHead();
        void this.maintain();
      }
      // Even a batch of repeats waits, since what it repeats may not be on disk yet.
      if (durability === 'synced') await this.#writeLog.sync();
      else this.#writeLog.syncSoon();
      const wantsNewEpoch = sender.size > 2 * this.#activeSeries + SPARE_SENDER_SERIES;
      return { count: refused, reasons, ids: refusedIds, wantsNewEpoch };
    };
  }

  /** Runs `work` on a view of the shard that seals, compactions and expiry do not disturb. */
  read<T>(work: (reader: ShardReader) => Promise<T>): Promise<T> {
    const reader = new ShardReader(this.#spans, () => this.#heads);
    const done = work(reader).finally(() => {
      reader.close();
      this.#readers.delete(done);
    });
    this.#readers.add(done);
    return done;
  }

  /** Does the background work that is due. Call it now and then; a failure is logged, and tried again next time. */
  async maintain(): Promise<void> {
    if (performance.now() - this.#headStartMs >= MAX_HEAD_AGE_MS) this.#rotateHead();
    try {
      await this.#sealFullHeads();
      await this.#upkeep.queue.run(async () => {
        const { now, retentionMs, shareNewest } = this.#options;
        // Counting from the newest sample too, a daemon that has been off for long does not wake up to delete it all.
        await this.#upkeep.expire(Math.min(now(), shareNewest(this.#newestMs)) - retentionMs);
        await this.#upkeep.compact(this.#newestMs);
        this.#spans.trim();
      });
    } catch (error) {
      this.#options.log.error({ err: error }, 'background work on the shard failed; nothing is lost');
    }
  }

  /** Seals all that has been written so far. */
  async seal(): Promise<void> {
    this.#rotateHead();
    await this.#sealFullHeads();
  }

  /** Writes all samples so far, in their long-term form, to a folder that a shard can be opened in. */
  async snapshot(path: string): Promise<void> {
    await this.seal();
    await this.#upkeep.queue.run(() => this.#upkeep.compact(Infinity));
    await this.#upkeep.swept();
    await this.#upkeep.queue.run(() => this.#upkeep.copySpansTo(path));
  }

  stats(): ShardStats {
    const headBytes = this.#heads.reduce((sum, head) => sum + head.sampleBytes, 0);
    return { headSeries: this.#activeSeries, headBytes, ...this.#counts };
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#readers);
    while (this.#upkeep.queue.size > 0) await this.#upkeep.queue.idle();
    await this.#upkeep.swept();
    await Promise.all([this.#writeLog.close(), this.#spans.close()]);
  }

  get #heads(): Head[] {
    return [...this.#fullHeads.map(({ head }) => head), this.#head];
  }

  get #newestMs(): number {
    return Math.max(this.#olderMaxMs, this.#head.maxMs);
  }

  /** Just after a seal the new head has yet to hear from most active series. */
  get #activeSeries(): number {
    return Math.max(this.#head.index.size, this.#previousHead?.index.size ?? 0);
  }

  #recover(): void {
    const { log } = this.#options;
    const head = this.#head;
    for (const segment of this.#writeLog.earlierSegments) {
      const { damagedBytes, tornBytes, orphanCount } = replaySegment(segment, head);
      if (tornBytes > 0)
        log.warn({ segment, bytes: tornBytes }, 'left out the end of a log segment, which a crash cut short');
      if (damagedBytes > 0)
        log.error({ segment, bytes: damagedBytes, orphanCount }, 'left out a damaged stretch of a log segment');
    }
    for (let id = 0; id < head.index.size; id++) head.latestMs[id] = Math.max(head.latestMs[id]!, this.#olderMaxMs);
  }

  #apply(batch: SampleBatch, sender: SenderSeries): AppendOutcome {
    const { now, retentionMs, maxSeries, shareNewest, log } = this.#options;
    const { outOfOrderWindowMs } = this;
    const head = this.#head;
    let outcome: AppendOutcome;
    try {
      outcome = new BatchAppend(batch, sender, {
        head,
        record: this.#record,
        maxSeries,
        admission: admission({ nowMs: now(), retentionMs, outOfOrderWindowMs, newestMs: shareNewest(this.#newestMs) }),
        latestBefore: (view, start, end, hash) => {
          const id = this.#previousHead?.index.keys.find(view, start, end, hash) ?? NOT_FOUND;
          return id === NOT_FOUND ? this.#olderMaxMs : this.#previousHead!.latestMs[id]!;
        },
        readStored: (id, range, out) => this.#readStored(id, range, out),
      }).run();
    } finally {
      // What reached the head is logged even if reading a damaged span cut the batch short.
      this.#record.finish(head.index.keys, this.#loggedSeriesCount, this.#writeLog.output);
      this.#loggedSeriesCount = head.index.size;
      shareNewest(this.#newestMs);
    }
    for (const kind of ['stored', 'repeated', 'conflicting', 'refused'] as const) this.#counts[kind] += outcome[kind];
    if (outcome.conflicting > 0) {
      const fields = { series: outcome.conflictingSeries, samples: outcome.conflicting };
      log.warn(fields, 'got another value for an instant that is already stored; the first value stays');
    }
    return outcome;
  }

  #readStored(headId: number, range: TimeRange, out: Samples): void {
    const sink = readingSink(range, out);
    const readFrom = (holder: SeriesHolder): void => {
      const id = overlaps(holder, range) ? holder.index.keys.findEntryOf(this.#head.index.keys, headId) : NOT_FOUND;
      if (id !== NOT_FOUND) holder.findRuns(id, range, sink);
    };
    out.clear();
    for (const number of this.#spans.numbers(range)) {
      const lease = this.#spans.lease(number, 'readers');
      // Nothing else runs before the span has been read.
      lease.release();
      readFrom(lease.span);
    }
    this.#heads.forEach(readFrom);
  }

  #rotateHead(): void {
    this.#headStartMs = performance.now();
    this.#previousHead = this.#head;
    if (this.#head.index.size === 0) return void (this.#previousHead = undefined);
    this.#olderMaxMs = this.#newestMs;
    this.#fullHeads.push({ head: this.#head, logEnd: this.#writeLog.startSegment() });
    this.#head = new Head(this.#head.number + 1, this.#pool);
    this.#loggedSeriesCount = 0;
  }

  #sealFullHeads(): Promise<void> {
    return this.#upkeep.queue.run(async () => {
      // Heads that fill up meanwhile queue their own turn, so that compaction gets one too.
      for (const { head, logEnd } of this.#fullHeads.slice()) {
        await this.#upkeep.seal(head);
        await this.#writeLog.dropBefore(logEnd);
        this.#fullHeads.shift();
        this.#counts.seals++;
        void Promise.allSettled(this.#readers).then(() => head.release());
      }
    });
  }
}

/**
 * The background work on a shard's spans. One job runs at a time, and no job takes more than one span, so that a seal
 * never waits long.
 * @module
 */

import { basename, join } from 'node:path';
import { DamageError } from '../disk/store.js';
import { HOUR_MS } from '../model/duration.js';
import type { Log } from '../model/log.js';
import { ALL_TIME, type TimeRange } from '../model/samples.js';
import { SerialQueue } from '../model/serial.js';
import type { SeriesFilter } from '../model/series-source.js';
import { planCompaction } from './compaction-plan.js';
import type { Head } from './head.js';
import type { Part } from './part.js';
import { rewriteSpan } from './rewrite.js';
import type { Span } from './span.js';
import type { SpanSet } from './span-set.js';
import { spanName, spanRange } from './span-time.js';

/** A span counts as settled once the present is this far past its end. */
const SETTLED_AFTER_MS = HOUR_MS;

export class Upkeep {
  readonly queue = new SerialQueue();
  /** How often damage has been set aside. */
  damageCount = 0;
  readonly #spans: SpanSet;
  readonly #log: Log;
  readonly #currentReadersDone: () => Promise<unknown>;
  /** Spans that may have parts to merge. */
  readonly #unsettled = new Set<number>();
  /** Spans in whose stores merged parts have left free pages. */
  readonly #fragmented = new Set<number>();
  readonly #pendingSweeps = new Set<Promise<void>>();

  constructor(spans: SpanSet, log: Log, currentReadersDone: () => Promise<unknown>) {
    this.#spans = spans;
    this.#log = log;
    this.#currentReadersDone = currentReadersDone;
    // These were being written when the shard last stopped.
    for (const number of spans.numbers(ALL_TIME).slice(-2)) this.#unsettled.add(number);
  }

  /** Writes the head's samples into their spans. Run it inside `queue`. After a failure, another call does the rest. */
  async seal(head: Head): Promise<void> {
    for (const number of [...head.spanNumbers].sort((a, b) => a - b)) {
      await this.#spans.write(number, (span) => span.addPart(head));
      head.spanNumbers.delete(number);
      this.#unsettled.add(number);
    }
  }

  /** `everything` merges even what would otherwise wait for more parts. */
  async compact(presentMs: number, extent: 'due' | 'everything'): Promise<void> {
    const numbers = [...this.#unsettled];
    await this.#eachSpan(numbers, async (span) => {
      const { number } = span;
      const settled = presentMs > spanRange(number).maxMs + SETTLED_AFTER_MS;
      const groups = planCompaction(span.parts, settled || extent === 'everything');
      for (const parts of groups) {
        await span.addPart(span.sourceOf(parts), parts);
        this.#fragmented.add(number);
        this.#sweepLater(span, parts);
      }
      if (!settled || this.#pendingSweeps.size > 0) return;
      // LMDB never shrinks a file, so a finished day is copied without its free pages.
      if (this.#fragmented.has(number)) await this.#replace(number, (path) => span.copyTo(path));
      this.#fragmented.delete(number);
      this.#unsettled.delete(number);
    });
    for (const number of numbers) if (!this.#unsettled.has(number)) this.#spans.rest(number);
  }

  /** Deletes the spans that end before `cutoffMs`. */
  async expire(cutoffMs: number): Promise<void> {
    for (const number of this.#spans.numbers(ALL_TIME).filter((each) => spanRange(each).maxMs < cutoffMs)) {
      await this.queue.run(async () => {
        if (this.#spans.folders.has(number)) await this.#spans.folders.delete(this.#spans.remove(number));
      });
      this.#unsettled.delete(number);
      this.#log.info({ span: spanName(number) }, 'deleted a day that is past retention');
    }
  }

  delete(filter: SeriesFilter): Promise<void> {
    return this.#eachSpanIn(filter.range, (span) => span.delete(filter));
  }

  /** Rewrites each span that something was deleted from, so that neither the samples nor their labels remain. */
  purgeDeleted(): Promise<void> {
    return this.#eachSpanIn(ALL_TIME, async (span) => {
      if (span.hasDeletions)
        await this.#replace(span.number, (path) => rewriteSpan(span, this.#spans.spanAt(span.number, path)));
    });
  }

  copySpansTo(path: string): Promise<void> {
    return this.#eachSpanIn(ALL_TIME, (span) =>
      span.copyTo(join(path, basename(this.#spans.folders.pathOf(span.number)))),
    );
  }

  /** Replaces the damaged span by all that can still be read of it, and keeps the original aside. Never rejects. */
  salvage(damage: DamageError): Promise<void> {
    const { folders } = this.#spans;
    const work = async (): Promise<void> => {
      const number = folders.numbers.find((each) => folders.pathOf(each) === damage.path);
      if (number === undefined) return;
      let lostChunks: number | 'all' = 0;
      const countLoss = (): void => void (lostChunks = Number(lostChunks) + 1);
      const rewrite = (span: Span): Promise<string> =>
        this.#spans.replace(number, (path) => rewriteSpan(span, this.#spans.spanAt(number, path), countLoss));
      const oldPath = await this.#spans.write(number, rewrite).catch((error: unknown) => {
        if (!(error instanceof DamageError)) throw error;
        // Without its manifest or its series, nothing in a span can be told apart.
        lostChunks = 'all';
        return this.#spans.remove(number);
      });
      this.damageCount++;
      const fields = { span: spanName(number), lostChunks, keptIn: folders.setAside(oldPath), error: damage.message };
      this.#log.error(fields, 'set a damaged span aside; what could be read of it is served');
    };
    return this.queue
      .run(work)
      .catch((err: unknown) => this.#log.error({ err }, 'could not set damage aside; will try again'));
  }

  /** Resolves once the parts that were replaced so far are deleted. It must not be awaited inside `queue`. */
  async swept(): Promise<void> {
    await Promise.all(this.#pendingSweeps);
  }

  #eachSpanIn(range: TimeRange, work: (span: Span) => Promise<void>): Promise<void> {
    return this.#eachSpan(this.#spans.numbers(range), work);
  }

  async #eachSpan(numbers: readonly number[], work: (span: Span) => Promise<void>): Promise<void> {
    for (const number of numbers) {
      await this.queue.run(async () => this.#spans.folders.has(number) && this.#spans.write(number, work));
    }
  }

  async #replace(number: number, build: (path: string) => Promise<void>): Promise<void> {
    await this.#spans.folders.delete(await this.#spans.replace(number, build));
  }

  /** Waiting for the readers inside the queue would let one slow query hold up sealing, and with it writes. */
  #sweepLater({ number }: Span, replaced: readonly Part[]): void {
    const sweep = this.#currentReadersDone()
      .then(() => this.#eachSpan([number], (span) => span.sweep(replaced)))
      .catch((err: unknown) => this.#log.warn({ err }, 'could not delete replaced parts; will try again'))
      .finally(() => this.#pendingSweeps.delete(sweep));
    this.#pendingSweeps.add(sweep);
  }
}

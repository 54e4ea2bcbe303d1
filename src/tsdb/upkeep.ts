/**
 * The background work on a shard's spans: sealing, compaction, expiry and copying. One job runs at a time.
 * @module
 */

import { join } from 'node:path';
import { HOUR_MS } from '../model/duration.js';
import type { Log } from '../model/log.js';
import { ALL_TIME } from '../model/samples.js';
import { SerialQueue } from '../model/serial.js';
import { planCompaction } from './compaction-plan.js';
import type { Head } from './head.js';
import type { Span } from './span.js';
import type { SpanSet } from './span-set.js';
import { spanName, spanRange } from './span-time.js';

/** A span counts as settled once the newest sample is this far past its end. */
const SETTLED_AFTER_MS = HOUR_MS;

export class Upkeep {
  readonly queue = new SerialQueue();
  readonly #spans: SpanSet;
  readonly #log: Log;
  readonly #currentReadersDone: () => Promise<unknown>;
  /** Spans that may have parts to merge. */
  readonly #unsettled = new Set<number>();
  readonly #pendingSweeps = new Set<Promise<void>>();

  constructor(spans: SpanSet, log: Log, currentReadersDone: () => Promise<unknown>) {
    this.#spans = spans;
    this.#log = log;
    this.#currentReadersDone = currentReadersDone;
    // These were being written when the shard last stopped.
    for (const number of spans.numbers(ALL_TIME).slice(-2)) this.#unsettled.add(number);
  }

  /** Writes the head's samples into their spans. After a failure, another call does what is left. */
  async seal(head: Head): Promise<void> {
    for (const number of [...head.spanNumbers].sort((a, b) => a - b)) {
      await this.#spans.write(number, (span) => span.seal(head));
      head.spanNumbers.delete(number);
      this.#unsettled.add(number);
    }
  }

  /** With `newestMs` at infinity, merges all that can be merged. */
  async compact(newestMs: number): Promise<void> {
    for (const number of this.#unsettled) {
      const settled = newestMs > spanRange(number).maxMs + SETTLED_AFTER_MS;
      await this.#spans.write(number, (span) => this.#compactSpan(span, settled));
      if (settled) this.#unsettled.delete(number);
    }
  }

  /** Deletes the spans that end before `cutoffMs`. One that is being read is left for the next time. */
  async expire(cutoffMs: number): Promise<void> {
    for (const number of this.#spans.numbers(ALL_TIME)) {
      if (spanRange(number).maxMs >= cutoffMs || !(await this.#spans.remove(number))) return;
      this.#unsettled.delete(number);
      this.#log.info({ span: spanName(number) }, 'deleted a span that is past retention');
    }
  }

  async copySpansTo(path: string): Promise<void> {
    for (const number of this.#spans.numbers(ALL_TIME)) {
      await this.#spans.write(number, (span) => span.copyTo(join(path, spanName(number))));
    }
  }

  /** Resolves once the parts that were replaced so far are deleted. It must not be awaited inside `queue`. */
  async swept(): Promise<void> {
    await Promise.all(this.#pendingSweeps);
  }

  async #compactSpan(span: Span, settled: boolean): Promise<void> {
    const groups = planCompaction(span.parts, settled);
    for (const parts of groups) await span.compact(parts);
    if (groups.length === 0) return;
    // Waiting for the readers here would let one slow query hold up sealing, and with it writes.
    const sweep = this.#currentReadersDone()
      .then(() => this.queue.run(() => this.#sweep(span.number, groups.flat())))
      .catch((error: unknown) => this.#log.warn({ err: error }, 'could not delete replaced parts; will try again'))
      .finally(() => this.#pendingSweeps.delete(sweep));
    this.#pendingSweeps.add(sweep);
  }

  async #sweep(number: number, unread: Span['parts']): Promise<void> {
    if (this.#spans.has(number)) await this.#spans.write(number, (span) => span.sweep(unread));
  }
}

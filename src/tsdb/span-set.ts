/**
 * A shard's spans. They are opened on demand and closed when unused, so that neither start-up nor memory nor the
 * number of open files grows with history.
 * @module
 */

import { mkdirSync, readdirSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { MINUTE_MS } from '../model/duration.js';
import { overlaps, type TimeRange } from '../model/samples.js';
import { PageCache } from './page-cache.js';
import { Span } from './span.js';
import { spanName, spanNumberNamed, spanRange } from './span-time.js';

const MAX_IDLE_OPEN_SPANS = 32;
const MAX_IDLE_MS = 10 * MINUTE_MS;
/** Indexes are unloaded beyond this many series in all, though never those of the spans used last. */
const MAX_LOADED_SERIES = 500_000;
const ALWAYS_LOADED_SPANS = 2;
/** A folder is renamed to this before it is deleted, so that a crash leaves no half of a span. */
const TRASH = 'trash';

interface OpenSpan {
  readonly span: Span;
  readers: number;
  writers: number;
  lastUsedMs: number;
}

/** Keeps a span open until `release`. A writer's also keeps its index loaded. */
export interface SpanLease {
  readonly span: Span;
  release(): void;
}

export class SpanSet {
  readonly #path: string;
  readonly #cache = new PageCache();
  #numbers: number[];
  /** In order of use, the latest last. */
  readonly #open = new Map<number, OpenSpan>();

  constructor(path: string) {
    this.#path = path;
    mkdirSync(path, { recursive: true });
    this.#numbers = readdirSync(path)
      .flatMap((name) => spanNumberNamed(name) ?? [])
      .sort((a, b) => a - b);
  }

  /** The spans on disk that overlap `range`, oldest first. */
  numbers(range: TimeRange): number[] {
    return this.#numbers.filter((number) => overlaps(spanRange(number), range));
  }

  has(number: number): boolean {
    return this.#numbers.includes(number);
  }

  /** The time of the newest sealed sample. */
  maxMs(): number {
    for (const number of this.#numbers.toReversed()) {
      const lease = this.lease(number, 'readers');
      lease.release();
      if (lease.span.parts.length > 0) return lease.span.maxMs;
    }
    return -Infinity;
  }

  /** Opens the span, or creates it. */
  lease(number: number, role: 'readers' | 'writers'): SpanLease {
    let open = this.#open.get(number);
    if (!open) {
      const span = new Span(number, join(this.#path, spanName(number)), this.#cache);
      open = { span, readers: 0, writers: 0, lastUsedMs: 0 };
      if (!this.has(number)) this.#numbers = [...this.#numbers, number].sort((a, b) => a - b);
    }
    const entry = open;
    entry[role]++;
    entry.lastUsedMs = performance.now();
    this.#open.delete(number);
    this.#open.set(number, entry);
    if (this.#open.size > ALWAYS_LOADED_SPANS) this.trim();
    return { span: entry.span, release: () => (entry[role] -= 1) };
  }

  async write<T>(number: number, work: (span: Span) => Promise<T>): Promise<T> {
    const lease = this.lease(number, 'writers');
    return work(lease.span).finally(() => lease.release());
  }

  /** Closes and unloads what has gone unused for longest. */
  trim(): void {
    const idleSinceMs = performance.now() - MAX_IDLE_MS;
    let loadedSeries = 0;
    [...this.#open.values()].reverse().forEach(({ span, readers, writers, lastUsedMs }, rank) => {
      loadedSeries += span.loadedSeriesCount;
      if (writers > 0) return;
      if (readers === 0 && (rank >= MAX_IDLE_OPEN_SPANS || lastUsedMs < idleSinceMs)) {
        this.#open.delete(span.number);
        void span.close();
      } else if (rank >= ALWAYS_LOADED_SPANS && loadedSeries > MAX_LOADED_SERIES && span.loadedSeriesCount > 0) {
        span.unload();
      }
    });
  }

  /** Deletes a span, unless it is in use. Returns whether it did. */
  async remove(number: number): Promise<boolean> {
    const open = this.#open.get(number);
    if (open && open.readers + open.writers > 0) return false;
    this.#numbers = this.#numbers.filter((other) => other !== number);
    this.#open.delete(number);
    await open?.span.close();
    const trash = join(this.#path, TRASH);
    await rm(trash, { recursive: true, force: true });
    await rename(join(this.#path, spanName(number)), trash);
    await rm(trash, { recursive: true });
    return true;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#open.values()].map(({ span }) => span.close()));
    this.#open.clear();
  }
}

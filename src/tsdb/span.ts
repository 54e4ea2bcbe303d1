/**
 * One shard's sealed samples of one day: a store with its own series, its parts, and a manifest that names them.
 * A part exists once the manifest names it, so a crash leaves at most some unreferenced pages.
 * @module
 */

import { type Change, Store } from '../disk/store.js';
import { NOT_FOUND } from '../model/byte-table.js';
import { bufferOf } from '../model/bytes.js';
import { Pacer } from '../model/pacer.js';
import { ALL_TIME, Samples, type TimeRange } from '../model/samples.js';
import type { Head } from './head.js';
import { readingSink, type RunSink, type SeriesHolder } from './holder.js';
import type { PageCache } from './page-cache.js';
import { Part, PART_KEYS, type PartSummary } from './part.js';
import { PartWriter } from './part-writer.js';
import type { SeriesIndex } from './series-index.js';
import { loadSeriesIndex, seriesBlocks } from './series-table.js';
import { spanRange } from './span-time.js';

interface Manifest {
  readonly seriesCount: number;
  readonly nextPartId: number;
  readonly parts: readonly PartSummary[];
}

const MANIFEST_KEY = ['manifest'];
/** A large part goes to disk in commits of this many pages, which bounds the memory it takes. */
const PAGES_PER_COMMIT = 128;

export class Span implements SeriesHolder {
  /** Ordered by their first sample. */
  parts: readonly Part[];
  readonly #store: Store;
  readonly #cache: PageCache;
  #index: SeriesIndex | undefined;
  #storedSeriesCount: number;
  #nextPartId: number;
  /** Parts that compaction replaced, but that a query may still be reading. */
  readonly #retiredIds = new Set<number>();

  constructor(
    readonly number: number,
    path: string,
    cache: PageCache,
  ) {
    this.#store = new Store(path);
    this.#cache = cache;
    const stored = this.#store.peek(MANIFEST_KEY);
    const manifest = stored && (JSON.parse(bufferOf(stored).toString()) as Manifest);
    this.#storedSeriesCount = manifest?.seriesCount ?? 0;
    this.parts = manifest?.parts.map((summary) => new Part(summary, this.#store, cache)) ?? [];
    // A part that a crash cut short has used up its id.
    const [lastKey] = this.#store.keys(PART_KEYS, 'descending');
    this.#nextPartId = Math.max(manifest?.nextPartId ?? 0, Number(lastKey?.[1] ?? -1) + 1);
  }

  get minMs(): number {
    return this.parts[0]?.summary.minMs ?? Infinity;
  }

  get maxMs(): number {
    return this.parts.reduce((latest, { summary }) => Math.max(latest, summary.maxMs), -Infinity);
  }

  /** Loaded on first use. */
  get index(): SeriesIndex {
    return (this.#index ??= loadSeriesIndex(this.#store, this.#storedSeriesCount));
  }

  get loadedSeriesCount(): number {
    return this.#index?.size ?? 0;
  }

  findRuns(id: number, range: TimeRange, sink: RunSink): void {
    for (const part of this.parts) part.findRuns(id, range, sink);
  }

  /** Frees the index and the directories. Not while a part is being written. */
  unload(): void {
    this.#index = undefined;
    for (const part of this.parts) part.unloadDirectory();
  }

  /** Writes the head's samples of this span as a new part. */
  async seal(head: Head): Promise<void> {
    const range = spanRange(this.number);
    const { index } = this;
    const { keys } = head.index;
    await this.#writePart(head.index, [], (headId, out) => {
      head.findRuns(headId, range, readingSink(range, out));
      if (out.isEmpty) return NOT_FOUND;
      const id = index.keys.findEntryOf(keys, headId);
      return id === NOT_FOUND
        ? index.add(keys.content.view, keys.start(headId), keys.end(headId), keys.hash(headId))
        : id;
    });
  }

  /** Replaces `parts` by one. Their pages stay until `sweep` is told that no one reads them. */
  async compact(parts: readonly Part[]): Promise<void> {
    await this.#writePart(this.index, parts, (id, out) => {
      const sink = readingSink(ALL_TIME, out);
      for (const part of parts) part.findRuns(id, ALL_TIME, sink);
      return id;
    });
    for (const { summary } of parts) this.#retiredIds.add(summary.id);
  }

  /** Deletes the pages of `unread`, and any that a crash or a failed write left behind. Not while writing a part. */
  async sweep(unread: readonly Part[] = []): Promise<void> {
    for (const { summary } of unread) this.#retiredIds.delete(summary.id);
    const kept = new Set([...this.#retiredIds, ...this.parts.map(({ summary }) => summary.id)]);
    const unused = [...this.#store.keys(PART_KEYS)].filter((key) => !kept.has(Number(key[1])));
    await this.#store.write(unused.map((key) => ({ key })));
  }

  copyTo(path: string): Promise<void> {
    return this.#store.copyTo(path);
  }

  close(): Promise<void> {
    return this.#store.close();
  }

  /** `read` fills the buffer for each series of `source` in turn, and returns the series' id in this span. */
  async #writePart(
    source: SeriesIndex,
    replaced: readonly Part[],
    read: (sourceId: number, out: Samples) => number,
  ): Promise<void> {
    const writer = new PartWriter(this.#nextPartId++);
    const samples = new Samples();
    const pacer = new Pacer();
    for (const sourceId of await source.select([], pacer)) {
      samples.clear();
      const id = read(sourceId, samples);
      if (!samples.isEmpty) writer.add(id, samples);
      if (writer.changes.length >= PAGES_PER_COMMIT) await this.#store.write(writer.changes.splice(0));
      if (pacer.due()) await pacer.pause();
    }
    const summary = writer.finish();
    const parts = this.parts.filter((part) => !replaced.includes(part));
    if (summary) parts.push(new Part(summary, this.#store, this.#cache));
    parts.sort((a, b) => a.summary.minMs - b.summary.minMs);

    const changes: Change[] = writer.changes;
    for (const block of seriesBlocks(this.index.keys, this.#storedSeriesCount)) {
      changes.push(block);
      if (pacer.due()) await pacer.pause();
    }
    const seriesCount = this.index.size;
    const manifest: Manifest = { seriesCount, nextPartId: this.#nextPartId, parts: parts.map((part) => part.summary) };
    await this.#store.write([...changes, { key: MANIFEST_KEY, value: Buffer.from(JSON.stringify(manifest)) }]);
    this.#storedSeriesCount = seriesCount;
    this.parts = parts;
  }
}

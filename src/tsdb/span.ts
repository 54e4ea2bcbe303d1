/**
 * One shard's sealed samples of one day: a store with its own series, its parts, and a manifest that names them.
 * A part exists once the manifest names it, so a crash leaves at most some unreferenced pages.
 * @module
 */

import { type Change, Store } from '../disk/store.js';
import { NOT_FOUND } from '../model/byte-table.js';
import { bufferOf } from '../model/bytes.js';
import type { Matcher } from '../model/matcher.js';
import { Pacer } from '../model/pacer.js';
import { overlaps, Samples, type TimeRange } from '../model/samples.js';
import type { SeriesFilter } from '../model/series-source.js';
import { readingSink, type RunSink, type SeriesHolder } from './holder.js';
import { allSeries, search, sortAsStored } from './index-search.js';
import type { PageCache } from './page-cache.js';
import { Part, PART_KEYS, type PartSummary } from './part.js';
import { PartWriter } from './part-writer.js';
import { cachedSearch } from './search-cache.js';
import type { SeriesIndex } from './series-index.js';
import { loadSeriesIndex, seriesBlocks } from './series-table.js';
import { spanRange } from './span-time.js';
import { type Tombstone, Tombstones } from './tombstones.js';

interface Manifest {
  readonly seriesCount: number;
  readonly nextPartId: number;
  readonly parts: readonly PartSummary[];
  readonly tombstones: readonly Tombstone[];
  readonly hasDeletions: boolean;
}

const MANIFEST_KEY = ['manifest'];
/** A large part goes to disk in commits of this many pages, which bounds the memory it takes. */
const PAGES_PER_COMMIT = 32;

/** Series to be written as a part. */
export interface PartSource extends Pick<SeriesHolder, 'index' | 'findRuns'> {
  /** The ids of all of them, a metric's together. Series that are new to a span are numbered in this order. */
  ordered(): Int32Array;
}

export class Span implements SeriesHolder {
  /** Ordered by their first sample. */
  parts: readonly Part[];
  hasDeletions: boolean;
  readonly #store: Store;
  readonly #cache: PageCache;
  #tombstones: Tombstones;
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
    try {
      const [lastKey] = this.#store.keys(PART_KEYS, 'descending');
      const stored = this.#store.peek(MANIFEST_KEY);
      const manifest = stored && (JSON.parse(bufferOf(stored).toString()) as Manifest);
      this.#storedSeriesCount = manifest?.seriesCount ?? 0;
      this.parts = manifest?.parts.map((summary) => new Part(summary, this.#store, cache)) ?? [];
      this.#tombstones = new Tombstones(manifest?.tombstones ?? []);
      this.hasDeletions = manifest?.hasDeletions ?? false;
      // A part that a crash cut short has used up its id.
      this.#nextPartId = Math.max(manifest?.nextPartId ?? 0, Number(lastKey?.[1] ?? -1) + 1);
    } catch (error) {
      void this.#store.close();
      throw error;
    }
  }

  get minMs(): number {
    return this.parts[0]?.summary.minMs ?? Infinity;
  }

  get maxMs(): number {
    return this.parts.reduce((latest, { summary }) => Math.max(latest, summary.maxMs), -Infinity);
  }

  get hasEmptySeries(): boolean {
    return this.hasDeletions;
  }

  /** Loaded on first use. */
  get index(): SeriesIndex {
    return (this.#index ??= loadSeriesIndex(this.#store, this.#storedSeriesCount));
  }

  get loadedSeriesCount(): number {
    return this.#index?.size ?? 0;
  }

  search(matchers: readonly Matcher[], pacer: Pacer): Promise<Int32Array> {
    const { index } = this;
    return cachedSearch(index, matchers, async () => sortAsStored(index, await search(index, matchers, pacer)));
  }

  findRuns(id: number, range: TimeRange, sink: RunSink): void {
    for (const part of this.parts) this.#tombstones.findRuns(part, id, range, sink);
  }

  /** What some of the parts hold, less what is deleted. */
  sourceOf(parts: readonly Part[]): PartSource {
    const { index } = this;
    return {
      index,
      ordered: () => sortAsStored(index, allSeries(index)),
      findRuns: (id, range, sink) => parts.forEach((part) => this.#tombstones.findRuns(part, id, range, sink)),
    };
  }

  /** Frees the index and the directories. Not while a part is being written. */
  unload(): void {
    this.#index = undefined;
    for (const part of this.parts) part.unloadDirectory();
  }

  /**
   * Writes the source's samples of this day as a new part, which takes the place of `replaced`.
   * Their pages stay until `sweep` is told that no one reads them.
   */
  async addPart(source: PartSource, replaced: readonly Part[] = []): Promise<void> {
    const writer = new PartWriter(this.#nextPartId++);
    const [samples, pacer, range] = [new Samples(), new Pacer(), spanRange(this.number)];
    const sink = readingSink(range, samples);
    const { index } = this;
    const { keys } = source.index;
    for (const sourceId of source.ordered()) {
      samples.clear();
      source.findRuns(sourceId, range, sink);
      if (samples.isEmpty) continue;
      let id = source.index === index ? sourceId : index.keys.findEntryOf(keys, sourceId);
      if (id === NOT_FOUND) id = index.addEntryOf(keys, sourceId);
      writer.add(id, samples);
      if (writer.changes.length >= PAGES_PER_COMMIT) await this.#store.write(writer.changes.splice(0));
      if (pacer.due()) await pacer.pause();
    }
    const summary = writer.finish();
    const parts = this.parts.filter((part) => !replaced.includes(part));
    if (summary) parts.push(new Part(summary, this.#store, this.#cache));
    parts.sort((a, b) => a.summary.minMs - b.summary.minMs);
    await this.#commit(writer.changes, parts, this.#tombstones, this.hasDeletions);
    for (const part of replaced) this.#retiredIds.add(part.summary.id);
  }

  async delete({ selectors, range }: SeriesFilter): Promise<void> {
    if (!overlaps(this, range)) return;
    const seriesIds = new Set<number>();
    for (const matchers of selectors)
      for (const id of await search(this.index, matchers, new Pacer())) seriesIds.add(id);
    if (seriesIds.size === 0) return;
    const [minMs, maxMs] = [Math.max(range.minMs, this.minMs), Math.min(range.maxMs, this.maxMs)];
    const tombstone = { minMs, maxMs, seriesIds: [...seriesIds], beforePartId: this.#nextPartId };
    await this.#commit([], this.parts, new Tombstones([...this.#tombstones.list, tombstone]), true);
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

  /** Stores `changes`, the series that are new and a manifest in one commit, and only then lets readers see them. */
  async #commit(
    changes: Change[],
    parts: readonly Part[],
    tombstones: Tombstones,
    hasDeletions: boolean,
  ): Promise<void> {
    const pacer = new Pacer();
    for (const block of seriesBlocks(this.index.keys, this.#storedSeriesCount)) {
      changes.push(block);
      if (pacer.due()) await pacer.pause();
    }
    const summaries = parts.map(({ summary }) => summary);
    const needed = tombstones.neededFor(summaries);
    const seriesCount = this.index.size;
    const manifest: Manifest = {
      seriesCount,
      nextPartId: this.#nextPartId,
      parts: summaries,
      tombstones: needed.list,
      hasDeletions,
    };
    await this.#store.write([...changes, { key: MANIFEST_KEY, value: Buffer.from(JSON.stringify(manifest)) }]);
    this.#storedSeriesCount = seriesCount;
    this.parts = parts;
    this.#tombstones = needed;
    this.hasDeletions = hasDeletions;
  }
}

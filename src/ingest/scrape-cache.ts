/**
 * What a target's earlier pages have taught: for each spelling of a series its key, and which spelling came next.
 * With that, a page like the last one is read without parsing a label or making a string.
 * @module
 */

import { ByteTable, NOT_FOUND } from '../model/byte-table.js';
import { withRoom } from '../model/bytes.js';
import { hashBytes } from '../model/hash.js';
import { labelEntries, type Labels, labelsFrom } from '../model/labels.js';
import type { SampleWriter, SeriesRef } from '../model/sample-writer.js';
import type { MetricMetadata, ScrapeTarget } from '../model/scrape-target.js';
import { encodeKey } from '../model/series-key.js';

/** Stands for the start of the page where a spelling is expected. */
export const PAGE_START = -1;

/** A cache is rebuilt once it is this much larger than its target's pages. */
const MAX_SPELLINGS_PER_SAMPLE = 2;
const ALWAYS_KEPT_SPELLINGS = 1000;

type Description = readonly [family: string, metadata: MetricMetadata];

const MAX_SHARED_DESCRIPTIONS = 20_000;
const descriptions = new Map<string, Description>();

/** Targets of one kind describe their metrics alike, and a copy for each would be most of the thread's heap. */
function shared(description: Description): Description {
  const key = JSON.stringify(description);
  if (descriptions.size >= MAX_SHARED_DESCRIPTIONS) descriptions.clear();
  if (!descriptions.has(key)) descriptions.set(key, description);
  return descriptions.get(key)!;
}

/** Where the page and the target have the same label, one of them gives way or is renamed. */
function withTargetLabels(scraped: Map<string, string>, { labels, honorLabels }: ScrapeTarget): Labels {
  const displaced: [string, string][] = [];
  for (const [name, value] of labelEntries(labels)) {
    const own = scraped.get(name);
    if (honorLabels && own !== undefined) continue;
    if (own) displaced.push([name, own]);
    scraped.set(name, value);
  }
  for (const [name, value] of displaced.sort(([a], [b]) => a.length - b.length)) {
    let renamed = `exported_${name}`;
    while (scraped.get(renamed)) renamed = `exported_${renamed}`;
    scraped.set(renamed, value);
  }
  return labelsFrom(scraped);
}

export class ScrapeCache {
  /** The text of a sample's line up to its value. */
  spellings = new ByteTable();
  readonly metadata = new Map<string, MetricMetadata>();
  #successors = new Int32Array(16);
  #seriesOfSpelling = new Int32Array(16);

  #keys = new ByteTable();
  #routes = new Int32Array(16);
  readonly #writer: SampleWriter;
  /** Valid in `#epoch`, and `NOT_FOUND` until first needed. */
  #refs = new Int32Array(16);
  #epoch = 0;
  /** The number of the scrape in which each series last had a sample without a time of its own. */
  #seenIn = new Int32Array(16);
  #scrapeNumber = 0;
  /** The series that will need a stale marker when they go: those of the last stored scrape, and of this one. */
  #live = new Int32Array(16);
  #liveCount = 0;
  #seen = new Int32Array(16);
  #seenCount = 0;

  constructor(writer: SampleWriter) {
    this.#writer = writer;
  }

  get seriesCount(): number {
    return this.#keys.size;
  }

  /** The spelling that followed `previous` last time, or `NOT_FOUND`. */
  successor(previous: number): number {
    return this.#successors[previous + 1]! - 1;
  }

  link(previous: number, spelling: number): void {
    this.#successors[previous + 1] = spelling + 1;
  }

  find(view: DataView, start: number, end: number): number {
    return this.spellings.find(view, start, end, hashBytes(view, start, end));
  }

  /** Learns a new spelling. Throws if its labels cannot be stored. */
  add(view: DataView, start: number, end: number, scraped: Map<string, string>, target: ScrapeTarget): number {
    const key = encodeKey(withTargetLabels(scraped, target));
    const series = this.#intern(key.view, 0, key.bytes.length, key.hash, key.route);
    const spelling = this.spellings.add(view, start, end, hashBytes(view, start, end));
    this.#successors = withRoom(this.#successors, spelling + 2);
    this.#seriesOfSpelling = withRoom(this.#seriesOfSpelling, spelling + 1);
    this.#seriesOfSpelling[spelling] = series;
    return spelling;
  }

  describe(family: string, field: 'type' | 'help', text: string): void {
    const known = this.metadata.get(family) ?? { type: 'unknown', help: '', unit: '' };
    this.metadata.set(...shared([family, { ...known, [field]: text }]));
  }

  /** Starts a scrape, or starts it over as one that found nothing. */
  beginScrape(): void {
    this.#scrapeNumber++;
    this.#seenCount = 0;
    if (this.#epoch !== this.#writer.epoch) this.#refs.fill(NOT_FOUND);
    this.#epoch = this.#writer.epoch;
  }

  /** Adds a sample at the time of the scrape. If a page has a series twice, the first stands. */
  addSample(spelling: number, timeMs: number, value: number): void {
    const series = this.#seriesOfSpelling[spelling]!;
    if (this.#seenIn[series] === this.#scrapeNumber) return;
    this.#seenIn[series] = this.#scrapeNumber;
    this.#seen[this.#seenCount++] = series;
    this.#writer.add(this.#refOf(series), timeMs, value);
  }

  /** A series that brings its own times gets no stale marker. */
  addTimedSample(spelling: number, timeMs: number, value: number): void {
    this.#writer.add(this.#refOf(this.#seriesOfSpelling[spelling]!), timeMs, value);
  }

  addStaleMarkers(timeMs: number): void {
    for (let i = 0; i < this.#liveCount; i++) {
      const series = this.#live[i]!;
      if (this.#seenIn[series] !== this.#scrapeNumber) this.#writer.addStaleMarker(this.#refOf(series), timeMs);
    }
  }

  /** Call it once the scrape's samples and markers are stored. */
  endScrape(sampleCount: number): void {
    [this.#live, this.#seen] = [this.#seen, this.#live];
    this.#liveCount = this.#seenCount;
    if (this.spellings.size > ALWAYS_KEPT_SPELLINGS + MAX_SPELLINGS_PER_SAMPLE * sampleCount) this.forgetSpellings();
  }

  /** Keeps only the keys of the live series, so that the next page is parsed afresh. */
  forgetSpellings(): void {
    const [keys, routes] = [this.#keys, this.#routes];
    this.spellings = new ByteTable();
    this.#keys = new ByteTable();
    this.#successors = new Int32Array(16);
    this.#routes = new Int32Array(16);
    this.metadata.clear();
    for (let i = 0; i < this.#liveCount; i++) {
      const id = this.#live[i]!;
      this.#live[i] = this.#intern(keys.content.view, keys.start(id), keys.end(id), keys.hash(id), routes[id]!);
    }
  }

  #intern(view: DataView, start: number, end: number, hash: number, route: number): number {
    const known = this.#keys.find(view, start, end, hash);
    if (known !== NOT_FOUND) return known;
    const series = this.#keys.add(view, start, end, hash);
    this.#routes = withRoom(this.#routes, series + 1);
    this.#seenIn = withRoom(this.#seenIn, series + 1);
    this.#seen = withRoom(this.#seen, series + 1);
    this.#live = withRoom(this.#live, series + 1);
    this.#refs = withRoom(this.#refs, series + 1);
    this.#routes[series] = route;
    this.#refs[series] = NOT_FOUND;
    this.#seenIn[series] = 0;
    return series;
  }

  #refOf(series: number): SeriesRef {
    const ref = this.#refs[series]!;
    if (ref !== NOT_FOUND) return ref;
    const keys = this.#keys;
    return (this.#refs[series] = this.#writer.define(
      keys.content.view,
      keys.start(series),
      keys.end(series),
      keys.hash(series),
      this.#routes[series]!,
    ));
  }
}

/**
 * One target's scrapes: its page's samples, the series that report on the scrape, and stale markers for what is gone.
 * @module
 */

import { messageOf } from '../model/errors.js';
import { METRIC_NAME, withLabel } from '../model/labels.js';
import type { Log } from '../model/log.js';
import type { SampleWriter, SeriesRef } from '../model/sample-writer.js';
import type { MetricMetadata, ScrapeReport, ScrapeTarget } from '../model/scrape-target.js';
import { encodeKey } from '../model/series-key.js';
import { type FetchedPage, unpackPage } from './fetched-page.js';
import { ScrapeCache } from './scrape-cache.js';
import type { ScrapeGroup } from './scrape-group.js';
import { TextPage } from './text-page.js';

const REPORT_METRICS = [
  'up',
  'scrape_duration_seconds',
  'scrape_samples_scraped',
  'scrape_samples_post_metric_relabeling',
  'scrape_series_added',
] as const;

/** What all of a thread's scrapers share. */
export interface ScrapeServices {
  readonly fetchPage: (target: ScrapeTarget, signal: AbortSignal) => Promise<FetchedPage>;
  readonly writer: SampleWriter;
  readonly group: ScrapeGroup;
  readonly log: Log;
}

export class Scraper {
  lastScrape: ScrapeReport | undefined;
  #target: ScrapeTarget;
  readonly #services: ScrapeServices;
  readonly #cache: ScrapeCache;
  #report: { epoch: number; refs: SeriesRef[] } | undefined;

  constructor(target: ScrapeTarget, services: ScrapeServices) {
    this.#target = target;
    this.#services = services;
    this.#cache = new ScrapeCache(services.writer);
  }

  get target(): ScrapeTarget {
    return this.#target;
  }

  get metadata(): ReadonlyMap<string, MetricMetadata> {
    return this.#cache.metadata;
  }

  /** Takes new settings for the same id. Which series are live is remembered, so none is left without its marker. */
  reconfigure(target: ScrapeTarget): void {
    this.#target = target;
    this.#cache.forgetSpellings();
  }

  /** A fault of the target is recorded, not thrown. An aborted scrape records nothing. */
  async scrape(timeMs: number, signal: AbortSignal): Promise<void> {
    const { fetchPage, writer, group, log } = this.#services;
    const [cache, target] = [this.#cache, this.#target];
    const startedMs = performance.now();
    const fetched = await fetchPage(target, signal).catch(describeFailure);
    let durationMs = performance.now() - startedMs;
    let page = { error: '', sampleCount: 0 };
    const addSamples = (): void => {
      if (signal.aborted) return;
      const [readingMs, knownSeries] = [performance.now(), cache.seriesCount];
      const { error, sampleCount } = (page = this.#read(fetched, timeMs));
      durationMs += performance.now() - readingMs;
      const report = [Number(!error), durationMs / 1000, sampleCount, sampleCount, cache.seriesCount - knownSeries];
      cache.addStaleMarkers(timeMs);
      this.#reportRefs().forEach((ref, i) => writer.add(ref, timeMs, report[i]!));
    };
    const storageError = await group
      .store(typeof fetched === 'string' ? 0 : fetched.body.length, addSamples)
      .catch(this.#describeStorageFailure);
    if (signal.aborted) return;

    const { error, sampleCount } = page;
    if (!storageError) cache.endScrape(sampleCount);
    if (error !== '' && error !== this.lastScrape?.error) log.debug({ target: target.url, error }, 'scrape failed');
    this.lastScrape = { timeMs, durationMs, error: error || storageError || '' };
  }

  /** Ends all of the target's series, because it is no longer configured. */
  async retire(timeMs: number): Promise<void> {
    if (!this.lastScrape) return;
    const { writer } = this.#services;
    const endMs = Math.max(timeMs, this.lastScrape.timeMs + 1);
    this.#cache.beginScrape();
    this.#cache.addStaleMarkers(endMs);
    for (const ref of this.#reportRefs()) writer.addStaleMarker(ref, endMs);
    await writer.commit('synced').catch(this.#describeStorageFailure);
  }

  /** Adds the samples of a page, or none if it has a fault: half a page would look like series that came and went. */
  #read(fetched: FetchedPage | string, timeMs: number): { error: string; sampleCount: number } {
    this.#cache.beginScrape();
    if (typeof fetched === 'string') return { error: fetched, sampleCount: 0 };
    let [page, error]: [TextPage | undefined, string] = [undefined, ''];
    try {
      const readable = (page = new TextPage(unpackPage(fetched, this.#target), this.#cache, this.#target));
      this.#services.writer.allOrNothing(() => readable.read(timeMs));
    } catch (fault) {
      error = messageOf(fault);
      this.#cache.beginScrape();
    }
    return { error, sampleCount: page?.sampleCount ?? 0 };
  }

  #reportRefs(): SeriesRef[] {
    const { writer } = this.#services;
    if (this.#report?.epoch === writer.epoch) return this.#report.refs;
    const refs = REPORT_METRICS.map((name) => {
      const { bytes, view, hash, route } = encodeKey(withLabel(this.#target.labels, METRIC_NAME, name));
      return writer.define(view, 0, bytes.length, hash, route);
    });
    this.#report = { epoch: writer.epoch, refs };
    return refs;
  }

  readonly #describeStorageFailure = (failure: unknown): string => {
    const error = messageOf(failure);
    this.#services.log.warn({ target: this.#target.url, error }, 'a scrape could not be stored');
    return `could not be stored: ${error}`;
  };
}

/** A name with several addresses fails with one error for each, and no message of its own. */
function describeFailure(failure: unknown): string {
  const causes = failure instanceof AggregateError ? (failure.errors as unknown[]) : [failure];
  return causes.map(messageOf).join('; ') || 'the request failed';
}

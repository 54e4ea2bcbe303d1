/**
 * One target's scrapes: its page's samples, the series that report on the scrape, and stale markers for what is gone.
 * @module
 */

import { messageOf } from '../model/errors.js';
import { METRIC_NAME, withLabel } from '../model/labels.js';
import type { Log } from '../model/log.js';
import { type Appender, type BatchBuilder, describeRefusals, type Durability } from '../model/sample-batch.js';
import type { MetricMetadata, ScrapeReport, ScrapeTarget } from '../model/scrape-target.js';
import { viewOf } from '../model/bytes.js';
import { encodeKey, type SeriesKey } from '../model/series-key.js';
import { ScrapeCache } from './scrape-cache.js';
import { TextPage } from './text-page.js';

const REPORT_METRICS = [
  'up',
  'scrape_duration_seconds',
  'scrape_samples_scraped',
  'scrape_samples_post_metric_relabeling',
  'scrape_series_added',
] as const;

/** What all of a thread's scrapers share. The builder is empty between uses. */
export interface ScrapeServices {
  readonly fetchPage: (target: ScrapeTarget, signal: AbortSignal) => Promise<Buffer>;
  readonly appender: Appender;
  readonly builder: BatchBuilder;
  readonly log: Log;
}

export class Scraper {
  lastScrape: ScrapeReport | undefined;
  #target: ScrapeTarget;
  readonly #services: ScrapeServices;
  readonly #cache = new ScrapeCache();
  readonly #reportKeys: SeriesKey[];

  constructor(target: ScrapeTarget, services: ScrapeServices) {
    this.#target = target;
    this.#services = services;
    this.#reportKeys = REPORT_METRICS.map((name) => {
      const key = encodeKey(withLabel(target.labels, METRIC_NAME, name));
      const bytes = key.bytes.slice();
      return { ...key, bytes, view: viewOf(bytes) };
    });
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
    const { fetchPage, builder, log } = this.#services;
    const [cache, target] = [this.#cache, this.#target];
    const startedMs = performance.now();
    const fetched = await fetchPage(target, signal).catch((failure: unknown) => describeFailure(failure));
    if (signal.aborted) return;

    const knownSeries = cache.seriesCount;
    let [error, sampleCount] = [typeof fetched === 'string' ? fetched : '', 0];
    cache.beginScrape();
    if (typeof fetched !== 'string') {
      const page = new TextPage(fetched, cache, target);
      try {
        page.read(timeMs, builder);
      } catch (fault) {
        // Half a page would look like series that came and went, so none of it is kept.
        error = messageOf(fault);
        builder.clear();
        cache.beginScrape();
      }
      sampleCount = page.sampleCount;
    }
    const durationMs = performance.now() - startedMs;
    const report = [Number(error === ''), durationMs / 1000, sampleCount, sampleCount, cache.seriesCount - knownSeries];
    const storageError = await this.#store(timeMs, 'visible', (i) => builder.add(timeMs, report[i]!));
    if (!storageError && !signal.aborted) cache.endScrape(sampleCount);
    if (error !== '' && error !== this.lastScrape?.error) log.debug({ target: target.url, error }, 'scrape failed');
    this.lastScrape = { timeMs, durationMs, error: error || storageError };
  }

  /** Ends all of the target's series, because it is no longer configured. */
  async retire(timeMs: number): Promise<void> {
    if (!this.lastScrape) return;
    const endMs = Math.max(timeMs, this.lastScrape.timeMs + 1);
    this.#cache.beginScrape();
    await this.#store(endMs, 'synced', () => this.#services.builder.addStaleMarker(endMs));
  }

  /** Returns why the batch could not be stored, or the empty string. */
  async #store(timeMs: number, durability: Durability, addReport: (metric: number) => void): Promise<string> {
    const { appender, builder, log } = this.#services;
    this.#cache.addStaleMarkers(timeMs, builder);
    this.#reportKeys.forEach(({ bytes, view, hash, route }, metric) => {
      builder.startKey(view, 0, bytes.length, hash, route);
      addReport(metric);
    });
    const target = this.#target.url;
    try {
      const refusals = await appender.append(builder.take(), durability);
      if (refusals.count > 0) log.warn({ target }, describeRefusals(refusals));
      return '';
    } catch (error) {
      log.warn({ target, error: messageOf(error) }, 'a scrape could not be stored');
      return `could not be stored: ${messageOf(error)}`;
    }
  }
}

/** A name with several addresses fails with one error for each, and no message of its own. */
function describeFailure(failure: unknown): string {
  const causes = failure instanceof AggregateError ? (failure.errors as unknown[]) : [failure];
  return causes.map(messageOf).join('; ') || 'the request failed';
}

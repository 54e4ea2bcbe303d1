/**
 * One target's scrapes: its page's samples, the series that report on the scrape, and stale markers for what is gone.
 * @module
 */

import { messageOf } from '../model/errors.js';
import { METRIC_NAME, withLabel } from '../model/labels.js';
import type { Log } from '../model/log.js';
import { describeRefusals, type Durability } from '../model/sample-batch.js';
import type { SampleWriter, SeriesRef } from '../model/sample-writer.js';
import type { MetricMetadata, ScrapeReport, ScrapeTarget } from '../model/scrape-target.js';
import { encodeKey } from '../model/series-key.js';
import { ScrapeCache } from './scrape-cache.js';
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
  readonly fetchPage: (target: ScrapeTarget, signal: AbortSignal) => Promise<Buffer>;
  readonly writer: SampleWriter;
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
    const { fetchPage, writer, log } = this.#services;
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
        page.read(timeMs);
      } catch (fault) {
        // Half a page would look like series that came and went, so none of it is kept.
        error = messageOf(fault);
        writer.discard();
        cache.beginScrape();
      }
      sampleCount = page.sampleCount;
    }
    const durationMs = performance.now() - startedMs;
    const report = [Number(error === ''), durationMs / 1000, sampleCount, sampleCount, cache.seriesCount - knownSeries];
    const storageError = await this.#store(timeMs, 'visible', (ref, i) => writer.add(ref, timeMs, report[i]!));
    if (!storageError && !signal.aborted) cache.endScrape(sampleCount);
    if (error !== '' && error !== this.lastScrape?.error) log.debug({ target: target.url, error }, 'scrape failed');
    this.lastScrape = { timeMs, durationMs, error: error || storageError };
  }

  /** Ends all of the target's series, because it is no longer configured. */
  async retire(timeMs: number): Promise<void> {
    if (!this.lastScrape) return;
    const endMs = Math.max(timeMs, this.lastScrape.timeMs + 1);
    this.#cache.beginScrape();
    await this.#store(endMs, 'synced', (ref) => this.#services.writer.addStaleMarker(ref, endMs));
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

  /** Returns why the batch could not be stored, or the empty string. */
  async #store(
    timeMs: number,
    durability: Durability,
    addReport: (ref: SeriesRef, metric: number) => void,
  ): Promise<string> {
    const { writer, log } = this.#services;
    this.#cache.addStaleMarkers(timeMs);
    this.#reportRefs().forEach(addReport);
    const target = this.#target.url;
    try {
      const refusals = await writer.commit(durability);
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

/**
 * The scrape targets of one actor host. Their caches and connections live here, so they outlast an actor's restart.
 * @module
 */

import { scrapeTargetMachine } from '../../actors/scrape-target.js';
import type { PageFetcher } from '../../src/ingest/page-fetcher.js';
import { ScrapeGroup } from '../../src/ingest/scrape-group.js';
import { type ScrapeServices, Scraper } from '../../src/ingest/scraper.js';
import type { Clock } from '../../src/model/clock.js';
import type { Log } from '../../src/model/log.js';
import { describeRefusals } from '../../src/model/sample-batch.js';
import type { SampleWriter } from '../../src/model/sample-writer.js';
import type { MetricMetadata, ScrapeTarget, TargetStatus } from '../../src/model/scrape-target.js';
import { ActorSupervisor } from './actor-supervisor.js';

interface Entry {
  readonly scraper: Scraper;
  /** Ends a scrape that is in progress. */
  controller: AbortController;
}

const settingsOf = (target: ScrapeTarget): string => JSON.stringify(target);

export class ScrapeHost {
  readonly actors: ActorSupervisor<typeof scrapeTargetMachine>;
  readonly #clock: Clock;
  readonly #services: ScrapeServices;
  readonly #entries = new Map<string, Entry>();
  readonly #retiring = new Set<Promise<void>>();
  /** The HTTP client is slow to load, and a daemon that only receives writes never needs it. */
  #fetcher: Promise<PageFetcher> | undefined;

  constructor({ writer, clock, log }: { writer: SampleWriter; clock: Clock; log: Log }) {
    this.actors = new ActorSupervisor(scrapeTargetMachine, clock, log);
    this.#clock = clock;
    this.#services = {
      fetchPage: async (target, signal) => (await this.#loadFetcher()).fetch(target, signal),
      writer,
      group: new ScrapeGroup(writer, (refusals) => log.warn({}, describeRefusals(refusals, 'scraped sample'))),
      log,
    };
  }

  /** A target whose settings are the same is left alone, and keeps its rhythm. */
  replace(targets: readonly ScrapeTarget[]): void {
    const wanted = new Set(targets.map(({ id }) => id));
    for (const [id, entry] of this.#entries) if (!wanted.has(id)) this.#retire(id, entry);
    if (targets.length > 0) void this.#loadFetcher();
    for (const target of targets) {
      const known = this.#entries.get(target.id);
      if (known && settingsOf(known.scraper.target) === settingsOf(target)) continue;
      known?.controller.abort();
      known?.scraper.reconfigure(target);
      const scraper = known?.scraper ?? new Scraper(target, this.#services);
      const controller = new AbortController();
      this.#entries.set(target.id, { scraper, controller });
      this.actors.start(target.id, () => ({
        target,
        now: () => this.#clock.now(),
        scrape: (timeMs) => scraper.scrape(timeMs, controller.signal),
      }));
    }
  }

  statuses(): TargetStatus[] {
    return [...this.#entries.values()].map(({ scraper: { target, lastScrape } }) => ({ target, lastScrape }));
  }

  /** Each distinct description once, however many targets give it. */
  metadata(): [string, MetricMetadata][] {
    const distinct = new Map<string, [string, MetricMetadata]>();
    for (const { scraper } of this.#entries.values()) {
      for (const entry of scraper.metadata) distinct.set(JSON.stringify(entry), entry);
    }
    return [...distinct.values()];
  }

  /** Writes no stale markers: the series go on after a restart. */
  async stop(): Promise<void> {
    this.actors.stopAll();
    for (const { controller } of this.#entries.values()) controller.abort();
    await Promise.all([...this.#retiring, this.#fetcher?.then((fetcher) => fetcher.close())]);
  }

  #loadFetcher(): Promise<PageFetcher> {
    return (this.#fetcher ??= import('../../src/ingest/page-fetcher.js').then((loaded) => new loaded.PageFetcher()));
  }

  #retire(id: string, { scraper, controller }: Entry): void {
    this.#entries.delete(id);
    this.actors.stop(id);
    controller.abort();
    const done = scraper.retire(this.#clock.now()).finally(() => this.#retiring.delete(done));
    this.#retiring.add(done);
  }
}

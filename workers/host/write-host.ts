/**
 * The remote write of one shard: its outbox, and an actor for each endpoint that empties it.
 * @module
 */

import { rmSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { courierMachine } from '../../actors/courier.js';
import type { ByteTable } from '../../src/model/byte-table.js';
import type { Clock } from '../../src/model/clock.js';
import { messageOf } from '../../src/model/errors.js';
import type { SeriesExemplars } from '../../src/model/exemplar.js';
import type { Log } from '../../src/model/log.js';
import type { WriteEndpoint, WriteStats } from '../../src/model/remote.js';
import { coalesced } from '../../src/model/serial.js';
import { Bookmark } from '../../src/remote/bookmark.js';
import { Outbox } from '../../src/remote/outbox.js';
import { Sender } from '../../src/remote/sender.js';
import type { Descriptions } from '../../src/remote/write-messages.js';
import type { LogRecordWriter } from '../../src/tsdb/log-record.js';
import type { Tap } from '../../src/tsdb/tap.js';
import { ActorSupervisor } from './actor-supervisor.js';

export interface WriteSettings {
  /** With this shard's share of their requests. */
  readonly endpoints: readonly WriteEndpoint[];
  readonly maxBytes: number;
  readonly flushMs: number;
}

export interface OutboxStats {
  readonly endpoints: readonly WriteStats[];
  /** Of what was deleted unsent, because the queue was full. */
  readonly lostBytes: number;
}

interface Route {
  readonly sender: Sender;
  /** Samples that have come since its last load was read. */
  fresh: number;
  /** Whether it sends what there is, rather than wait for a request's worth. */
  isDue: boolean;
  deadline?: unknown;
  describedAt: number;
  delivery?: Promise<unknown>;
  /** At shutdown its actor starts no more loads. */
  isFlushing?: boolean;
}

export class WriteHost implements Tap {
  readonly #actors: ActorSupervisor<typeof courierMachine>;
  readonly #outbox: Outbox;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #routes = new Map<string, Route>();
  #descriptions: Descriptions = new Map();
  #flushMs = 0;
  #lostBytes = 0;

  constructor(path: string, clock: Clock, log: Log) {
    this.#actors = new ActorSupervisor(courierMachine, clock, log);
    this.#outbox = new Outbox(path, Infinity);
    this.#clock = clock;
    this.#log = log;
  }

  /** An endpoint that keeps its name keeps its place. A new one starts with the next sample. */
  async configure({ endpoints, maxBytes, flushMs }: WriteSettings): Promise<void> {
    [this.#outbox.maxBytes, this.#flushMs] = [maxBytes, flushMs];
    for (const [name, { sender }] of this.#routes)
      if (!endpoints.some((endpoint) => isDeepStrictEqual(endpoint, sender.endpoint))) this.#end(name);
    for (const endpoint of endpoints) if (!this.#routes.has(endpoint.name)) this.#begin(endpoint);
    const wanted = [...this.#routes.values()].map(({ sender }) => sender.bookmark.path);
    for (const path of Bookmark.allIn(this.#outbox.path).filter((each) => !wanted.includes(each))) {
      const bookmark = new Bookmark(path, () => this.#outbox.turn());
      const bytes = this.#outbox.bytesAfter(bookmark.progress.from);
      if (bytes > 0)
        this.#log.warn({ bookmark: path, bytes }, 'an endpoint of remote write is gone, and its queue with it');
      bookmark.remove();
    }
    await this.#trim();
  }

  take(record: LogRecordWriter, keys: ByteTable, numbering: number): void {
    this.#outbox.add(record, keys, numbering);
  }

  takeExemplars(series: SeriesExemplars): void {
    for (const { sender } of this.#routes.values()) sender.addExemplars(series);
  }

  async sync(): Promise<void> {
    const { samples, hasTurned } = await this.#outbox.sync();
    if (hasTurned) void this.#trim();
    if (samples > 0) for (const route of this.#routes.values()) this.#note(route, samples);
  }

  /** One shard is enough to send them by themselves, as version 1.0 does. */
  describe(descriptions: Descriptions, sendsThem: boolean): void {
    this.#descriptions = descriptions;
    for (const route of this.#routes.values()) {
      const { sender } = route;
      sender.descriptions = descriptions;
      const isDue = this.#clock.now() - route.describedAt >= (sender.endpoint.metadata?.intervalMs ?? Infinity);
      if (!sendsThem || !isDue || descriptions.size === 0) continue;
      route.describedAt = this.#clock.now();
      // They are sent again at the next turn, and the samples' failures tell what is wrong.
      sender.sendDescriptions().catch(() => {});
    }
  }

  stats(): OutboxStats {
    return { endpoints: [...this.#routes.values()].map(({ sender }) => sender.stats), lostBytes: this.#lostBytes };
  }

  /** Sends what it can before the deadline or a failure. If that is all, nothing is left on disk. */
  async stop(): Promise<void> {
    const routes = [...this.#routes.values()];
    const deadline = this.#clock.setTimeout(() => routes.forEach(({ sender }) => sender.close()), this.#flushMs);
    await Promise.allSettled(routes.map((route) => this.#flush(route)));
    this.#clock.clearTimeout(deadline);
    await this.#trim();
    const isEmpty = this.stats().endpoints.every(({ waitingBytes }) => waitingBytes === 0);
    for (const name of this.#routes.keys()) this.#end(name);
    await this.#outbox.close();
    if (isEmpty) rmSync(this.#outbox.path, { recursive: true, force: true });
  }

  #begin(endpoint: WriteEndpoint): void {
    const { name, backoff } = endpoint;
    const bookmark = new Bookmark(Bookmark.pathIn(this.#outbox.path, name), () => this.#outbox.turn());
    this.#outbox.continueAfter(bookmark.progress.to ?? bookmark.progress.from);
    const sender = Object.assign(new Sender(endpoint, this.#outbox, bookmark, this.#log), {
      descriptions: this.#descriptions,
    });
    const route: Route = { sender, fresh: 0, isDue: true, describedAt: -Infinity };
    this.#routes.set(name, route);
    this.#actors.start(name, () => ({
      deliver: () => (route.isFlushing ? Promise.resolve(false) : (route.delivery = this.#deliver(route))),
      onTrouble: (error: unknown) =>
        this.#log.warn({ ...sender.place, error: messageOf(error) }, 'remote write failed; its samples wait on disk'),
      backoff,
    }));
  }

  #end(name: string): void {
    const { sender, deadline } = this.#routes.get(name)!;
    this.#routes.delete(name);
    this.#actors.stop(name);
    this.#clock.clearTimeout(deadline);
    sender.close();
  }

  #note(route: Route, samples: number): void {
    const { name, maxSamples, deadlineMs } = route.sender.endpoint;
    const wake = (): void => {
      this.#clock.clearTimeout(route.deadline);
      Object.assign(route, { isDue: true, fresh: 0, deadline: undefined });
      this.#actors.send(name, { type: 'queued' });
    };
    if ((route.fresh += samples) >= maxSamples) wake();
    else route.deadline ??= this.#clock.setTimeout(wake, deadlineMs);
  }

  async #deliver(route: Route): Promise<boolean> {
    const { sender } = route;
    if (!route.isDue && !sender.isBehind) return false;
    route.isDue = false;
    const { segment } = sender.bookmark.progress.from;
    await sender.deliver();
    if (sender.bookmark.progress.from.segment > segment) void this.#trim();
    return true;
  }

  async #flush(route: Route): Promise<void> {
    const { sender } = route;
    route.isFlushing = true;
    await route.delivery?.catch(() => {});
    do await sender.deliver();
    while (sender.isBehind);
  }

  readonly #trim = coalesced(async () => {
    const places = [...this.#routes.values()].map(({ sender }) => sender.bookmark.progress.from);
    const needed = places.sort((a, b) => a.segment - b.segment || a.offset - b.offset)[0] ?? {
      segment: Infinity,
      offset: 0,
    };
    try {
      const first = Math.max(needed.segment, this.#outbox.firstThatFits());
      const bytes =
        first > needed.segment
          ? this.#outbox.bytesAfter(needed) - this.#outbox.bytesAfter({ segment: first, offset: 0 })
          : 0;
      await this.#outbox.dropBefore(first);
      this.#lostBytes += bytes;
      if (bytes > 0)
        this.#log.error(
          { bytes },
          'the queue of remote write is full, and its oldest samples are not sent; raise --storage.remote.queue-size',
        );
    } catch (err) {
      this.#log.error({ err }, 'could not free room in the queue of remote write');
    }
  });
}

/**
 * Delivers one shard's outbox to one endpoint.
 *
 * A load is split into lanes by series. The lanes run side by side, each a request at a time, so a series stays in order.
 * The load's end is noted before it leaves: after a crash the very same requests are made again, and a receiver that
 * refuses a whole request for a sample that it has already refuses nothing new with it.
 * @module
 */

import { setMaxListeners } from 'node:events';
import { countingSort } from '../model/counting-sort.js';
import { MINUTE_MS } from '../model/duration.js';
import type { SeriesExemplars } from '../model/exemplar.js';
import { partitionOf } from '../model/hash.js';
import type { Log } from '../model/log.js';
import type { Relabel } from '../model/relabel.js';
import { WRITE_MESSAGES, type WriteEndpoint, type WriteMessage, type WriteStats } from '../model/remote.js';
import { allOf } from '../model/serial.js';
import { shownUrl } from '../model/urls.js';
import type { Bookmark } from './bookmark.js';
import type { Outbox } from './outbox.js';
import { type Load, OutboxReader } from './outbox-reader.js';
import { relabellingOf } from './outgoing-series.js';
import { WriteClient } from './write-client.js';
import { type Descriptions, messageBuilder, type MessageBuilder, metadataMessage } from './write-messages.js';

const REQUESTS_IN_A_LANE = 4;
const MAX_SAMPLES_IN_LOAD = 500_000;
/** Exemplars wait in memory, and the oldest give way. */
const MAX_WAITING_EXEMPLARS = 10_000;

/** Each lane is the requests that it has yet to make, and each request its samples' positions in the load. */
function lanesOf({ samples, entries, outgoing }: Load, { maxRequests, maxSamples }: WriteEndpoint): Int32Array[][] {
  const count = Math.max(1, Math.min(maxRequests, Math.floor(samples.count / maxSamples)));
  const laneOf = entries.slice(0, samples.count).map((entry) => partitionOf(outgoing.hash(entry), count));
  const { order, starts } = countingSort(laneOf, count);
  return Array.from({ length: count }, (_, lane) => {
    const positions = order.subarray(starts[lane], starts[lane + 1]);
    const requests = Math.ceil(positions.length / maxSamples);
    return Array.from({ length: requests }, (__, i) => positions.subarray(i * maxSamples, (i + 1) * maxSamples));
  });
}

export class Sender {
  descriptions: Descriptions = new Map();
  /** Whether there is more to send without waiting for new samples. */
  isBehind = true;
  readonly counts = { sent: 0, refused: 0, expired: 0, failures: 0 };
  readonly #reader: OutboxReader;
  readonly #client: WriteClient;
  readonly #relabel: Relabel | undefined;
  readonly #log: Log;
  readonly #closing = new AbortController();
  #message: WriteMessage;
  #underWay: { readonly load: Load; readonly lanes: Int32Array[][] } | undefined;
  readonly #exemplars: SeriesExemplars[] = [];
  #failuresInARow = 0;
  #refusalLoggedAt = -Infinity;

  constructor(
    readonly endpoint: WriteEndpoint,
    readonly outbox: Outbox,
    readonly bookmark: Bookmark,
    log: Log,
  ) {
    const samplesInLoad = Math.min(
      REQUESTS_IN_A_LANE * endpoint.maxRequests * endpoint.maxSamples,
      MAX_SAMPLES_IN_LOAD,
    );
    this.#relabel = relabellingOf(endpoint);
    this.#reader = new OutboxReader(
      outbox,
      { relabel: this.#relabel, takesHistograms: endpoint.sendsHistograms, samplesInLoad },
      log,
    );
    this.#client = new WriteClient(endpoint);
    this.#message = endpoint.message;
    this.#log = log;
    setMaxListeners(0, this.#closing.signal);
  }

  get stats(): WriteStats {
    return {
      name: this.endpoint.name,
      ...this.counts,
      waitingBytes: this.outbox.bytesAfter(this.bookmark.progress.from),
    };
  }

  addExemplars(series: SeriesExemplars): void {
    if (this.endpoint.sendsExemplars && this.#exemplars.push(series) > MAX_WAITING_EXEMPLARS) this.#exemplars.shift();
  }

  /** Sends one load, if there is one. If it rejects, what is left of it is sent next time. */
  async deliver(): Promise<void> {
    this.isBehind = true;
    const isRetry = this.#underWay !== undefined;
    // A receiver may refuse an exemplar of a series that it has not heard of yet.
    const exemplarCount = isRetry ? 0 : this.#exemplars.length;
    const underWay = (this.#underWay ??= await this.#nextLoad());
    if (underWay) {
      await allOf(underWay.lanes.map((lane) => this.#sendLane(underWay.load, lane)));
      this.#closing.signal.throwIfAborted();
      this.bookmark.save({ from: underWay.load.end });
      this.#underWay = undefined;
    }
    if (this.#failuresInARow > 0 && underWay) this.#log.info(this.place, 'remote write goes on');
    this.#failuresInARow = 0;
    await this.#sendExemplars(exemplarCount);
    this.isBehind = isRetry || underWay?.load.isCut === true;
  }

  /** In version 2.0 they go with the series instead. */
  async sendDescriptions(): Promise<void> {
    const [{ metadata }, all] = [this.endpoint, [...this.descriptions]];
    if (!metadata || this.#message !== WRITE_MESSAGES[0]) return;
    for (let i = 0; i < all.length; i += metadata.maxCount)
      await this.#client.send(
        metadataMessage(all.slice(i, i + metadata.maxCount)),
        this.#message,
        0,
        this.#closing.signal,
      );
  }

  /** Ends the requests in progress. The bookmark is not touched again. */
  close(): void {
    this.#closing.abort();
    this.#client.close().catch(() => {});
  }

  async #nextLoad(): Promise<{ load: Load; lanes: Int32Array[][] } | undefined> {
    const { progress } = this.bookmark;
    const load = await this.#reader.next(progress, this.#closing.signal);
    this.#closing.signal.throwIfAborted();
    if (load) this.bookmark.save({ from: progress.from, to: load.end });
    return load && { load, lanes: lanesOf(load, this.endpoint) };
  }

  async #sendLane(load: Load, requests: Int32Array[]): Promise<void> {
    for (; requests.length > 0; requests.shift()) {
      const oldestMs = this.endpoint.maxAgeMs > 0 ? Date.now() - this.endpoint.maxAgeMs : -Infinity;
      const positions = requests[0]!.filter((position) => load.samples.times[position]! >= oldestMs);
      const fill = (builder: MessageBuilder): void =>
        positions.forEach((position) => builder.addSample(load, position));
      if (positions.length > 0) this.counts[(await this.#send(fill)) ? 'sent' : 'refused'] += positions.length;
      this.counts.expired += requests[0]!.length - positions.length;
    }
  }

  async #sendExemplars(count: number): Promise<void> {
    for (let left = count; left > 0; left -= this.endpoint.maxSamples) {
      const some = this.#exemplars.splice(0, Math.min(left, this.endpoint.maxSamples)).flatMap((series) => {
        const labels = this.#relabel ? this.#relabel(series.labels) : series.labels;
        return labels ? { ...series, labels } : [];
      });
      if (some.length > 0) await this.#send((builder) => some.forEach((series) => builder.addExemplars(series)));
    }
  }

  /** For the log. A name may be only a hash. */
  get place(): { endpoint: string; url: string } {
    return { endpoint: this.endpoint.name, url: shownUrl(this.endpoint.url) };
  }

  /** Resolves to whether the receiver took it. */
  async #send(fill: (builder: MessageBuilder) => void): Promise<boolean> {
    const message = this.#message;
    const builder = messageBuilder(message, this.descriptions);
    fill(builder);
    const outcome = await this.#client
      .send(builder.finish(), message, this.#failuresInARow, this.#closing.signal)
      .catch((error: unknown) => {
        this.counts.failures++;
        this.#failuresInARow++;
        throw error;
      });
    if (outcome.kind === 'tooNew') {
      if (this.#message === message)
        this.#log.warn(this.place, 'the receiver does not take remote write 2.0, and is sent 1.0');
      this.#message = WRITE_MESSAGES[0];
      return this.#send(fill);
    }
    if (outcome.kind === 'refused' && performance.now() - this.#refusalLoggedAt > MINUTE_MS) {
      this.#refusalLoggedAt = performance.now();
      this.#log.error({ ...this.place, error: outcome.cause }, 'a receiver refused samples, which are not sent again');
    }
    return outcome.kind === 'taken';
  }
}

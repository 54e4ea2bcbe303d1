/**
 * Takes in devices' messages, a round at a time.
 *
 * Samples are stored first. Whether a reading is news is then decided by the journal, in the same write as its runs.
 * If a crash comes between the two, the device gets no answer and sends again, and the runs start exactly once.
 * @module
 */

import { type Batch, type Message, type MessageId, type Refusal, topicOf } from '../fleet/messages.js';
import type { Clock } from '../model/clock.js';
import { formatDuration } from '../model/duration.js';
import { badData, BinnacleError, codeOf, excerpt, messageOf } from '../model/errors.js';
import type { Journal } from '../model/journal.js';
import type { KnownSeries } from '../model/known-series.js';
import { type Refusals, sampleId } from '../model/sample-batch.js';
import { MAX_AHEAD_MS } from '../model/samples.js';
import { DeviceSeries } from './device-series.js';
import { applyMessage, type EffectServices, sampleOf } from './message-effects.js';
import { giveTimes, type Timeable } from './message-times.js';
import { Rounds } from './rounds.js';

const MAX_WAITING_MESSAGES = 200_000;

export interface IntakeServices extends EffectServices {
  readonly journal: Journal;
  readonly known: KnownSeries;
  readonly clock: Clock;
  /** The later of the two clocks; see `two-clocks.ts`. */
  readonly latestNow: () => number;
  readonly onHeard: (deviceId: string) => void;
}

export interface Receipt {
  readonly accepted: number;
  /** Of the messages that are on disk, whether from now or from before. */
  readonly ids: readonly MessageId[];
  readonly refusals: readonly Refusal[];
}

/** A batch from one device. Exactly one of its callbacks is called. */
export interface Delivery extends Batch {
  readonly deviceId: string;
  /** Whether the sender is answered even for messages without an id. */
  readonly isAwaited: boolean;
  /** What it came over. Once that is broken, it is not taken in. */
  readonly link?: { readonly isBroken: boolean };
  onStored(receipt: Receipt): void;
  onFailed(error: unknown): void;
}

interface Item extends Timeable {
  isDone: boolean;
  sampleHash: number | undefined;
  error: string | undefined;
}

export class Intake {
  messageCount = 0;
  readonly #services: IntakeServices;
  readonly #series: DeviceSeries;
  readonly #rounds: Rounds<Delivery>;

  constructor(services: IntakeServices) {
    this.#services = services;
    this.#series = new DeviceSeries(services.known);
    this.#rounds = new Rounds(
      services.clock,
      (round) => this.#takeIn(round).catch((error: unknown) => round.forEach((delivery) => delivery.onFailed(error))),
      (delivery) => this.#isPressing(delivery),
    );
  }

  /** A device's deliveries take effect in the order of their submission. */
  submit(delivery: Delivery): void {
    if (this.#rounds.waitingMessages < MAX_WAITING_MESSAGES) return this.#rounds.add(delivery);
    const cause = `${MAX_WAITING_MESSAGES} messages are waiting to be stored; try again shortly`;
    delivery.onFailed(new BinnacleError('unavailable', cause));
  }

  drain(): Promise<void> {
    return this.#rounds.drain();
  }

  #isPressing({ deviceId, messages, refusals, isAwaited }: Delivery): boolean {
    const { registry, triggers } = this.#services;
    const device = registry.find(deviceId);
    const presses = (message: Message): boolean =>
      message.id !== undefined ||
      (message.type === 'metric' ? triggers.mayFire(sampleOf(message, 0)!, device!) : message.type !== 'heartbeat');
    return isAwaited || refusals.length > 0 || !device || messages.some(presses);
  }

  /** Resolves once the journal has the round, which need not be on disk yet. */
  async #takeIn(deliveries: readonly Delivery[]): Promise<void> {
    const { journal, known, contacts, clock } = this.#services;
    const nowMs = clock.now();
    const maxMs = (contacts.maxMs = this.#services.latestNow() + MAX_AHEAD_MS);
    const byId = new Map<string, Item>();
    const items: Item[] = [];
    const itemsOfEach = deliveries.map((delivery) =>
      this.#whyVoid(delivery) ? [] : this.#itemsOf(delivery, items, byId),
    );
    const fresh = items.filter(({ isDone }) => !isDone);
    // What a resend is known by may still be on its way to the disk.
    if (giveTimes(contacts, fresh, nowMs) || fresh.length < items.length) await journal.synced();

    this.#series.refresh();
    for (const item of fresh) this.#addSample(item, maxMs);
    noteRefusals(fresh, await known.writer.commit('synced'));

    // From here on nothing else runs, so each message reaches the disk together with all that it causes.
    const outcomes = deliveries.map(
      (delivery, i) => this.#whyVoid(delivery) ?? this.#apply(delivery, itemsOfEach[i]!, nowMs),
    );
    journal.synced().then(
      () =>
        deliveries.forEach((delivery, i) => {
          const outcome = outcomes[i]!;
          if (outcome instanceof Error) delivery.onFailed(outcome);
          else delivery.onStored(outcome);
        }),
      (error: unknown) => deliveries.forEach((delivery) => delivery.onFailed(error)),
    );
  }

  #whyVoid({ deviceId, link }: Delivery): Error | undefined {
    if (link?.isBroken) return new BinnacleError('unavailable', 'the connection is being closed');
    if (this.#services.registry.find(deviceId)?.tokenHash !== undefined) return undefined;
    return new BinnacleError('unauthorized', `the device ${excerpt(deviceId)} is unknown, or its token is revoked`);
  }

  /** Adds to `items` those that are new to the round: messages with the same id share one. */
  #itemsOf({ deviceId, messages }: Delivery, items: Item[], byId: Map<string, Item>): Item[] {
    return messages.map((message) => {
      const id = message.id === undefined || message.type === 'result' ? undefined : String(message.id);
      const twin = id === undefined ? undefined : byId.get(`${deviceId}\0${id}`);
      if (twin) return twin;
      const isDone = id !== undefined && this.#services.contacts.hasSeen(deviceId, id);
      const item = {
        deviceId,
        message,
        id,
        timeMs: message.time ?? NaN,
        isDone,
        sampleHash: undefined,
        error: undefined,
      };
      if (id !== undefined) byId.set(`${deviceId}\0${id}`, item);
      items.push(item);
      return item;
    });
  }

  #addSample(item: Item, maxMs: number): void {
    const { deviceId, message, timeMs } = item;
    try {
      if (timeMs > maxMs && message.type !== 'result') {
        const aheadSeconds = Math.round((timeMs - maxMs + MAX_AHEAD_MS) / 1000);
        const cause = `it is ${aheadSeconds}s ahead of the server, and the limit is ${formatDuration(MAX_AHEAD_MS)}`;
        throw badData(`${cause}; set the device's clock, or leave out "time"`);
      }
      const sample = sampleOf(message, timeMs);
      if (sample) item.sampleHash = this.#series.add(deviceId, sample);
    } catch (error) {
      item.error = `the ${message.type} ${excerpt(topicOf(message)[1])}: ${messageOf(error)}`;
    }
  }

  #apply({ deviceId, refusals: unread }: Delivery, items: readonly Item[], nowMs: number): Receipt {
    const { contacts, onHeard } = this.#services;
    const ids: MessageId[] = [];
    const refusals = unread.slice();
    onHeard(deviceId);
    for (const item of items) {
      const { message, id, timeMs } = item;
      try {
        if (!item.isDone && item.error === undefined) {
          item.isDone = true;
          applyMessage(this.#services, deviceId, message, timeMs, nowMs);
          if (id !== undefined) contacts.remember(deviceId, id);
        }
      } catch (error) {
        if (codeOf(error) === 'internal') throw error;
        item.error = messageOf(error);
      }
      if (item.error !== undefined) refusals.push({ id: message.id, error: item.error });
      else if (message.id !== undefined) ids.push(message.id);
    }
    contacts.release(deviceId, items);
    this.messageCount += items.length;
    return { accepted: items.length + unread.length - refusals.length, ids, refusals };
  }
}

function noteRefusals(items: readonly Item[], { count, reasons, ids = [] }: Refusals): void {
  if (count === 0) return;
  const reasonById = new Map(ids.map((id, i) => [id, reasons[i]]));
  for (const item of items) {
    const id = item.sampleHash === undefined ? '' : sampleId(item.sampleHash, item.timeMs);
    if (!reasonById.has(id)) continue;
    const sample = `the sample of ${excerpt(topicOf(item.message)[1])} at ${item.timeMs}`;
    item.error = reasonById.get(id) ?? `${sample} is too old to be kept, or would be a series too many`;
  }
}

/**
 * Takes in devices' messages. All that arrives while one round waits for the disk makes up the next.
 *
 * Samples are stored first. Whether a reading is news is then decided by the journal, in the same write as its runs.
 * If a crash comes between the two, the device gets no answer and sends again, and the runs start exactly once.
 * @module
 */

import { arrivalTimes } from '../fleet/arrival-times.js';
import { type Batch, MAX_MESSAGES, type Message, type MessageId, type Refusal, topicOf } from '../fleet/messages.js';
import type { Clock } from '../model/clock.js';
import { formatDuration } from '../model/duration.js';
import { badData, BinnacleError, codeOf, excerpt, messageOf } from '../model/errors.js';
import type { Journal } from '../model/journal.js';
import type { KnownSeries } from '../model/known-series.js';
import { type Refusals, sampleId } from '../model/sample-batch.js';
import { MAX_AHEAD_MS } from '../model/samples.js';
import { DeviceSeries } from './device-series.js';
import { applyMessage, type EffectServices, sampleOf } from './message-effects.js';

const MAX_WAITING_MESSAGES = 200_000;
/** A round costs several syncs, so readings that nothing hangs on gather for this long, or until there are this many. */
const GATHER_MS = 100;
const MESSAGES_WORTH_A_ROUND = 1000;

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

interface Item {
  readonly deviceId: string;
  readonly message: Message;
  /** What a resend is known by. A result needs nothing, since its command is gone once it is stored. */
  readonly id: string | undefined;
  timeMs: number;
  isDone: boolean;
  sampleHash: number | undefined;
  error: string | undefined;
}

export class Intake {
  messageCount = 0;
  readonly #services: IntakeServices;
  readonly #series: DeviceSeries;
  #waiting: Delivery[] = [];
  #waitingMessages = 0;
  #isRoundDue = false;
  #gatherTimer: unknown;
  #working: Promise<void> | undefined;

  constructor(services: IntakeServices) {
    this.#services = services;
    this.#series = new DeviceSeries(services.known);
  }

  /** Deliveries take effect in the order of their submission. */
  submit(delivery: Delivery): void {
    if (this.#waitingMessages >= MAX_WAITING_MESSAGES)
      return delivery.onFailed(new BinnacleError('unavailable', 'too many messages are waiting; try again shortly'));
    this.#waitingMessages += delivery.messages.length;
    this.#waiting.push(delivery);
    if (this.#isRoundDue) return;
    if (this.#waitingMessages >= MESSAGES_WORTH_A_ROUND || this.#isPressing(delivery)) this.#callRound();
    else this.#gatherTimer ??= this.#services.clock.setTimeout(() => this.#callRound(), GATHER_MS);
  }

  /** Takes in all that is waiting. */
  async drain(): Promise<void> {
    this.#callRound();
    await this.#working;
  }

  #isPressing({ deviceId, messages, refusals, isAwaited }: Delivery): boolean {
    const { registry, triggers } = this.#services;
    const device = registry.find(deviceId);
    const presses = (message: Message): boolean =>
      message.id !== undefined ||
      (message.type === 'metric' ? triggers.mayFire(sampleOf(message, 0)!, device!) : message.type !== 'heartbeat');
    return isAwaited || refusals.length > 0 || !device || messages.some(presses);
  }

  #callRound(): void {
    this.#services.clock.clearTimeout(this.#gatherTimer);
    this.#gatherTimer = undefined;
    this.#isRoundDue = true;
    this.#working ??= Promise.resolve().then(() => this.#work());
  }

  async #work(): Promise<void> {
    while (this.#isRoundDue) {
      const deliveries = this.#nextRound();
      try {
        await this.#takeIn(deliveries);
      } catch (error) {
        for (const delivery of deliveries) delivery.onFailed(error);
      }
    }
    this.#working = undefined;
  }

  /** A shard names only so many of the samples that it refuses. */
  #nextRound(): Delivery[] {
    let [count, messages] = [0, 0];
    for (const { messages: each } of this.#waiting) {
      if (messages + each.length > MAX_MESSAGES && count > 0) break;
      [count, messages] = [count + 1, messages + each.length];
    }
    this.#waitingMessages -= messages;
    this.#isRoundDue = count < this.#waiting.length;
    return this.#waiting.splice(0, count);
  }

  /** Resolves once the journal has the round, which need not be on disk yet. */
  async #takeIn(deliveries: readonly Delivery[]): Promise<void> {
    const { journal, known, inbox, clock } = this.#services;
    const nowMs = clock.now();
    const maxMs = (inbox.maxMs = this.#services.latestNow() + MAX_AHEAD_MS);
    const byId = new Map<string, Item>();
    const items: Item[] = [];
    const itemsOfEach = deliveries.map((delivery) =>
      this.#whyVoid(delivery) ? [] : this.#itemsOf(delivery, items, byId),
    );
    const fresh = items.filter(({ isDone }) => !isDone);
    // What a resend is known by may still be on its way to the disk.
    if (this.#giveTimes(fresh, nowMs) || fresh.length < items.length) await journal.synced();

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
      const isDone = id !== undefined && this.#services.inbox.hasSeen(deviceId, id);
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

  /**
   * A sample that comes with an id but no time must get the same time when it is sent again, or a crash would store it
   * twice. Returns whether such times were noted, which must then reach the disk before the samples do.
   */
  #giveTimes(items: readonly Item[], nowMs: number): boolean {
    const { inbox } = this.#services;
    const reservedTimes = new Map<string, Map<string, number>>();
    const reservedFor = (deviceId: string): Map<string, number> =>
      reservedTimes.get(deviceId) ??
      reservedTimes.set(deviceId, new Map(inbox.contact(deviceId).reserved)).get(deviceId)!;
    for (const item of items) {
      if (item.id !== undefined && Number.isNaN(item.timeMs))
        item.timeMs = reservedFor(item.deviceId).get(item.id) ?? NaN;
    }
    const untimed = items.filter(({ timeMs }) => Number.isNaN(timeMs));
    const times = arrivalTimes(
      untimed,
      ({ deviceId, message }) => `${deviceId}\0${topicOf(message).join()}`,
      ({ deviceId, message }) =>
        message.type === 'result' ? -Infinity : inbox.lastArrivalMs(deviceId, topicOf(message)),
      nowMs,
    );
    const toReserve = new Map<string, [id: string, timeMs: number][]>();
    untimed.forEach((item, i) => {
      const { deviceId, message, id } = item;
      item.timeMs = times[i]!;
      if (id === undefined || !sampleOf(message, item.timeMs)) return;
      if (!toReserve.get(deviceId)?.push([id, item.timeMs])) toReserve.set(deviceId, [[id, item.timeMs]]);
    });
    for (const [deviceId, reserved] of toReserve) inbox.reserve(deviceId, reserved, nowMs);
    return toReserve.size > 0;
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
    const { inbox, onHeard } = this.#services;
    const ids: MessageId[] = [];
    const refusals = unread.slice();
    onHeard(deviceId);
    for (const item of items) {
      const { message, id, timeMs } = item;
      try {
        if (!item.isDone && item.error === undefined) {
          item.isDone = true;
          applyMessage(this.#services, deviceId, message, timeMs, nowMs);
          if (id !== undefined) inbox.remember(deviceId, id);
        }
      } catch (error) {
        if (codeOf(error) === 'internal') throw error;
        item.error = messageOf(error);
      }
      if (item.error !== undefined) refusals.push({ id: message.id, error: item.error });
      else if (message.id !== undefined) ids.push(message.id);
    }
    inbox.release(deviceId, items);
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

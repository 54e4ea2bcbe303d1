/**
 * Takes in a device's messages: stores the readings, updates the device, and records the runs that they start.
 *
 * Samples are stored first. Whether a reading is news is then decided by the journal, in the same commit as its runs.
 * If a crash comes between the two, the device gets no answer and sends again, and the runs start exactly once.
 * @module
 */

import { type Device, withEntry } from '../fleet/device.js';
import { Inbox, type Topic } from '../fleet/inbox.js';
import { type Message, parseMessages } from '../fleet/messages.js';
import { deviceEntry, type Registry } from '../fleet/registry.js';
import { formatDuration, MINUTE_MS } from '../model/duration.js';
import { badData, excerpt, messageOf } from '../model/errors.js';
import type { Journal } from '../model/journal.js';
import type { KnownSeries } from '../model/known-series.js';
import { labelsFrom, METRIC_NAME } from '../model/labels.js';
import { MAX_REASONS, mergeRefusals, type Refusals, sampleId } from '../model/sample-batch.js';
import { MAX_AHEAD_MS } from '../model/samples.js';
import { encodeKey } from '../model/series-key.js';
import { newRun, type Run } from './run.js';
import { startEntries } from './run-history.js';
import type { Triggers } from './triggers.js';
import type { Cause } from './workflow.js';

export interface IntakeServices {
  readonly journal: Journal;
  readonly registry: Registry;
  readonly triggers: Triggers;
  readonly known: KnownSeries;
  readonly now: () => number;
  /** The later of the two clocks; see `two-clocks.ts`. */
  readonly latestNow: () => number;
}

export interface Receipt {
  readonly accepted: number;
  readonly refusals: Refusals;
  /** Recorded, and waiting for their actors. */
  readonly runs: readonly Run[];
}

type Timed = Message & { readonly timeMs: number };

const topicOf = (message: Message): Topic =>
  message.type === 'status'
    ? ['status', message.name]
    : ['metric', message.type === 'metric' ? message.label : 'heartbeat'];

function readingOf(message: Exclude<Timed, { type: 'status' }>): Cause {
  const { label, value, labels = {} } = message.type === 'metric' ? message : { label: 'heartbeat', value: 1 };
  return { type: 'metric', label, value, labels, timeMs: message.timeMs };
}

function unseen(messages: readonly Message[], inbox: Inbox): Message[] {
  const ids = new Set<string>();
  return messages.filter(({ id }) => id === undefined || (!ids.has(id) && ids.add(id) && !inbox.hasSeen(id)));
}

/**
 * A message without a time gets that of its arrival. A series holds one value for each millisecond, so messages of
 * one name are spread over the milliseconds up to now, and always come after the one before.
 */
function withTimes(messages: readonly Message[], inbox: Inbox, nowMs: number): Timed[] {
  const untimed = new Map<string, { left: number; lastMs: number }>();
  const keys = messages.map((message) => topicOf(message).join());
  messages.forEach((message, i) => {
    if (message.time !== undefined) return;
    const latestMs = inbox.latestMs(topicOf(message));
    // A latest time that is well ahead was the device's own, and arrival times do not follow it.
    const state = untimed.get(keys[i]!) ?? { left: 0, lastMs: latestMs < nowMs + MINUTE_MS ? latestMs : -Infinity };
    untimed.set(keys[i]!, { ...state, left: state.left + 1 });
  });
  return messages.map((message, i) => {
    if (message.time !== undefined) return { ...message, timeMs: message.time };
    const state = untimed.get(keys[i]!)!;
    state.lastMs = Math.max(nowMs - --state.left, state.lastMs + 1);
    return { ...message, timeMs: state.lastMs };
  });
}

export class Intake {
  readonly #services: IntakeServices;

  constructor(services: IntakeServices) {
    this.#services = services;
  }

  /** Resolves once all is on disk. Calls for one device must not overlap. */
  async receive(deviceId: string, body: Uint8Array): Promise<Receipt> {
    const { journal, registry, known, now } = this.#services;
    const { messages, faults } = parseMessages(body);
    const inbox = new Inbox(journal, deviceId, this.#services.latestNow() + MAX_AHEAD_MS);
    const nowMs = now();
    known.refresh();
    const admitted = withTimes(unseen(messages, inbox), inbox, nowMs).flatMap((message) => {
      try {
        return { message, sample: this.#addSample(message, deviceId) };
      } catch (error) {
        faults.push(`the ${message.type} ${excerpt(topicOf(message)[1])}: ${messageOf(error)}`);
        return [];
      }
    });
    const unstored = await known.writer.commit('synced');
    const refusedSamples = new Set(unstored.ids);

    // Steps may have changed the device meanwhile. From here to the commit nothing else runs.
    let device: Device = { ...registry.get(deviceId), lastHeardMs: nowMs };
    const runs: Run[] = [];
    for (const { message } of admitted.filter(({ sample }) => !refusedSamples.has(sample))) {
      try {
        device = this.#apply(message, device, inbox, runs, nowMs);
        if (message.id !== undefined) inbox.remember(message.id);
      } catch (error) {
        faults.push(messageOf(error));
      }
    }
    await journal.commit([deviceEntry(device), ...inbox.entries, ...runs.flatMap(startEntries)]);
    const refusals = mergeRefusals([{ count: faults.length, reasons: faults.slice(0, MAX_REASONS) }, unstored]);
    return { accepted: messages.length, refusals, runs };
  }

  /** Returns the sample's id, or the empty string for a message without one. Throws if the message is refused. */
  #addSample(message: Timed, deviceId: string): string {
    const aheadMs = message.timeMs - this.#services.latestNow();
    if (aheadMs > MAX_AHEAD_MS) {
      const cause = `it is ${Math.round(aheadMs / 1000)}s ahead of the server, and the limit is ${formatDuration(MAX_AHEAD_MS)}`;
      throw badData(`${cause}; set the device's clock, or leave out "time"`);
    }
    if (message.type === 'status') return '';
    const { label, value, labels, timeMs } = readingOf(message);
    const { bytes, view, hash, route } = encodeKey(
      labelsFrom([...Object.entries(labels), [METRIC_NAME, label], ['device', deviceId]]),
    );
    const { known } = this.#services;
    known.writer.add(known.refOf(view, 0, bytes.length, hash, route), timeMs, value);
    return sampleId(hash, timeMs);
  }

  #apply(message: Timed, device: Device, inbox: Inbox, runs: Run[], nowMs: number): Device {
    const { timeMs } = message;
    if (message.type === 'status') {
      const changed = withEntry(device, 'status', message.name, message.value);
      return inbox.advance(topicOf(message), '', timeMs) ? changed : device;
    }
    const reading = readingOf(message);
    if (!inbox.advance(topicOf(message), JSON.stringify(labelsFrom(Object.entries(reading.labels))), timeMs))
      return device;
    if (message.type === 'heartbeat') return { ...device, lastHeartbeatMs: timeMs };
    for (const workflow of this.#services.triggers.startedBy(reading, device, nowMs)) {
      runs.push(newRun(workflow, device.id, reading, nowMs));
    }
    return device;
  }
}

/**
 * What each device has sent before, as far as it is needed to tell a new message from a resent or an overtaken one.
 * @module
 */

import { HOUR_MS } from '../model/duration.js';
import { type Journal, removeAll } from '../model/journal.js';

export const CONTACT = 'contact';
const [LATEST, SEEN, SEEN_BUNDLE] = ['latest', 'seen', 'seenBundle'];

/** Ids gather in the contact, which is written anyway, and get keys of their own this many at a time. */
const IDS_PER_BUNDLE = 16;
/** A resend is recognised among at least this many of a device's latest ids: one full batch. */
const REMEMBERED_IDS = 10_000;
const BUNDLES = Math.ceil(REMEMBERED_IDS / IDS_PER_BUNDLE);
/** More series of one name than this at one instant are still stored, but are not news. */
const MAX_SERIES_PER_INSTANT = 1000;
/** The latest times of a device's first names lie in its contact too, and only later names get keys of their own. */
const NAMES_IN_CONTACT = 16;
/** How long the time given to a message is kept for its resend. */
const RESERVED_FOR_MS = HOUR_MS;

/** What changes with every message. */
export interface Contact {
  readonly heardMs?: number;
  /** Whether it then held a connection, whose end means that it is offline. */
  readonly wasConnected?: boolean;
  readonly heartbeatMs?: number;
  readonly agent?: { readonly version: string; readonly spoolBytes: number };
  readonly battery?: { readonly percent: number; readonly charging: boolean };
  readonly latest?: readonly Latest[];
  readonly recentIds?: readonly string[];
  readonly bundleCount?: number;
  /** The times given to messages that have an id but no time, from before their samples are stored until after. */
  readonly reserved?: readonly (readonly [id: string, timeMs: number])[];
}

interface Latest {
  readonly topic: Topic;
  /** The time of a device's latest message of one name, and the series that had one at that time. */
  readonly timeMs: number;
  readonly series: readonly string[];
  /** The latest time given to a message that came without one. */
  readonly arrivalMs: number;
}

export type Topic = readonly [kind: 'metric' | 'status' | 'event', name: string];

const NEVER_HEARD: Contact = {};
const NO_LATEST: Omit<Latest, 'topic'> = { timeMs: -Infinity, series: [], arrivalMs: -Infinity };

const positionOf = (all: readonly Latest[], wanted: Topic): number =>
  all.findIndex(({ topic }) => topic[1] === wanted[1] && topic[0] === wanted[0]);

export class Contacts {
  /** A latest time beyond this was noted while the clock was wrong, and is ignored. */
  maxMs = Infinity;
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  of(deviceId: string): Contact {
    return (this.#journal.get([CONTACT, deviceId]) as Contact | undefined) ?? NEVER_HEARD;
  }

  update(deviceId: string, change: Contact): void {
    this.#journal.set([CONTACT, deviceId], { ...this.of(deviceId), ...change });
  }

  hasSeen(deviceId: string, messageId: string): boolean {
    const { recentIds, bundleCount } = this.of(deviceId);
    if (recentIds?.includes(messageId)) return true;
    return bundleCount !== undefined && this.#journal.get([SEEN, deviceId, messageId]) !== undefined;
  }

  /** The bundles lie in a ring, in which the newest takes the place of the oldest. */
  remember(deviceId: string, messageId: string): void {
    const { recentIds = [], bundleCount = 0 } = this.of(deviceId);
    const ids = [...recentIds, messageId];
    if (ids.length < IDS_PER_BUNDLE) return this.update(deviceId, { recentIds: ids });
    const slot = [SEEN_BUNDLE, deviceId, bundleCount % BUNDLES];
    for (const id of (this.#journal.get(slot) as string[] | undefined) ?? [])
      this.#journal.remove([SEEN, deviceId, id]);
    for (const id of ids) this.#journal.set([SEEN, deviceId, id], true);
    this.#journal.set(slot, ids);
    this.update(deviceId, { recentIds: [], bundleCount: bundleCount + 1 });
  }

  reserve(deviceId: string, times: NonNullable<Contact['reserved']>, nowMs: number): void {
    const earlier = (this.of(deviceId).reserved ?? []).filter(([, timeMs]) => timeMs > nowMs - RESERVED_FOR_MS);
    this.update(deviceId, { reserved: [...earlier.slice(-REMEMBERED_IDS), ...times] });
  }

  /** Drops the reservations of the messages that have been dealt with. */
  release(deviceId: string, messages: readonly { readonly id: string | undefined }[]): void {
    const { reserved } = this.of(deviceId);
    if (!reserved?.length) return;
    const ids = new Set(messages.map(({ id }) => id));
    this.update(deviceId, { reserved: reserved.filter(([id]) => !ids.has(id)) });
  }

  lastArrivalMs(deviceId: string, topic: Topic): number {
    return this.#latest(deviceId, topic).arrivalMs;
  }

  /**
   * Notes a message, and returns whether it is news: neither older than the latest of its name nor a repeat of it.
   * One that came without a time is always news.
   */
  advance(deviceId: string, topic: Topic, series: string, timeMs: number, hasOwnTime: boolean): boolean {
    const latest = this.#latest(deviceId, topic);
    const known = timeMs === latest.timeMs ? latest.series : [];
    const isLatest = timeMs >= latest.timeMs && !known.includes(series) && known.length < MAX_SERIES_PER_INSTANT;
    if (hasOwnTime && !isLatest) return false;
    this.#setLatest(deviceId, {
      topic,
      timeMs: isLatest ? timeMs : latest.timeMs,
      series: isLatest ? known.concat(series) : latest.series,
      arrivalMs: hasOwnTime ? latest.arrivalMs : Math.max(latest.arrivalMs, timeMs),
    });
    return true;
  }

  forget(deviceId: string): void {
    this.#journal.remove([CONTACT, deviceId]);
    for (const kind of [LATEST, SEEN, SEEN_BUNDLE]) removeAll(this.#journal, [kind, deviceId]);
  }

  #latest(deviceId: string, topic: Topic): Omit<Latest, 'topic'> {
    const { latest: first = [] } = this.of(deviceId);
    const position = positionOf(first, topic);
    const isElsewhere = position < 0 && first.length === NAMES_IN_CONTACT;
    const latest = isElsewhere
      ? (this.#journal.get([LATEST, deviceId, ...topic]) as Latest | undefined)
      : first[position];
    return latest && latest.timeMs <= this.maxMs ? latest : NO_LATEST;
  }

  #setLatest(deviceId: string, latest: Latest): void {
    const { latest: first = [] } = this.of(deviceId);
    const position = positionOf(first, latest.topic);
    if (position >= 0) this.update(deviceId, { latest: first.with(position, latest) });
    else if (first.length < NAMES_IN_CONTACT) this.update(deviceId, { latest: [...first, latest] });
    else this.#journal.set([LATEST, deviceId, ...latest.topic], latest);
  }
}

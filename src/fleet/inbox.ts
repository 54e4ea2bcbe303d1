/**
 * What a device has sent before, as far as it is needed to tell a new message from a resent or an overtaken one.
 * An `Inbox` collects its changes, which the caller commits together with whatever the messages cause.
 * @module
 */

import type { Journal, JournalEntry, JournalKey } from '../model/journal.js';

/** A resend is recognised among this many of a device's latest ids: at least one full batch. */
export const REMEMBERED_IDS = 10_000;
/** More series of one name than this at one instant are still stored, but are not news. */
const MAX_SERIES_PER_INSTANT = 1000;

/** The time of a device's latest message of one name, and the series that had one at that time. */
interface Latest {
  readonly timeMs: number;
  readonly series: readonly string[];
}

export type Topic = readonly [kind: 'metric' | 'status', name: string];

export class Inbox {
  readonly #journal: Journal;
  readonly #deviceId: string;
  readonly #maxMs: number;
  readonly #changes = new Map<string, JournalEntry>();

  /** A latest time beyond `maxMs` was noted while the clock was wrong, and is ignored. */
  constructor(journal: Journal, deviceId: string, maxMs: number) {
    this.#maxMs = maxMs;
    this.#journal = journal;
    this.#deviceId = deviceId;
  }

  get entries(): JournalEntry[] {
    return [...this.#changes.values()];
  }

  hasSeen(messageId: string): boolean {
    return this.#get(['id', messageId]) !== undefined;
  }

  /** The ids lie in a ring, in which the newest takes the place of the oldest. */
  remember(messageId: string): void {
    const count = (this.#get(['idCount']) as number | undefined) ?? 0;
    const slot = ['idSlot', count % REMEMBERED_IDS];
    const oldest = this.#get(slot) as string | undefined;
    if (oldest !== undefined) this.#set(['id', oldest], undefined);
    this.#set(slot, messageId);
    this.#set(['id', messageId], true);
    this.#set(['idCount'], count + 1);
  }

  latestMs(topic: Topic): number {
    return this.#latest(topic).timeMs;
  }

  /** Notes a message, and returns whether it is news: neither older than the latest of its name nor a repeat of it. */
  advance(topic: Topic, series: string, timeMs: number): boolean {
    const latest = this.#latest(topic);
    const known = timeMs === latest.timeMs ? latest.series : [];
    if (timeMs < latest.timeMs || known.includes(series) || known.length >= MAX_SERIES_PER_INSTANT) return false;
    this.#set(['latest', ...topic], { timeMs, series: [...known, series] } satisfies Latest);
    return true;
  }

  #latest(topic: Topic): Latest {
    const latest = this.#get(['latest', ...topic]) as Latest | undefined;
    return latest && latest.timeMs <= this.#maxMs ? latest : { timeMs: -Infinity, series: [] };
  }

  #get(path: JournalKey): unknown {
    const changed = this.#changes.get(JSON.stringify(path));
    return changed ? changed.value : this.#journal.get(['inbox', this.#deviceId, ...path]);
  }

  #set(path: JournalKey, value: unknown): void {
    this.#changes.set(JSON.stringify(path), { key: ['inbox', this.#deviceId, ...path], value });
  }
}

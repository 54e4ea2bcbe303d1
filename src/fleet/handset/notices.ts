/**
 * What waits on a device for its user: notifications until they are acknowledged, and the inbox until it is played.
 * Both are in the journal, so they outlast their run and a restart.
 * @module
 */

import { DAY_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { idsUnder, type Journal } from '../../model/journal.js';
import type { Fate, Notification, Owner } from './orders.js';

const [NOTICES, INBOX] = ['notices', 'unread'];
export const REPEAT_MS = 30 * SECOND_MS;
const EXPIRY_MS = DAY_MS;
/** Beyond these the oldest goes. */
const MAX_NOTICES = 32;
const MAX_UNREAD = 100;

export interface Notice extends Notification {
  readonly owner: Owner | undefined;
  readonly createdMs: number;
  /** For a missed call, whose text changes as time passes. */
  readonly callerName?: string;
}

export interface Unread {
  readonly text: string;
  readonly timeMs: number;
}

export const devicesWithNotices = (journal: Journal): string[] => idsUnder(journal, [NOTICES]);

export function textOf({ text, callerName, createdMs }: Notice, nowMs: number): string {
  if (callerName === undefined) return text;
  const minutes = Math.floor((nowMs - createdMs) / MINUTE_MS);
  return `You missed a call from ${callerName} ${minutes} minute${minutes === 1 ? '' : 's'} ago. Tap the Talk button to clear.`;
}

export class Notices {
  readonly #journal: Journal;
  readonly #deviceId: string;
  readonly #onEnd: (notice: Notice, fate: Fate) => void;
  /** By name: when it is next to be spoken. One that is missing has not been yet. */
  readonly #dueMs = new Map<string, number>();

  constructor(journal: Journal, deviceId: string, onEnd: (notice: Notice, fate: Fate) => void) {
    this.#journal = journal;
    this.#deviceId = deviceId;
    this.#onEnd = onEnd;
  }

  /** The oldest first. */
  get all(): readonly Notice[] {
    return (this.#journal.get([NOTICES, this.#deviceId]) as Notice[] | undefined) ?? [];
  }

  get unread(): readonly Unread[] {
    return (this.#journal.get([INBOX, this.#deviceId]) as Unread[] | undefined) ?? [];
  }

  set unread(messages: readonly Unread[]) {
    this.#journal.set([INBOX, this.#deviceId], messages.length > 0 ? messages.slice(-MAX_UNREAD) : undefined);
  }

  /** It takes the place of one with the same name. */
  add(notice: Notice): void {
    this.end(({ name }) => name === notice.name, 'cancelled');
    if (this.all.length >= MAX_NOTICES) this.end((_, i) => i === 0, 'timed_out');
    this.#journal.set([NOTICES, this.#deviceId], [...this.all, notice]);
  }

  end(picks: (notice: Notice, i: number) => boolean, fate: Fate): void {
    const { all } = this;
    const [ended, kept] = [all.filter(picks), all.filter((notice, i) => !picks(notice, i))];
    if (ended.length > 0) this.#journal.set([NOTICES, this.#deviceId], kept.length > 0 ? kept : undefined);
    for (const notice of ended) {
      this.#dueMs.delete(notice.name);
      this.#onEnd(notice, fate);
    }
  }

  /** Acknowledges the oldest that has been spoken, and returns whether there was one. */
  acknowledge(): boolean {
    const name = this.all.find((notice) => this.#dueMs.has(notice.name))?.name;
    this.end((notice) => notice.name === name, 'acknowledged');
    return name !== undefined;
  }

  /** Gives `speak`, if the device can hear, those that are due. Returns when to look again. */
  advance(nowMs: number, speak: ((notice: Notice) => void) | undefined): number {
    this.end(({ createdMs }) => createdMs + EXPIRY_MS <= nowMs, 'timed_out');
    const times = this.all.map((notice) => {
      if (!speak) return notice.createdMs + EXPIRY_MS;
      if ((this.#dueMs.get(notice.name) ?? -Infinity) <= nowMs) {
        this.#dueMs.set(notice.name, notice.kind === 'alert' ? nowMs + REPEAT_MS : Infinity);
        speak(notice);
      }
      return Math.min(this.#dueMs.get(notice.name)!, notice.createdMs + EXPIRY_MS);
    });
    return Math.min(...times);
  }
}

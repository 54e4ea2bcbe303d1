/**
 * What waits on a device for its user: notifications until they are acknowledged, and the inbox until it is played.
 * Both are in the journal, so they outlast their run and a restart.
 * @module
 */

import { DAY_MS, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { counted } from '../../model/errors.js';
import { idsUnder, type Journal } from '../../model/journal.js';
import type { Fate, Notification, Owner } from './orders.js';

const [NOTICES, INBOX] = ['notices', 'unread'];
const REPEAT_MS = 30 * SECOND_MS;
const EXPIRY_MS = DAY_MS;
/** Beyond these the oldest goes. */
const MAX_NOTICES = 32;
export const MAX_UNREAD = 100;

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
  return `You missed a call from ${callerName} ${counted(minutes, 'minute')} ago. Tap the Talk button to clear.`;
}

/** Apps give their notifications fixed names, so a name is only its run's own. */
const isSameNotice = (a: Notice, b: Notice): boolean => a.name === b.name && a.owner?.runId === b.owner?.runId;

/** Notices of several runs that the user cannot tell apart are spoken and acknowledged as one. */
export const soundOf = ({ kind, name, text }: Notice): string => `${kind}\0${name}\0${text}`;

export class Notices {
  readonly #journal: Journal;
  readonly #deviceId: string;
  readonly #onEnd: (notice: Notice, fate: Fate | undefined) => void;
  /** By sound: when it is next to be spoken. One that is missing is due at once. */
  readonly #dueMs = new Map<string, number>();
  /** The sounds that have reached the device. */
  readonly #heard = new Set<string>();

  constructor(journal: Journal, deviceId: string, onEnd: (notice: Notice, fate: Fate | undefined) => void) {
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

  /** It takes the place of its run's one with the same name. */
  add(notice: Notice): void {
    this.end((each) => isSameNotice(each, notice), undefined);
    this.#dueMs.delete(soundOf(notice));
    if (this.all.length >= MAX_NOTICES) this.end((_, i) => i === 0, 'timed_out');
    this.#journal.set([NOTICES, this.#deviceId], [...this.all, notice]);
  }

  /** One that is replaced has no fate. */
  end(picks: (notice: Notice, i: number) => boolean, fate: Fate | undefined): void {
    const { all } = this;
    const [ended, kept] = [all.filter(picks), all.filter((notice, i) => !picks(notice, i))];
    if (ended.length > 0) this.#journal.set([NOTICES, this.#deviceId], kept.length > 0 ? kept : undefined);
    for (const notice of ended) {
      this.#dueMs.delete(soundOf(notice));
      this.#heard.delete(soundOf(notice));
      this.#onEnd(notice, fate);
    }
  }

  /** Acknowledges the oldest that has been spoken, and returns whether there was one. */
  acknowledge(): boolean {
    const sound = this.all.map(soundOf).find((each) => this.#heard.has(each));
    this.end((notice) => soundOf(notice) === sound, 'acknowledged');
    return sound !== undefined;
  }

  noteHeard(notice: Notice): void {
    if (notice.kind !== 'broadcast') this.#heard.add(soundOf(notice));
    if (notice.kind === 'notify') this.#dueMs.set(soundOf(notice), Infinity);
  }

  /** Gives `speak`, if the device can hear, those that are due. Returns when to look again. */
  advance(nowMs: number, speak: ((notice: Notice) => void) | undefined): number {
    this.end(({ createdMs }) => createdMs + EXPIRY_MS <= nowMs, 'timed_out');
    const times = this.all.map((notice) => {
      if (!speak) return notice.createdMs + EXPIRY_MS;
      const sound = soundOf(notice);
      if ((this.#dueMs.get(sound) ?? -Infinity) <= nowMs) {
        this.#dueMs.set(sound, nowMs + REPEAT_MS);
        speak(notice);
      }
      return Math.min(this.#dueMs.get(sound)!, notice.createdMs + EXPIRY_MS);
    });
    return Math.min(...times);
  }
}

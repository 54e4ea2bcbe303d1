/**
 * What has happened on each device: its events, and the history of its alarms.
 * @module
 */

import { createHash } from 'node:crypto';
import { idPrefixAt, newId } from '../model/ids.js';
import { type Journal, removeAll } from '../model/journal.js';
import { formatTime } from '../model/time.js';

export interface DeviceEvent {
  readonly code: string;
  readonly text: string;
  readonly severity: number;
}

export interface AlarmChange {
  readonly alarm: string;
  readonly change: 'set' | 'cleared';
  /** How often the alarm had been set since it was last cleared. */
  readonly count: number;
  /** Null if it was done through the API. */
  readonly run: string | null;
}

export type Logged<T> = T & { readonly id: string; readonly time: string };

/** A stretch of a list that has the newest first. */
export interface Page {
  /** An entry's id: only earlier ones are listed. */
  readonly before?: string | undefined;
  readonly limit: number;
}

type Kind = 'event' | 'alarmChange';
const KINDS: readonly Kind[] = ['event', 'alarmChange'];

export class DeviceLog {
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  /** Returns the entry's id, or nothing for the same event at the same time again. */
  addEvent(deviceId: string, { code, text, severity }: DeviceEvent, timeMs: number): string | undefined {
    const digest = createHash('sha256')
      .update(JSON.stringify([code, text, severity]))
      .digest('hex');
    const id = idPrefixAt(timeMs) + digest.slice(0, 12);
    const key = ['event', deviceId, id];
    if (this.#journal.get(key) !== undefined) return undefined;
    this.#journal.set(key, { code, text, severity, timeMs });
    return id;
  }

  addAlarmChange(deviceId: string, change: AlarmChange, timeMs: number): void {
    this.#journal.set(['alarmChange', deviceId, newId(timeMs)], { ...change, timeMs });
  }

  events(deviceId: string, page: Page): Logged<DeviceEvent>[] {
    return this.#list('event', deviceId, page);
  }

  alarmChanges(deviceId: string, page: Page): Logged<AlarmChange>[] {
    return this.#list('alarmChange', deviceId, page);
  }

  /** Removes up to `limit` of the entries from before `cutoffMs`, and returns how many. */
  expire(kind: Kind, deviceId: string, cutoffMs: number, limit: number): number {
    let count = 0;
    for (const key of this.#journal.keys([kind, deviceId], 'descending', idPrefixAt(cutoffMs))) {
      this.#journal.remove(key);
      if (++count >= limit) break;
    }
    return count;
  }

  forget(deviceId: string): void {
    for (const kind of KINDS) removeAll(this.#journal, [kind, deviceId]);
  }

  #list<T>(kind: Kind, deviceId: string, { before, limit }: Page): Logged<T>[] {
    const entries: Logged<T>[] = [];
    for (const key of this.#journal.keys([kind, deviceId], 'descending', before)) {
      const stored = this.#journal.get(key) as { timeMs: number } | undefined;
      if (!stored) continue;
      const { timeMs, ...entry } = stored;
      if (entries.push({ id: key[2] as string, time: formatTime(timeMs), ...(entry as T) }) >= limit) break;
    }
    return entries;
  }
}

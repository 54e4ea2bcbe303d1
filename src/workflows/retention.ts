/**
 * Removes old events, alarm history and runs, a slice at a time so that messages are not held up.
 * @module
 */

import { setImmediate } from 'node:timers/promises';
import type { DeviceLog } from '../fleet/device-log.js';
import type { Registry } from '../fleet/registry.js';
import type { Journal } from '../model/journal.js';
import type { AppRecords } from './apps/app-records.js';
import type { RunHistory } from './run-history.js';

const ENTRIES_PER_SLICE = 1000;
const DEVICES_PER_SLICE = 200;

export interface Retention {
  readonly eventsMs: number;
  /** Of runs that have ended, and of the history of alarms. */
  readonly historyMs: number;
}

export interface Keepers {
  readonly journal: Journal;
  readonly registry: Registry;
  readonly deviceLog: DeviceLog;
  readonly history: RunHistory;
  readonly records: AppRecords;
  readonly isOwn: (deviceId: string) => boolean;
}

export async function expireOld(
  keepers: Keepers,
  retention: Retention,
  nowMs: number,
  signal: AbortSignal,
): Promise<void> {
  const { journal, registry, deviceLog, history, records, isOwn } = keepers;
  const drain = async (expireSlice: () => number): Promise<void> => {
    while (!signal.aborted && expireSlice() > 0) await journal.synced();
  };
  for (const [i, { id }] of registry.all().entries()) {
    if (i % DEVICES_PER_SLICE === 0) await setImmediate();
    await drain(() => deviceLog.expire('event', id, nowMs - retention.eventsMs, ENTRIES_PER_SLICE));
    await drain(() => deviceLog.expire('alarmChange', id, nowMs - retention.historyMs, ENTRIES_PER_SLICE));
  }
  await drain(() => records.expire('analytics', nowMs - retention.eventsMs, ENTRIES_PER_SLICE, isOwn));
  await drain(() => records.expire('incident', nowMs - retention.historyMs, ENTRIES_PER_SLICE, isOwn));
  await drain(() => history.expire(nowMs - retention.historyMs, ENTRIES_PER_SLICE, isOwn));
}

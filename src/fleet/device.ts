/**
 * A device as the journal holds it, the changes that can be made to it, and how the API shows it.
 * @module
 */

import * as z from 'zod';
import { HOUR_MS, MINUTE_MS } from '../model/duration.js';
import { badData, excerpt } from '../model/errors.js';
import { formatTime } from '../model/time.js';
import { name, text, textMap } from './names.js';

/** How many tags, groups, statuses or set alarms a device may have, of each. */
export const MAX_ENTRIES = 256;

/** A device counts as online, and its health as good, for this long after it was last heard. */
export const ONLINE_FOR_MS = 3 * MINUTE_MS;
const LOST_AFTER_MS = HOUR_MS;

export interface Alarm {
  readonly name: string;
  readonly sinceMs: number;
  /** How often it has been set since it was last cleared. */
  readonly count: number;
}

export interface Device {
  readonly id: string;
  readonly name: string;
  readonly model: string;
  readonly tags: Readonly<Record<string, string>>;
  readonly groups: readonly string[];
  readonly status: Readonly<Record<string, string>>;
  /** Those that are set, in the order in which they were. */
  readonly alarms: readonly Alarm[];
  readonly tokenHash: string;
  readonly createdMs: number;
  readonly lastHeardMs?: number;
  readonly lastHeartbeatMs?: number;
}

export const registrationSchema = z.strictObject({
  id: name.refine((id) => id !== '.' && id !== '..', 'cannot be part of a URL; choose another id'),
  name: text.nullish(),
  model: text.nullish(),
  tags: textMap(MAX_ENTRIES).nullish(),
  groups: z.array(name).max(MAX_ENTRIES).nullish(),
});

export type Registration = z.infer<typeof registrationSchema>;

function checkRoom(device: Device, count: number, kind: string): void {
  if (count > MAX_ENTRIES)
    throw badData(`device ${excerpt(device.id)} already has the limit of ${MAX_ENTRIES} ${kind}`);
}

export function withEntry(device: Device, map: 'tags' | 'status', key: string, value: string): Device {
  const entries = { ...device[map], [key]: value };
  checkRoom(device, Object.keys(entries).length, map === 'tags' ? 'tags' : 'statuses');
  return { ...device, [map]: entries };
}

export function withAlarmSet(device: Device, alarmName: string, nowMs: number): Device {
  const alarms = device.alarms.some((alarm) => alarm.name === alarmName)
    ? device.alarms.map((alarm) => (alarm.name === alarmName ? { ...alarm, count: alarm.count + 1 } : alarm))
    : [...device.alarms, { name: alarmName, sinceMs: nowMs, count: 1 }];
  checkRoom(device, alarms.length, 'alarms');
  return { ...device, alarms };
}

export const withAlarmCleared = (device: Device, alarmName: string): Device => ({
  ...device,
  alarms: device.alarms.filter((alarm) => alarm.name !== alarmName),
});

export type Health = 'ok' | 'late' | 'lost' | 'never';

function healthOf(lastMs: number | undefined, nowMs: number): Health {
  if (lastMs === undefined) return 'never';
  return nowMs - lastMs < ONLINE_FOR_MS ? 'ok' : nowMs - lastMs < LOST_AFTER_MS ? 'late' : 'lost';
}

export interface DeviceView extends Pick<Device, 'id' | 'name' | 'model' | 'tags' | 'groups' | 'status'> {
  readonly alarms: readonly string[];
  readonly online: boolean;
  /** The agent's is judged by any message, the application's by heartbeats. */
  readonly health: { readonly agent: Health; readonly application: Health };
  readonly createdAt: string;
  readonly lastHeardAt: string | null;
}

export function viewDevice(device: Device, online: boolean, nowMs: number): DeviceView {
  const { id, model, tags, groups, status, lastHeardMs } = device;
  return {
    id,
    name: device.name,
    model,
    tags,
    groups,
    status,
    alarms: device.alarms.map((alarm) => alarm.name),
    online,
    health: { agent: healthOf(lastHeardMs, nowMs), application: healthOf(device.lastHeartbeatMs, nowMs) },
    createdAt: formatTime(device.createdMs),
    lastHeardAt: lastHeardMs === undefined ? null : formatTime(lastHeardMs),
  };
}

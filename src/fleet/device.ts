/**
 * A device as the journal holds it, and the changes that can be made to it.
 * @module
 */

import * as z from 'zod';
import { badData, excerpt } from '../model/errors.js';
import { mapOf, name, segmentName, text, withoutColon } from './names.js';

/** How many tags, groups, statuses or set alarms a device may have, of each. */
export const MAX_ENTRIES = 256;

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
  /** Missing once the token is revoked. */
  readonly tokenHash?: string | undefined;
  /** The id of the enrolment token that it registered itself with. */
  readonly enrolmentId?: string | undefined;
  readonly createdMs: number;
}

const description = {
  name: withoutColon(text).nullish(),
  model: text.nullish(),
  groups: z.array(withoutColon(name)).max(MAX_ENTRIES).nullish(),
};

export const registrationSchema = z.strictObject({
  id: segmentName.refine((id) => id === id.trim(), 'starts or ends with a space, which no list would show; remove it'),
  ...description,
  tags: mapOf(text, MAX_ENTRIES).nullish(),
});

export type Registration = z.infer<typeof registrationSchema>;

/** What is left out stays. Tags are merged, and one that is null is removed. */
export const updateSchema = z.strictObject({ ...description, tags: mapOf(text.nullable(), MAX_ENTRIES).nullish() });

function checkRoom(device: Device, count: number, kind: string): void {
  if (count > MAX_ENTRIES)
    throw badData(`device ${excerpt(device.id)} already has the limit of ${MAX_ENTRIES} ${kind}`);
}

export function withEntry(device: Device, map: 'tags' | 'status', key: string, value: string): Device {
  const entries = { ...device[map], [key]: value };
  checkRoom(device, Object.keys(entries).length, map === 'tags' ? 'tags' : 'statuses');
  return { ...device, [map]: entries };
}

export function withUpdate(device: Device, update: z.infer<typeof updateSchema>): Device {
  const tags = Object.entries({ ...device.tags, ...update.tags }).filter(
    (tag): tag is [string, string] => tag[1] !== null,
  );
  checkRoom(device, tags.length, 'tags');
  return {
    ...device,
    name: update.name ?? device.name,
    model: update.model ?? device.model,
    groups: [...new Set(update.groups ?? device.groups)],
    tags: Object.fromEntries(tags),
  };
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

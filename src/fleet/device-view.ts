/**
 * A device as the API shows it, and the filters of a list of them.
 * @module
 */

import { HOUR_MS, MINUTE_MS } from '../model/duration.js';
import { formatTime, formatTimeOrNull } from '../model/time.js';
import type { Device } from './device.js';
import type { Contact } from './contacts.js';

/** Health is good, and a device that holds no connection counts as online, for this long after it was last heard. */
export const ONLINE_FOR_MS = 3 * MINUTE_MS;
const LOST_AFTER_MS = HOUR_MS;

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
  readonly agent: NonNullable<Contact['agent']> | null;
  readonly battery: NonNullable<Contact['battery']> | null;
  readonly revoked: boolean;
  readonly createdAt: string;
  readonly lastHeardAt: string | null;
  readonly lastHeartbeatAt: string | null;
}

export function viewDevice(device: Device, contact: Contact, online: boolean, nowMs: number): DeviceView {
  const { id, name, model, tags, groups, status } = device;
  return {
    id,
    name,
    model,
    tags,
    groups,
    status,
    alarms: device.alarms.map((alarm) => alarm.name),
    online,
    health: { agent: healthOf(contact.heardMs, nowMs), application: healthOf(contact.heartbeatMs, nowMs) },
    agent: contact.agent ?? null,
    battery: contact.battery ?? null,
    revoked: device.tokenHash === undefined,
    createdAt: formatTime(device.createdMs),
    lastHeardAt: formatTimeOrNull(contact.heardMs),
    lastHeartbeatAt: formatTimeOrNull(contact.heartbeatMs),
  };
}

/** A `silent` device has been heard before, and an `unheard` one never. */
export const PRESENCES = ['online', 'silent', 'unheard'] as const;
export type PresenceState = (typeof PRESENCES)[number];

export interface DeviceFilter {
  readonly presence?: PresenceState | undefined;
  readonly model?: string | undefined;
  readonly group?: string | undefined;
  readonly alarm?: string | undefined;
  readonly online?: boolean | undefined;
  /** Part of the id, the name or a tag's value, in any case. */
  readonly search?: string | undefined;
  /** A device's id: only later ones are listed. */
  readonly after?: string | undefined;
  readonly limit: number;
}

export function passesFilter(device: Device, presence: PresenceState, filter: DeviceFilter): boolean {
  const { model, group, alarm, after } = filter;
  const [search, online] = [filter.search?.toLowerCase(), presence === 'online'];
  return (
    (after === undefined || device.id > after) &&
    (model ?? device.model) === device.model &&
    (filter.online ?? online) === online &&
    (filter.presence ?? presence) === presence &&
    (group === undefined || device.groups.includes(group)) &&
    (alarm === undefined || device.alarms.some(({ name }) => name === alarm)) &&
    (search === undefined ||
      [device.id, device.name, ...Object.values(device.tags)].some((text) => text.toLowerCase().includes(search)))
  );
}

export const byId = (a: { id: string }, b: { id: string }): number => (a.id < b.id ? -1 : 1);

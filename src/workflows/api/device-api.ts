/**
 * Serves what can be asked about devices.
 * @module
 */

import { viewCommand } from '../../fleet/commands.js';
import { type Device, registrationSchema, updateSchema, withUpdate } from '../../fleet/device.js';
import { byId, type DeviceView, passesFilter, type PresenceState, viewDevice } from '../../fleet/device-view.js';
import { parseJson } from '../../model/text.js';
import { formatTime } from '../../model/time.js';
import { checked } from '../../model/validation.js';
import type { AlarmView, DeviceApi } from '../fleet-api.js';
import { checkedName } from '../steps/checks.js';
import { type FleetParts, onceDurable } from './fleet-parts.js';

export const deviceViewOf = ({ registry, contacts, devices, now }: FleetParts, id: string): DeviceView =>
  viewDevice(registry.get(id), contacts.of(id), devices.isOnline(id), now());

export function deviceApi(parts: FleetParts): DeviceApi {
  const { journal, registry, contacts, deviceLog, links, devices, now } = parts;
  const shown = (id: string): Promise<DeviceView> => onceDurable(journal, deviceViewOf(parts, id));
  const alarmsOf = (device: Device): AlarmView[] =>
    device.alarms.map(({ name, sinceMs, count }) => ({
      name,
      device: device.id,
      description: parts.describeAlarm(name) ?? null,
      since: formatTime(sinceMs),
      count,
    }));
  const presenceOf = ({ id }: Device): PresenceState =>
    devices.isOnline(id) ? 'online' : contacts.of(id).heardMs === undefined ? 'unheard' : 'silent';
  const disconnect = (id: string): void => links.of(id).forEach((link) => links.break(link, 'revoked'));
  const revokeToken = (id: string): Promise<void> => {
    registry.put({ ...registry.get(id), tokenHash: undefined });
    disconnect(id);
    return journal.synced();
  };

  return {
    addDevice(body) {
      const registration = checked(registrationSchema, parseJson(body));
      return parts.hosts.of(registration.id).call('register', [registration]);
    },
    async register(registration, enrolmentId) {
      const token = registry.register(registration, now(), enrolmentId);
      devices.start(registration.id);
      return { ...(await shown(registration.id)), token };
    },
    device: shown,
    updateDevice(id, body) {
      registry.put(withUpdate(registry.get(id), checked(updateSchema, parseJson(body))));
      devices.noteChange(id);
      return shown(id);
    },
    async removeDevice(id) {
      // Its records are found by their keys on disk, so first it must stop adding to them.
      await revokeToken(id);
      for (const run of parts.history.list({ device: id, state: 'running', limit: Infinity }))
        parts.runs.cancel(run, 'its device was deleted');
      parts.handsets.forget(id);
      devices.stop(id);
      registry.remove(id);
      for (const keeper of [contacts, deviceLog, parts.commands, parts.triggers]) keeper.forget(id);
      await journal.synced();
    },
    rotateToken(id) {
      // From now on the enrolment token cannot be used to get another.
      registry.put({ ...registry.get(id), enrolmentId: undefined });
      const token = registry.issueToken(id);
      disconnect(id);
      return onceDurable(journal, { token });
    },
    revokeToken,
    authenticateDevice: (token) => registry.authenticate(token),

    async events(id, page) {
      await shown(id);
      return deviceLog.events(id, page);
    },
    async alarms(id, page) {
      const set = await onceDurable(journal, alarmsOf(registry.get(id)));
      return { set, history: deviceLog.alarmChanges(id, page) };
    },
    changeAlarm(id, alarm, change) {
      parts.alarms[change](id, checkedName(alarm), null);
      return shown(id);
    },
    commands: (id) => onceDurable(journal, parts.commands.of(registry.get(id).id).map(viewCommand)),

    ownDevices(filter) {
      const passing = registry.all().filter((device) => passesFilter(device, presenceOf(device), filter));
      const views = passing
        .sort(byId)
        .slice(0, filter.limit)
        .map(({ id }) => deviceViewOf(parts, id));
      return onceDurable(journal, views);
    },
    ownAlarms: () => onceDurable(journal, registry.all().flatMap(alarmsOf)),
    ownCounts(of) {
      const counts = new Map<string, number>();
      const namesOf = (device: Device): string | readonly string[] =>
        of === 'presence' ? presenceOf(device) : of === 'groups' ? device.groups : device.model || [];
      for (const name of registry.all().flatMap(namesOf)) counts.set(name, (counts.get(name) ?? 0) + 1);
      return counts;
    },
  };
}

/**
 * Serves what apps, calls and operators ask of devices, and carries back what the devices report.
 * @module
 */

import type { Handset } from '../../fleet/handset/handset.js';
import { MAX_UNREAD, textOf } from '../../fleet/handset/notices.js';
import { badData, BinnacleError } from '../../model/errors.js';
import { formatTime } from '../../model/time.js';
import type { HandsetApi } from '../fleet-api.js';
import { type FleetParts, onceDurable } from './fleet-parts.js';
import { matchOwn } from './selection.js';

export function handsetApi(parts: FleetParts): HandsetApi {
  const { journal, registry, handsets, apps, callActors, records, hosts, now } = parts;
  return {
    findOwn: (targets) => Array.from(matchOwn(parts, targets), ([{ id, name }]) => ({ id, name })),
    async order(owner, deviceIds, order) {
      const begun = await handsets.onBehalfOf(owner, () =>
        deviceIds.filter((id) => registry.find(id) && handsets.use(id, (handset) => handset.obey(owner, order))),
      );
      return order.type === 'notify' ? onceDurable(journal, begun) : begun;
    },
    report: (runId, deviceId, report) => apps.session(runId)?.report(deviceId, report),
    handset: (id) =>
      handsets.use(registry.get(id).id, ({ channels, notices, line, playback }) => ({
        interactions: channels.open.map(({ name, isActive }) => ({ name, active: isActive })),
        queuedAudio: playback.size,
        call: line.view,
        notifications: notices.all.map((each) => ({
          name: each.name,
          type: each.kind,
          text: textOf(each, now()),
          time: formatTime(each.createdMs),
        })),
        inbox: notices.unread.map(({ text, timeMs }) => ({ text, time: formatTime(timeMs) })),
      })),
    addToInbox(id, text) {
      handsets.use(registry.get(id).id, ({ notices }) => {
        if (notices.unread.length >= MAX_UNREAD)
          throw new BinnacleError('conflict', `the inbox has ${MAX_UNREAD} unread messages; have an app play them`);
        notices.unread = [...notices.unread, { text, timeMs: now() }];
      });
      return journal.synced();
    },

    placeCall(callerId, callee, owner) {
      const { id, name } = registry.get(callerId);
      const place = ({ line, isOnline }: Handset): string => {
        if (!isOnline || line.call) throw badData(`the caller is ${isOnline ? 'in a call already' : 'offline'}`);
        const call = callActors.start({ id, name }, callee);
        line.join(call, owner);
        return call.id;
      };
      return handsets.onBehalfOf(owner, () => handsets.use(id, place));
    },
    offerCall: (call) => parts.assistant.receive(call),
    signalCall: (callId, signal) => callActors.signal(callId, signal),
    updateCall: (deviceId, call) => handsets.useIfBusy(deviceId, ({ line }) => line.update(call)),

    noteHostRestarted(index) {
      const isLost = (deviceId: string): boolean => hosts.of(deviceId) === hosts.all[index];
      apps.loseDevices(isLost);
      callActors.loseDevices(isLost);
      for (const id of handsets.deviceIds) {
        handsets.use(id, (handset) => {
          const { call } = handset.line;
          if (call && isLost(call.caller.id))
            handset.line.update({ ...call, state: 'ended', reason: 'unavailable', endMs: now() });
          handset.release(({ homeId }) => isLost(homeId), 'failed');
        });
      }
    },

    async records(kind, wanted, page) {
      await journal.synced();
      return records.list(kind, wanted, page);
    },
    async closeIncident(id, state, reason) {
      journal.refresh();
      const incident = records.incident(id);
      if (!parts.isOwn(incident.homeId)) return hosts.of(incident.homeId).call('closeIncident', [id, state, reason]);
      if (incident.state !== 'open') return false;
      records.closeIncident(incident, state, reason);
      await journal.synced();
      apps.session(incident.run)?.emit('incident', { type: state, incident_id: id, reason });
      return true;
    },
  };
}

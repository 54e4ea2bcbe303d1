/**
 * The routes for the registry of devices, and those that devices themselves use.
 * @module
 */

import { byId, type DeviceFilter, PRESENCES } from '../fleet/device-view.js';
import type { FileStore } from '../fleet/file-store.js';
import { MAX_BODY_BYTES } from '../fleet/messages.js';
import { badData, BinnacleError, codeOf } from '../model/errors.js';
import { describeRefusals, MAX_REASONS } from '../model/sample-batch.js';
import { homeOf, type Host } from '../workflows/fleet-api.js';
import { type Access, FOREIGN_PAGE } from './access.js';
import { adminRoutes, choiceOf, limitOf, pageOf } from './admin-routes.js';
import type { Backend } from './backend.js';
import { Parameters } from './parameters.js';
import { success, SWITCHED } from './reply.js';
import { notUpgraded, type Request } from './request.js';
import type { Route } from './router.js';

function deviceFilter(request: Request): DeviceFilter {
  const parameters = new Parameters(request.search);
  const [model, group, alarm, search, after] = ['model', 'group', 'alarm', 'search', 'after'].map((name) =>
    parameters.text(name),
  );
  const online = choiceOf(parameters, 'online', ['true', 'false']);
  const presence = choiceOf(parameters, 'presence', PRESENCES);
  return { model, group, alarm, search, after, presence, online: online && online === 'true', limit: limitOf(request) };
}

function registryRoutes({ hosts }: Backend, access: Access, files: FileStore): Route[] {
  const route = adminRoutes(access);
  const fromAll = <T>(ask: (host: Host) => Promise<T>): Promise<T[]> => Promise.all(hosts.all.map(ask));
  const counted = async (of: 'models' | 'groups' | 'presence'): Promise<{ name: string; devices: number }[]> => {
    const shares = await fromAll((host) => host.call('ownCounts', [of]));
    const names = [...new Set(shares.flatMap((share) => [...share.keys()]))].sort();
    return names.map((name) => ({ name, devices: shares.reduce((sum, share) => sum + (share.get(name) ?? 0), 0) }));
  };
  return [
    route('POST devices', async (request) => homeOf(hosts).call('addDevice', [await request.body(MAX_BODY_BYTES)])),
    route('GET devices', async (request) => {
      const filter = deviceFilter(request);
      return (await fromAll((host) => host.call('ownDevices', [filter]))).flat().sort(byId).slice(0, filter.limit);
    }),
    route('GET devices/:id', (_, id) => hosts.of(id).call('device', [id])),
    route('PATCH devices/:id', async (request, id) =>
      hosts.of(id).call('updateDevice', [id, await request.body(MAX_BODY_BYTES)]),
    ),
    route('DELETE devices/:id', async (_, id) => {
      // In this order, a crash cannot leave its files to a later device of the same id.
      await hosts.of(id).call('revokeToken', [id]);
      await files.removeAll(id);
      await hosts.of(id).call('removeDevice', [id]);
    }),
    route('POST devices/:id/token', (_, id) => hosts.of(id).call('rotateToken', [id])),
    route('DELETE devices/:id/token', (_, id) => hosts.of(id).call('revokeToken', [id])),
    route('GET devices/:id/events', (request, id) => hosts.of(id).call('events', [id, pageOf(request)])),
    route('GET devices/:id/workflows', (_, id) => hosts.of(id).call('workflowsOf', [id])),
    route('GET devices/:id/commands', (_, id) => hosts.of(id).call('commands', [id])),
    route('GET devices/:id/alarms', (request, id) => hosts.of(id).call('alarms', [id, pageOf(request)])),
    route('PUT devices/:id/alarms/:name', (_, id, name) => hosts.of(id).call('changeAlarm', [id, name, 'set'])),
    route('DELETE devices/:id/alarms/:name', (_, id, name) => hosts.of(id).call('changeAlarm', [id, name, 'clear'])),
    route('GET alarms', async (request) => {
      const alarms = (await fromAll((host) => host.call('ownAlarms', []))).flat();
      return alarms.sort((a, b) => b.since.localeCompare(a.since)).slice(0, limitOf(request));
    }),
    route('GET models', () => counted('models')),
    route('GET groups', () => counted('groups')),
    route('GET presence', () => counted('presence')),
    route('POST enrolments', async (request) =>
      homeOf(hosts).call('addEnrolment', [await request.body(MAX_BODY_BYTES)]),
    ),
    route('GET enrolments', () => homeOf(hosts).call('enrolments', [])),
    route('DELETE enrolments/:id', (_, id) => homeOf(hosts).call('removeEnrolment', [id])),
  ];
}

export function deviceRoutes(backend: Backend, access: Access, files: FileStore): Route[] {
  const { hosts } = backend;
  return [
    ...registryRoutes(backend, access, files),
    {
      methods: ['POST'],
      path: '/api/v1/enrol',
      async handle(request) {
        const token = await access.enrolmentTokenOf(request);
        return success(await homeOf(hosts).call('enrol', [token, await request.body(MAX_BODY_BYTES)]));
      },
    },
    {
      methods: ['POST'],
      path: '/api/v1/telemetry',
      async handle(request) {
        const deviceId = await access.deviceOf(request);
        const { accepted, refusals } = await hosts
          .of(deviceId)
          .call('telemetry', [deviceId, await request.body(MAX_BODY_BYTES)]);
        if (refusals.length === 0) return success({ accepted });
        const reasons = refusals.slice(0, MAX_REASONS).map(({ error }) => error);
        throw badData(describeRefusals({ count: refusals.length, reasons }, 'message'));
      },
    },
    {
      methods: ['GET'],
      path: '/ws/device',
      async handle(request) {
        const { upgrade, bearerToken } = request;
        // Only a browser has to do without the header.
        if (
          upgrade &&
          bearerToken &&
          !/^Bearer /i.test(request.header('authorization')) &&
          request.header('origin') &&
          !access.browsers.isFromOwnPage(request)
        )
          throw new BinnacleError('forbidden', FOREIGN_PAGE);
        try {
          if (!upgrade || bearerToken === undefined) throw notUpgraded();
          await backend.acceptDeviceSocket(bearerToken, upgrade);
          return SWITCHED;
        } catch (error) {
          // This words what is wrong with a token as on every other route.
          if (codeOf(error) !== 'unavailable') await access.deviceOf(request);
          throw error;
        }
      },
    },
  ];
}

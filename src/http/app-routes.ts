/**
 * The routes for apps: the socket for those that cannot be dialled, and what they keep.
 * @module
 */

import * as z from 'zod';
import { text } from '../fleet/names.js';
import { badData, BinnacleError } from '../model/errors.js';
import { isObject } from '../model/json.js';
import { parseJson, parseOptionalJson } from '../model/text.js';
import { checked } from '../model/validation.js';
import { homeOf } from '../workflows/fleet-api.js';
import type { Access } from './access.js';
import { adminRoutes, pageOf } from './admin-routes.js';
import type { Backend } from './backend.js';
import { Parameters } from './parameters.js';
import { SWITCHED } from './reply.js';
import { notUpgraded, type Request } from './request.js';
import type { Route } from './router.js';

/** It is parsed on the main thread. */
const MAX_NOTE_BYTES = 32 * 1024;

export function appRoutes(backend: Backend, access: Access): Route[] {
  const [route, { hosts }, home] = [adminRoutes(access), backend, homeOf(backend.hosts)];
  const wanted = ({ search }: Request, ...keys: string[]): Record<string, string | undefined> =>
    Object.fromEntries(['workflow', 'run', ...keys].map((key) => [key, new Parameters(search).text(key)]));
  const closing = (verb: string, state: 'resolved' | 'cancelled'): Route =>
    route(`POST incidents/:id/${verb}`, async (request, id) => {
      const { reason } = checked(
        z.strictObject({ reason: text.default('') }),
        parseOptionalJson(await request.body(MAX_NOTE_BYTES)),
      );
      if (!(await home.call('closeIncident', [id, state, reason])))
        throw new BinnacleError('conflict', 'the incident is closed already');
    });
  return [
    route('GET incidents', (request) => home.call('records', ['incident', wanted(request, 'state'), pageOf(request)])),
    closing('resolve', 'resolved'),
    closing('cancel', 'cancelled'),
    route('GET analytics', (request) =>
      home.call('records', ['analytics', wanted(request, 'category', 'device'), pageOf(request)]),
    ),
    route('GET devices/:id/handset', (_, id) => hosts.of(id).call('handset', [id])),
    route('POST devices/:id/inbox', async (request, id) => {
      const message = checked(z.strictObject({ text: text.min(1) }), parseJson(await request.body(MAX_NOTE_BYTES)));
      await hosts.of(id).call('addToInbox', [id, message.text]);
    }),
    {
      methods: ['GET'],
      path: '/ws/workflows/:name',
      async handle(request) {
        const [name, { upgrade }] = [request.parameters[0]!, request];
        const check = async (): Promise<boolean> => {
          await access.checkWorkflowToken(request, name);
          const { app } = await home.call('workflow', [name]);
          if (!isObject(app)) throw badData('the workflow is not an app');
          // Whoever may only trigger an app must not be able to take its place.
          if (app.uri && !access.isAdminToken(request.bearerToken!))
            throw new BinnacleError('forbidden', 'the app has a uri; remove that, or connect with the admin token');
          return true;
        };
        await check();
        if (!upgrade) throw notUpgraded();
        await backend.acceptAppSocket(name, check, upgrade);
        return SWITCHED;
      },
    },
  ];
}

/**
 * Relay's own routes, by which its tools register, start and stop apps.
 * @module
 */

import { MAX_BODY_BYTES } from '../fleet/messages.js';
import { homeOf } from '../workflows/fleet-api.js';
import type { Access } from './access.js';
import type { Backend } from './backend.js';
import { Parameters } from './parameters.js';
import { JSON_HEADERS, type Reply } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';

const MAX_REGISTRATION_BYTES = 1024 * 1024;
const MAX_INSTANCES = 10_000;

/** Relay's clients expect no envelope. */
const bare = (data: unknown): Reply => ({ status: 200, headers: JSON_HEADERS, body: JSON.stringify(data) });

export function relayRoutes({ hosts }: Backend, access: Access): Route[] {
  const home = homeOf(hosts);
  const route = (line: string, answer: (request: Request, id: string) => Promise<unknown>): Route => ({
    methods: [line.split(' ')[0]!],
    path: `/ibot/${line.split(' ')[1]}`,
    handle: access.forAdmin(async (request) => bare((await answer(request, request.parameters[0]!)) ?? {})),
  });
  const nameOf = async (id: string): Promise<string> => (await home.call('nameOfRegistration', [id])) ?? id;

  async function instances({ search }: Request): Promise<object[]> {
    const [registrations, runs] = await Promise.all([
      home.call('registrations', []),
      home.call('runs', [{ state: 'running', onlyApps: true, limit: MAX_INSTANCES }]),
    ]);
    const ids = new Map(registrations.map(({ name, workflow_id: id }) => [name, id]));
    const subscriber = new Parameters(search).text('subscriber_id') ?? '';
    return runs.map(({ id, workflow, app, device }) => ({
      instance_id: id,
      workflow_id: ids.get(workflow) ?? workflow,
      workflow_uri: app!.uri ?? '',
      subscriber_id: subscriber,
      triggering_user_id: device ?? '',
    }));
  }

  return [
    route('GET workflow', async () => ({ results: await home.call('registrations', []) })),
    route('POST workflow', async (request) => [
      await home.call('saveRegistration', [await request.body(MAX_REGISTRATION_BYTES)]),
    ]),
    route('DELETE workflow/:id', async (_, id) => home.call('removeWorkflow', [await nameOf(id)])),
    {
      methods: ['POST'],
      path: '/ibot/workflow/:id',
      async handle(request) {
        const [id, userId] = [request.parameters[0]!, new Parameters(request.search).text('user_id')];
        await access.checkWorkflowToken(request, await nameOf(id));
        return bare(await home.call('invoke', [id, await request.body(MAX_BODY_BYTES), userId]));
      },
    },
    route('GET workflow_instances', instances),
    route('DELETE workflow_instances/:id', (_, id) => home.call('cancelRun', [id])),
  ];
}

/**
 * The routes for devices, their telemetry and runs. All of them need a token.
 * @module
 */

import { badData, excerpt } from '../model/errors.js';
import { describeRefusals } from '../model/sample-batch.js';
import { isRunId } from '../workflows/run.js';
import type { RunFilter } from '../workflows/run-history.js';
import type { Access } from './access.js';
import type { Backend } from './backend.js';
import { invalidParameter, Parameters } from './parameters.js';
import { success } from './reply.js';
import type { Route } from './router.js';

const MAX_BODY_BYTES = 4 * 1024 * 1024;
const DEFAULT_RUNS_LISTED = 1000;
const MAX_RUNS_LISTED = 10_000;

function runFilter(parameters: Parameters): RunFilter {
  const before = parameters.text('before');
  if (before !== undefined && !isRunId(before))
    throw invalidParameter('before', `${excerpt(before)} is not a run's id`);
  const limit = parameters.limit(DEFAULT_RUNS_LISTED);
  if (limit > MAX_RUNS_LISTED)
    throw invalidParameter('limit', `it is at most ${MAX_RUNS_LISTED}; page on with "before"`);
  return {
    workflow: parameters.text('workflow'),
    device: parameters.text('device'),
    before,
    limit,
  };
}

export function fleetRoutes(backend: Backend, access: Access): Route[] {
  const read = (path: string, find: (parameter: string, search: string) => Promise<unknown>): Route => ({
    methods: ['GET'],
    path,
    handle: access.forAdmin(async ({ parameter, search }) => success(await find(parameter, search))),
  });
  return [
    {
      methods: ['POST'],
      path: '/api/v1/devices',
      handle: access.forAdmin(async (request) => success(await backend.addDevice(await request.body(MAX_BODY_BYTES)))),
    },
    read('/api/v1/devices/:id', (id) => backend.device(id)),
    read('/api/v1/runs', (_, search) => backend.runs(runFilter(new Parameters(search)))),
    read('/api/v1/runs/:id', (id) => backend.run(id)),
    {
      methods: ['POST'],
      path: '/api/v1/telemetry',
      async handle(request) {
        const deviceId = await access.deviceOf(request);
        const { accepted, refusals } = await backend.telemetry(deviceId, await request.body(MAX_BODY_BYTES));
        if (refusals.count > 0) throw badData(describeRefusals(refusals, 'message'));
        return success({ accepted });
      },
    },
  ];
}

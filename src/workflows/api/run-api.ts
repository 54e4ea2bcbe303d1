/**
 * Starts, shows, cancels and retries runs.
 * @module
 */

import * as z from 'zod';
import { checkedText } from '../../config/fields.js';
import { name, text } from '../../fleet/names.js';
import { ALL_DEVICES, groupUrn, parseTarget } from '../../fleet/targets.js';
import { badData, BinnacleError, excerpt } from '../../model/errors.js';
import { newId } from '../../model/ids.js';
import { jsonObject } from '../../model/json.js';
import { parseOptionalJson } from '../../model/text.js';
import { checked } from '../../model/validation.js';
import { callByDevice, type RunApi } from '../fleet-api.js';
import { resumed } from '../flows/flow-engine.js';
import { recordRollout } from '../rollout.js';
import { MAX_ARGS_BYTES, newRun, type Run } from '../run.js';
import { type RunDetails, type RunView, viewRun } from '../run-view.js';
import { takeFiring } from '../triggers/alert-runs.js';
import { NO_DEVICE, scopeOf, type Workflow } from '../workflow.js';
import { type FleetParts, onceDurable } from './fleet-parts.js';
import { fireOnAll, selectDevices, selectOwn } from './selection.js';

const MAX_RUNS_AT_ONCE = 50_000;
/** Each run has its own copy of the arguments. */
const MAX_ARGS_BYTES_IN_ALL = 256 * 1024 * 1024;
const BY_REQUEST = 'cancelled on request';

const argsSchema = jsonObject(MAX_ARGS_BYTES);

const startSchema = z.strictObject({
  devices: z.array(checkedText(parseTarget, text)).max(MAX_RUNS_AT_ONCE).nullish(),
  group: name.nullish(),
  model: text.nullish(),
  args: argsSchema.nullish(),
  concurrency: z.int().min(1).nullish(),
  maxFailures: z.int().min(1).nullish(),
});

const headersSchema = z.strictObject({ 'Idempotency-Key': name.optional() });
const retrySchema = z.strictObject({ fromStart: z.boolean().default(false) });

export function runApi(parts: FleetParts): RunApi {
  const { journal, history, catalog, registry, commands, runs, hosts, now } = parts;
  const view = (run: Run, details?: RunDetails): RunView =>
    viewRun(
      run,
      history.workflowOf(run),
      run.pending?.type === 'command' ? commands.find(run.deviceId, run.pending.commandId) : undefined,
      details,
    );
  /** It may be another host's. */
  const latest = (id: string): Run => (journal.refresh(), history.get(id));

  function devicesFor(workflow: Workflow, { devices, group, model }: z.infer<typeof startSchema>): Promise<string[]> {
    const named = [...(devices ?? []), ...(group ? [groupUrn(group)] : [])];
    const isChoiceMade = named.length > 0 || (!devices && typeof model === 'string');
    if (isChoiceMade)
      return selectDevices(hosts, workflow, named.length > 0 ? named : [ALL_DEVICES], model ?? undefined);
    if (workflow.devices === 'none') return Promise.resolve([NO_DEVICE]);
    throw badData(`choose where to run it: devices, a group or a model; the device ${ALL_DEVICES} means all`);
  }

  return {
    async startRuns(workflowName, body) {
      const { workflow } = catalog.get(workflowName);
      const request = checked(startSchema, parseOptionalJson(body));
      const [deviceIds, args] = [await devicesFor(workflow, request), request.args ?? {}];
      if (deviceIds.length > MAX_RUNS_AT_ONCE || deviceIds.length * JSON.stringify(args).length > MAX_ARGS_BYTES_IN_ALL)
        throw badData(
          `${deviceIds.length} runs with these arguments are too many for one request; start them by group`,
        );
      runs.checkRoom(1);
      const [rolloutId, cause] = [newId(now()), { type: 'manual', timeMs: now() } as const];
      const held = deviceIds.map((id): Run => ({
        ...newRun(workflow, id, cause, args, now()),
        rolloutId,
        pending: { type: 'turn' },
      }));
      for (const run of held) history.add(run, workflow);
      // Failures can stop only the runs that have not started, so without a cap they go one at a time.
      const concurrency = request.concurrency ?? (request.maxFailures ? 1 : Infinity);
      recordRollout(journal, rolloutId, { concurrency, maxFailures: request.maxFailures ?? Infinity });
      await journal.synced();
      await parts.rollouts.start(rolloutId);
      return { runs: held.map(({ id }) => id), rollout: rolloutId };
    },
    async triggerWorkflow(workflowName, body, targets, key) {
      const { workflow } = catalog.get(workflowName);
      if (workflow.trigger.type !== 'http')
        throw badData(`the trigger of ${excerpt(workflowName)} is not http; start it with POST …/runs`);
      const args = checked(argsSchema, parseOptionalJson(body));
      const { 'Idempotency-Key': occasion } = checked(headersSchema, { 'Idempotency-Key': key });
      const deviceIds = targets.length > 0 ? await selectDevices(hosts, workflow, targets) : undefined;
      const firing = { workflow, cause: { type: 'http', timeMs: now() }, args, occasion } as const;
      return { runs: await fireOnAll(hosts, firing, deviceIds) };
    },
    noteRunEnded: (rolloutId) => parts.rollouts.noteRunEnded(rolloutId),

    async runs(filter) {
      await journal.synced();
      return onceDurable(
        journal,
        history.list(filter).map((run) => view(run)),
      );
    },
    run(id) {
      const run = latest(id);
      return onceDurable(journal, view(run, { messages: history.messagesOf(id), history: history.flowHistoryOf(run) }));
    },
    async cancelRun(id) {
      await hosts.of(latest(id).deviceId).call('cancelOwnRuns', [[id], BY_REQUEST]);
      const run = latest(id);
      if (run.state !== 'cancelled') throw new BinnacleError('conflict', `the run has already ${run.state}`);
      return view(run);
    },
    retryRun: (id, body) =>
      hosts.of(latest(id).deviceId).call('retryOwnRun', [id, checked(retrySchema, parseOptionalJson(body)).fromStart]),
    async cancelRollout(id) {
      const members = history.idsOfRollout(id).flatMap((runId) => history.find(runId) ?? []);
      if (members.length === 0) throw new BinnacleError('not_found', `there is no rollout ${excerpt(id)}`);
      let cancelled = 0;
      // Those that are held go first, or the end of the others would release them.
      for (const share of [members.filter(({ pending }) => pending?.type === 'turn'), members]) {
        const counts = await callByDevice(hosts, share, (host, ids) => host.call('cancelOwnRuns', [ids, BY_REQUEST]));
        cancelled = counts.reduce((sum, count) => sum + count, cancelled);
      }
      return { cancelled };
    },

    selectOwn: (workflow, targets, model) => selectOwn(parts, workflow, targets, model),
    fireOwn(firing, deviceIds) {
      runs.checkRoom(1);
      const devices = deviceIds?.flatMap((id) => registry.find(id) ?? []) ?? registry.all();
      const needsNone = (firing.workflow.devices === 'none' || deviceIds?.[0] === NO_DEVICE) && parts.isOwn(NO_DEVICE);
      return onceDurable(journal, parts.triggers.fire(firing, needsNone ? [undefined] : devices));
    },
    fireOwnOnce(firings) {
      runs.checkRoom(1);
      const unknown = firings.flatMap((firing, position) => {
        const { deviceId, workflow } = firing;
        const devices = deviceId === undefined ? registry.all().filter(scopeOf(workflow)) : [registry.find(deviceId)];
        if (deviceId && !devices[0]) return position;
        parts.triggers.fire(
          firing,
          devices.filter((device) => takeFiring(journal, firing, device?.id ?? NO_DEVICE)),
        );
        return [];
      });
      return onceDurable(journal, unknown);
    },
    releaseRuns(ids) {
      runs.checkRoom(ids.length);
      journal.refresh();
      for (const id of ids) runs.release(history.get(id));
      return journal.synced();
    },
    cancelOwnRuns(ids, reason) {
      journal.refresh();
      const running = ids.flatMap((id) => history.find(id) ?? []).filter(({ state }) => state === 'running');
      for (const run of running) runs.cancel(run, reason);
      return onceDurable(journal, running.length);
    },
    retryOwnRun(id, fromStart) {
      const earlier = history.get(id);
      if (earlier.state === 'running') throw new BinnacleError('conflict', 'the run has not ended; cancel it first');
      if (earlier.state === 'succeeded' && !fromStart)
        throw new BinnacleError(
          'conflict',
          'the run has succeeded; to do it all again, retry it with --from-start, or fromStart in the API',
        );
      if (earlier.deviceId !== NO_DEVICE) registry.get(earlier.deviceId);
      runs.checkRoom(1);
      const workflow = history.workflowOf(earlier);
      const steps = fromStart ? [] : earlier.steps.filter(({ state }) => state === 'succeeded' || state === 'skipped');
      const flow = fromStart || !earlier.flow ? {} : { flow: resumed(earlier.flow) };
      const run = {
        ...newRun(workflow, earlier.deviceId, earlier.cause, earlier.args, now()),
        steps,
        ...flow,
        retryOf: id,
      };
      runs.start(run, workflow);
      return onceDurable(journal, view(history.get(run.id)));
    },
  };
}

import { readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import t from 'tap';
import { fleetRoutes } from '#src/http/fleet-routes.js';
import { rawScene, urn } from '../support/apps.js';
import { connectDevice, manual, reading } from '../support/fleet.js';
import { describedClient, DESCRIPTION, OPERATIONS } from '../support/openapi.js';
import { eventually } from '../support/processes.js';

const FLOW = readFileSync(new URL('../soak/job.graphql', import.meta.url), 'utf8');
const SOCKETS = ['connectDevice', 'connectApp'];

t.test('the description is valid OpenAPI, and has the routes that the server has', async (t) => {
  t.strictSame(await new Validator().validate(structuredClone(DESCRIPTION)), { valid: true });
  const guard = (handle) => handle;
  const routes = fleetRoutes({ hosts: { of() {} } }, { forAdmin: guard, forWorkflow: guard });
  const served = routes.flatMap(({ methods, path }) =>
    methods.map((method) => `${method} ${path.replace(/[:*](\w+)/g, '{$1}')}`),
  );
  t.strictSame(new Set(OPERATIONS.map(({ method, path }) => `${method} ${path}`)), new Set(served));
});

t.test('the daemon answers as described', async (t) => {
  const { daemon, begin } = await rawScene(t);
  const { call, succeeded } = describedClient(daemon);
  /** An empty list would fit any description. */
  const list = async (...args) => {
    const items = await call(...args);
    t.ok(items.length > 0, `${args[0]} lists something`);
    return items;
  };
  const { token } = await call('addDevice', [], {
    body: { id: 'd', name: 'D', model: 'M', tags: { a: 'b' }, groups: ['G'] },
  });

  await t.test('of devices', async () => {
    const messages = [
      reading(1, { labels: { motor: 'left' }, id: 1 }),
      { type: 'event', code: 'E1', text: 'Open', severity: 5, time: Date.now() },
      { type: 'status', name: 'version', value: '1.10' },
      { type: 'heartbeat' },
      { type: 'battery', percent: 50 },
      { type: 'health', version: '1', spoolBytes: 0 },
      { type: 'button', button: 'action', taps: 2 },
      { type: 'nfc', uid: '1', payload: {} },
    ];
    await call('sendTelemetry', [], { body: messages, token });
    await call('updateDevice', ['d'], { body: { tags: { a: null, c: 'd' } } });
    await call('setAlarm', ['d', 'Hot']);
    const query = {
      model: 'M',
      group: 'G',
      alarm: 'Hot',
      online: true,
      presence: 'online',
      search: 'd',
      after: 'c',
      limit: 1,
    };
    await list('listDevices', [], { query });
    await list('listEvents', ['d'], { query: { until: new Date().toISOString() } });
    for (const id of ['listAlarms', 'listModels', 'listGroups', 'countPresence']) await list(id);
    await list('listDeviceWorkflows', ['d']);
    for (const id of ['getDevice', 'listDeviceAlarms']) await call(id, ['d']);
    await call('clearAlarm', ['d', 'Hot']);
    await call('getDevice', ['none'], { status: 404 });

    const enrolment = await call('addEnrolment', [], { body: { model: 'M', expires: '7d', maxDevices: 2 } });
    await call('enrol', [], { body: { id: 'e' }, token: enrolment.token });
    await list('listEnrolments');
    await call('removeEnrolment', [enrolment.id]);
    for (const id of ['rotateDeviceToken', 'revokeDeviceToken', 'removeDevice']) await call(id, ['e']);
  });

  await t.test('of files, charts and sessions', async () => {
    await call('putOwnFile', ['logs/a.txt'], { body: 'text', token });
    await call('getOwnFile', ['logs/a.txt'], { token });
    for (const [kind, ...owner] of [['Shared'], ['Device', 'd']]) {
      await call(`put${kind}File`, [...owner, 'b.txt'], { body: 'text' });
      await list(`list${kind}Files`, owner);
      for (const verb of ['get', 'remove']) await call(`${verb}${kind}File`, [...owner, 'b.txt']);
    }
    const chart = await call('saveChart', [], { body: { model: 'M', title: 'T', query: 'up{device="$device.id"}' } });
    await list('listCharts', [], { query: { model: 'M' } });
    await call('removeChart', [chart.id]);
    for (const id of ['signIn', 'getSession', 'signOut']) await call(id);
  });

  await t.test('of workflows and runs', async () => {
    const steps = [{ set_alarm: 'Busy' }, { say: 'Hello' }, { wait: '1h' }];
    const [hook] = await list('saveWorkflows', [], {
      body: { workflows: [{ name: 'hook', trigger: { type: 'http' }, steps }] },
    });
    await call('saveWorkflow', ['talk'], { body: manual('talk', steps) });
    await call('checkWorkflow', [], { body: manual('talk', steps) });
    await call('checkWorkflow', [], { body: manual('talk', [{ wait: 'long' }]) });
    await call('dryRun', ['talk'], { body: { name: 'talk', trigger: { type: 'metric' }, steps } });
    await call('evaluateCondition', [], { body: { condition: '1 < 2', env: {} } });
    await list('listWorkflows');
    const { runs } = await call('triggerWorkflow', ['hook'], {
      query: { device: ['d'] },
      body: { n: 1 },
      token: hook.token,
    });
    const { rollout } = await call('startRuns', ['talk'], {
      body: { devices: ['d'], group: 'G', concurrency: 1, maxFailures: 1 },
    });
    await list('listCommands', ['d']);
    await list('listRuns', [], { query: { workflow: 'talk', device: 'd', rollout, state: 'running' } });
    for (const id of ['getRun', 'cancelRun']) await call(id, runs);
    await call('retryRun', runs, { body: { fromStart: true } });
    await call('cancelRollout', [rollout]);
    for (const id of ['getWorkflow', 'rotateWorkflowToken', 'removeWorkflow']) await call(id, ['hook']);
  });

  await t.test('of flows', async () => {
    await call('saveFlowDocument', ['job'], { body: FLOW });
    await call('saveFlowDocuments', [], { body: { documents: [{ name: 'job', text: FLOW }] } });
    const [{ id }] = await list('listFlows');
    await list('listFlowDocuments');
    await call('saveWorkflow', ['job'], { body: { name: 'job', trigger: { type: 'manual' }, flow: { id } } });
    await call('getRun', [(await daemon.runToEnd('job', 'a', { worker: 'a', job: 'j' })).id]);
    await call('removeWorkflow', ['job']);
    for (const operation of ['getFlowDocument', 'removeFlowDocument']) await call(operation, ['job']);
  });

  await t.test('of apps', async (t) => {
    const end = await begin();
    await end.interact(urn('a'));
    for (const id of ['resolveIncident', 'cancelIncident']) {
      const incident = await end.ask('create_incident', { type: 'fall', originator_uri: urn('a') });
      await call(id, [incident.incident_id], { body: { reason: 'seen to' } });
    }
    await end.ask('log_analytics_event', { category: 'c', content_type: 'text/plain', content: 'x' });
    await end.ask('notification', { _target: urn('a'), type: 'alert', name: 'n', text: 'Help' });
    await list('listIncidents', [], { query: { state: 'resolved', workflow: 'w', run: end.runId } });
    await eventually(
      'the event',
      async () => (await call('listAnalytics', [], { query: { category: 'c' } })).length > 0,
    );
    await call('addToInbox', ['a'], { body: { text: 'Hello' } });
    await call('getHandset', ['a']);
    await list('listInstances', [], { query: { subscriber_id: 's' } });
    for (const id of ['getRun', 'cancelInstance']) await call(id, [end.runId]);

    const config = { trigger: { on_http: 'POST', start: { workflow: { uri: 'ws://127.0.0.1:1/', args: {} } } } };
    const [registered] = await list('saveRegistration', [], { body: { name: 'r', install: ['a'], config } });
    await call('listRegistrations');
    const body = { action: 'invoke', action_args: { n: '1' }, target_device_ids: ['a'] };
    await call('invokeApp', [registered.workflow_id], { body, token: registered.token });
    await call('removeRegistration', [registered.workflow_id]);
    await t.resolves(connectDevice(t, daemon, token));
  });

  for (const { operationId, security, path } of OPERATIONS.filter((each) => each.security.length > 0))
    await t.resolves(
      call(operationId, ['x', 'x'], { token: null, status: 401 }),
      `${path} needs ${Object.keys(security[0])[0]}`,
    );
  const untried = OPERATIONS.map(({ operationId }) => operationId).filter((id) => !succeeded.has(id));
  t.strictSame(untried, SOCKETS, 'every operation was tried, but for the sockets');
});

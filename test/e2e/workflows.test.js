import t from 'tap';
import { startDaemon, writeFiles } from '../support/daemon.js';
import { reading } from '../support/fleet.js';
import { eventually } from '../support/processes.js';

const workflow = (name, model, condition, steps = [{ set_alarm: name }]) => ({
  name,
  model,
  trigger: { type: 'metric', condition },
  steps,
});

async function startWithBrewer(t, workflows, device = {}) {
  const daemon = await startDaemon(t, {
    config: { workflow_files: ['flows-*.yml'] },
    files: { 'flows-1.yml': { workflows } },
  });
  const { token } = await daemon.admin('devices', { id: 'brewer', model: 'Baristamatic 2500', ...device });
  return { daemon, token };
}

/** The names of the workflows that ran, oldest first, once none is running. */
async function finishedRuns(daemon, search = '') {
  const runs = await eventually('the runs to end', async () => {
    const listed = await daemon.admin(`runs${search}`);
    return listed.every(({ state }) => state !== 'running') && listed;
  });
  return runs.reverse();
}
const names = (runs) => runs.map((run) => run.workflow);

t.test('a motor_rpm of 55 starts three of five workflows, and all of it survives kill -9', async (t) => {
  const below = (limit) => `metric.name == “motor_rpm” and metric.value < ${limit}`;
  const { daemon, token } = await startWithBrewer(t, [
    workflow('1', 'Baristamatic 2500', below(100)),
    workflow('2', 'Baristamatic 2500', below(80)),
    workflow('3', 'Baristamatic 2500', below(60)),
    workflow('4', 'Baristamatic 2500', below(40)),
    workflow('5', 'Baristamatic E130', below(60)),
  ]);
  t.match(await daemon.admin('devices/brewer'), { online: false, health: { agent: 'never', application: 'never' } });
  t.match(await daemon.withToken('telemetry', reading(55), token), { http: 200, data: { accepted: 1 } });

  const check = async (server, when) => {
    const runs = await finishedRuns(server);
    t.strictSame(
      runs.map(({ workflow: name, device, state }) => [name, device, state]),
      ['1', '2', '3'].map((name) => [name, 'brewer', 'succeeded']),
      when,
    );
    t.match(await server.admin(`runs/${runs[0].id}`), {
      trigger: { value: 55 },
      steps: [{ type: 'set_alarm', state: 'succeeded' }],
    });
    t.strictSame(names(await finishedRuns(server, '?workflow=2&device=brewer')), ['2']);
    t.strictSame(await server.admin('runs?device=other'), []);
    t.strictSame(names(await server.admin(`runs?limit=1&before=${runs[2].id}`)), ['2']);
    const device = await server.admin('devices/brewer');
    t.strictSame([device.alarms, device.online, device.health.agent], [['1', '2', '3'], true, 'ok']);
    t.equal(await server.value('motor_rpm{device="brewer"}'), 55);
  };
  await check(daemon, 'at first');
  await check(await daemon.restart('SIGKILL'), 'after kill -9');
});

t.test('steps change the device in order, and conditions see its tags and statuses', async (t) => {
  const { daemon, token } = await startWithBrewer(
    t,
    [
      workflow('slow', undefined, 'metric.value < 60 and device.tags["motor size"] == ”small”', [
        { set_alarm: 'Slow' },
        { set_tag: { name: 'version', value: '1.10' } },
      ]),
      workflow('well', undefined, 'not (metric.value < 60) && device.status.mode == "auto"', [{ clear_alarm: 'Slow' }]),
      workflow('faulty', undefined, 'device.tags.missing > 1'),
    ],
    { tags: { 'motor size': 'small' } },
  );
  await daemon.withToken('telemetry', [reading(50), reading(70)], token);
  t.strictSame(names(await finishedRuns(daemon)), ['slow']);
  t.hasStrict(await daemon.admin('devices/brewer'), {
    alarms: ['Slow'],
    tags: { version: '1.10', 'motor size': 'small' },
  });

  await daemon.withToken(
    'telemetry',
    [{ type: 'status', name: 'mode', value: 'auto' }, reading(71), { type: 'heartbeat' }],
    token,
  );
  t.strictSame(names(await finishedRuns(daemon)), ['slow', 'well']);
  const { alarms, status, health } = await daemon.admin('devices/brewer');
  t.strictSame([alarms, status, health.application], [[], { mode: 'auto' }, 'ok']);
  t.strictSame(
    (await daemon.result('motor_rpm[1m]'))[0].values.map(([, value]) => value),
    ['50', '70', '71'],
    'untimed readings are all kept',
  );
  t.equal(
    daemon.log().filter(({ workflow: name }) => name === 'faulty').length,
    1,
    'a failing condition is logged once',
  );
  t.equal(await daemon.ownMetric('binnacle_condition_failures_total'), 3);
});

t.test('only news starts a workflow', async (t) => {
  const { daemon, token } = await startWithBrewer(t, [workflow('any', undefined, 'true')]);
  const now = Date.now();
  const cases = [
    ['a reading older than max_age', reading(1, { time: now - 400_000 }), 0],
    ['a fresh one', reading(2, { time: new Date(now - 1000).toISOString() }), 1],
    ['the same again', reading(2, { time: now - 1000 }), 0],
    ['another value for that instant', reading(3, { time: now - 1000 }), 0],
    ['another series at that instant', reading(4, { time: now - 1000, labels: { motor: 'b' } }), 1],
    ['one older than the latest', reading(5, { time: now - 2000 }), 0],
    ['one with an id', reading(6, { id: 'a' }), 1],
    ['its resend', reading(6, { id: 'a' }), 0],
  ];
  let expected = 0;
  for (const [name, message, started] of cases) {
    t.equal((await daemon.withToken('telemetry', message, token)).http, 200);
    t.equal((await finishedRuns(daemon)).length, (expected += started), name);
  }
  const [{ values }] = await daemon.result('motor_rpm{motor=""}[10m]');
  t.strictSame(
    values.map(([, value]) => value),
    ['1', '5', '2', '6'],
    'late readings are stored, and the first value of an instant stays',
  );
});

t.test('a step that fails ends its run, and a reload changes what later readings start', async (t) => {
  const tags = Object.fromEntries(Array.from({ length: 256 }, (_, i) => [`tag${i}`, 'x']));
  const steps = [{ set_tag: { name: 'one more', value: 'x' } }, { set_alarm: 'Never' }];
  const { daemon, token } = await startWithBrewer(t, [workflow('first', undefined, 'true', steps)], { tags });
  await daemon.withToken('telemetry', reading(1), token);
  writeFiles(daemon.folder, {
    'flows-1.yml': { workflows: [] },
    'flows-2.yml': { workflows: [workflow('second', undefined, 'true')] },
  });
  await daemon.request('/-/reload', { method: 'POST' });
  await daemon.withToken('telemetry', reading(2), token);

  t.match(await finishedRuns(daemon), [
    {
      workflow: 'first',
      state: 'failed',
      error: /limit of 256 tags/,
      steps: [{ state: 'failed' }, { state: 'skipped' }],
    },
    { workflow: 'second', state: 'succeeded' },
  ]);
  t.strictSame((await daemon.admin('devices/brewer')).alarms, ['second']);
});

// The limits that take too many requests, or too much time, to reach from outside.
import t from 'tap';
import { flowsSchema } from '#src/config/flows-schema.js';
import { loadFlows } from '#src/workflows/flows/flow-files.js';
import { Progress } from '#src/workflows/flows/progress.js';
import { documentFiles, flow, historyOf, manualFlow, model, onDevice, typeUrn, urn } from '../../support/flows.js';
import { bytes, HOUR, localFleet, SECOND } from '../../support/local-fleet.js';
import { KIB, times, x } from '../../support/sizes.js';

const waiting = (name) => ({ name, trigger: 'manual', steps: [{ wait: '1h' }] });

/** Runs `w` on a device that answers each command with `output`. */
async function runWith(t, workflow, output, flows = []) {
  const fleet = localFleet(t, [workflow], { flows: documentFiles(...flows) });
  await fleet.add('d');
  fleet.connect('d');
  const [id] = (await fleet.api.startRuns('w', bytes(workflow.flow ? {} : { devices: ['d'] }))).runs;
  for (let turn = 0; turn < 20; turn++) {
    await fleet.clock.advance(SECOND);
    for (const command of fleet.sent.splice(0).filter(({ type }) => type === 'command'))
      await fleet.send('d', { type: 'result', id: command.id, ok: true, output });
  }
  return fleet.api.run(id);
}

t.test('charts', async (t) => {
  const { api } = localFleet(t, []);
  const add = async (i) => api.addChart(bytes({ model: 'M', title: `${i}`, query: 'up{device="$device.id"}' }));
  await Promise.all(times(1000, add));
  await t.rejects(add('more'), { code: 'conflict', message: /1000 charts/ });
  await t.resolves(add(0), 'one that is there may be replaced');
});

t.test('saved workflows and documents', async (t) => {
  const { api } = localFleet(t, []);
  const save = async (from, count) =>
    api.saveWorkflows(bytes({ workflows: times(count, (i) => waiting(`w${from + i}`)) }));
  const config = { trigger: { on_http: 'POST', start: { workflow: { uri: 'ws://127.0.0.1:1/' } } } };
  const register = (fields) => api.saveRegistration(bytes({ install: ['all'], config, ...fields }));
  const { workflow_id } = await register({ name: 'app' });
  await save(1, 4999);
  await save(5000, 5000);
  await t.rejects(save(10_000, 1), /more than 10000 saved workflows/);
  t.match(await register({ name: 'renamed', workflow_id }), { name: 'renamed' }, 'renaming takes no more room');
  const documents = times(5, (i) => ({ name: `n${i}`, text: `#${x(900 * KIB)}` }));
  await t.rejects(async () => api.saveFlowDocuments(bytes({ documents })), /or 4194304 characters/);
});

t.test('the arguments of all runs of a request', async (t) => {
  const { api, add } = localFleet(t, [waiting('w')]);
  await Promise.all(times(4200, (i) => add(`d${i}`, { model: 'M' })));
  const start = async () => api.startRuns('w', bytes({ model: 'M', args: { a: x(64_000) } }));
  await t.rejects(start, /4200 runs with these arguments are too many/);
});

t.test('the runs of a request that names no devices', async (t) => {
  const { api, add } = localFleet(t, [waiting('w')]);
  await Promise.all(times(50_001, (i) => add(`d${i}`, { model: 'M' })));
  const start = async () => api.startRuns('w', bytes({ model: 'M' }));
  await t.rejects(start, { code: 'bad_data', message: /^50001 runs .* start them by group/ });
});

t.test("a command's output", async (t) => {
  const { error } = await runWith(t, { ...waiting('w'), steps: [{ say: 'a' }] }, x(512 * KIB));
  t.match(error, /the device answered, but its output .*524288 bytes/);
  const deep = await runWith(
    t,
    { ...waiting('w'), steps: [{ say: 'a' }] },
    JSON.parse('['.repeat(34) + ']'.repeat(34)),
  );
  t.match(deep.error, 'its output is nested more than 32 levels');
});

t.test("the variables of a command's environment", async (t) => {
  const steps = [{ say: 'a', as: 'said' }, { run_command: 'true' }];
  const { add, connect, start, send, sent, clock } = localFleet(t, [{ ...waiting('w'), steps }]);
  await add('d');
  connect('d');
  await start('w', 'd');
  const nextCommand = async () => (await clock.advance(SECOND), sent.findLast(({ type }) => type === 'command'));
  const output = { fits: x(100_000), over: x(100_001) };
  await send('d', { type: 'result', id: (await nextCommand()).id, ok: true, output });
  const names = Object.keys((await nextCommand()).args.env).filter((name) => name.includes('SAID'));
  t.strictSame(names, ['BINNACLE_VAR_SAID_FITS']);
});

t.test("a flow's values", async (t) => {
  const gadget = model('Gadget', { get: { return: 'string' }, put: { a: 'string', b: 'string', c: 'string' } });
  const get = (i) => `step(name: "s${i}", outEvent: "e${i}") { ${onDevice('Gadget', 'd', 'get', `out: "v${i}"`)} }`;
  const put = `step(name: "p", inEvent: "e0") { ${onDevice('Gadget', 'd', 'put(a: "${v0}", b: "${v0}", c: "${v0}")')} }`;
  const variables = Object.fromEntries(times(9, (i) => [`v${i}`, 'string']));
  const cases = [
    [get(0), 256 * KIB, /DataLimitExceeded.*262144 bytes/],
    [`${get(0)} ${put}`, 250 * KIB, /DataLimitExceeded: the request is over the limit of 524288 bytes/],
    [times(9, get).join(' '), 250 * KIB, /DataLimitExceeded: the run's values are over the limit of 2097152 bytes/],
  ];
  for (const [steps, length, error] of cases)
    t.match((await runWith(t, manualFlow('w'), x(length), [gadget, flow('w', steps, '', variables)])).error, error);
});

t.test("a flow's history", async (t) => {
  const retry = 'Retry(errorEquals: "States.ALL", backoffRate: 1, maxAttempts: 1000000)';
  const step = `step(name: "s") { ${onDevice('Gadget', 'd', 'get')} OnError { Retries { ${retry} } } }`;
  const files = documentFiles(model('Gadget', { get: {} }), flow('w', step));
  const { library, settings } = loadFlows(files, flowsSchema.parse({}));
  const definition = library.flow('w');
  // Without a journal, which would take seconds for so many attempts.
  let progress = { execution: { values: {}, events: [], steps: [null], messages: 0 } };
  for (let nowMs = HOUR; !progress.ending && nowMs < 20_000 * HOUR; nowMs += HOUR) {
    progress = new Progress(definition, progress.execution, { runId: 'r', nowMs, settings, devices: {} });
    progress.advance(() => true);
  }
  t.match(progress.ending, { state: 'failed', error: /States.Runtime: the run's history has reached 25000 messages/ });
  t.equal(Math.floor(progress.execution.messages / 10), 2500, 'with the few that tell of the end');
});

t.test('a value in a history', async (t) => {
  const step = `step(name: "s") { ${onDevice('Gadget', 'd', 'get', 'out: "v"')} }`;
  const flows = [model('Gadget', { get: { return: 'string' } }), flow('w', step, '', { v: 'string' })];
  const run = await runWith(t, manualFlow('w'), x(5000), flows);
  t.equal(historyOf(run, 'ACTIVITY_SUCCEEDED')[0].output, `"${x(4095)}…`);
  t.equal(run.flow.values.v, x(5000), 'the variable has all of it');
});

t.test("a flow's types", async (t) => {
  const state = (name, fields) =>
    `type T @stateType(id: "${urn('state', name)}") {
      ${fields.map(([field, type]) => `${field}: T @property(id: "${typeUrn(type)}")`).join(' ')}
    }`;
  const chain = times(20, (i) =>
    state(`S${i}`, [
      ['n', 'int32'],
      ['next', i < 19 ? urn('state', `S${i + 1}`) : 'int32'],
    ]),
  );
  const wide = state(
    'Wide',
    times(1000, (i) => [`f${i}`, 'int32']),
  );
  const step = `step(name: "s") { ${onDevice('Gadget', 'd', 'get', 'out: "v"')} }`;
  /** A text becomes a number where the type that says so is known. */
  const read = async (name, output) => {
    const type = urn('state', name);
    const flows = [...chain, wide, model('Gadget', { get: { return: type } }), flow('w', step, '', { v: type })];
    return (await runWith(t, manualFlow('w'), output, [flows.join(' ')])).flow.values.v;
  };
  const within = (states, value) => (states === 0 ? value : { next: within(states - 1, value) });
  t.strictSame(await read('S0', within(14, { n: '16', next: { n: '17' } })), within(14, { n: 16, next: { n: '17' } }));
  t.strictSame(await read('Wide', { f998: '1000', f999: '1001' }), { f998: 1000, f999: '1001' });
});

t.test('messages that wait to be stored', async (t) => {
  const { api, add, send } = localFleet(t, []);
  await add('d');
  const batch = bytes(times(10_000, () => ({ type: 'heartbeat' })));
  const outcomes = await Promise.allSettled(times(21, async () => api.telemetry('d', batch)));
  t.match(outcomes.pop().reason, { code: 'unavailable', message: /200000 messages are waiting.*try again shortly/ });
  t.strictSame(
    outcomes.map(({ value }) => value.accepted),
    Array(20).fill(10_000),
  );
  t.match(await send('d', { type: 'heartbeat' }), { accepted: 1 });
});

t.test('the runs of a rollout stay held if over 100,000 would be in progress', async (t) => {
  const { api, add, start, clock } = localFleet(t, [waiting('w')]);
  await add('d');
  const id = await start('w', 'd');
  await clock.advance(SECOND);
  const releaseAll = async () => api.releaseRuns(Array(100_000).fill(id));
  await t.rejects(releaseAll, {
    code: 'unavailable',
    message: /100000 runs are in progress; try again shortly, or cancel/,
  });
  await api.cancelRun(id);
  await clock.advance(SECOND);
  await t.resolves(releaseAll);
});

const onReading = (more) => ({ ...waiting('w'), trigger: { type: 'metric', max_concurrent: 5000, ...more } });
const readingOf = (i, more) => ({ type: 'metric', label: 'm', value: 1, labels: { i: String(i) }, ...more });

t.test('the series of one name and instant that may start runs', async (t) => {
  const { add, send, runs, clock } = localFleet(t, [onReading()]);
  await add('d');
  await send(
    'd',
    times(1001, (i) => readingOf(i, { time: clock.now() })),
  );
  t.equal((await runs()).length, 1000);
});

t.test('the series for which an edge is remembered', async (t) => {
  const { add, send, runs, clock } = localFleet(t, [onReading({ condition: 'metric.value > 0', edge: true })]);
  await add('d');
  const runsAfter = async (series) => {
    await clock.advance(SECOND);
    await send(
      'd',
      series.map((i) => readingOf(i)),
    );
    return (await runs()).length;
  };
  t.equal(await runsAfter(times(1000, (i) => i)), 1000);
  t.equal(await runsAfter([0]), 1000);
  t.equal(await runsAfter([1000, 0]), 1002);
});

// The limits of docs/limits.md on what devices and the admin send.
import { once } from 'node:events';
import { request } from 'node:http';
import { connectAsync } from 'mqtt';
import { pack } from 'msgpackr';
import t from 'tap';
import { ADMIN_TOKEN } from '../support/api.js';
import { app, startRawApp } from '../support/apps.js';
import { startCappedDaemon } from '../support/capped-daemon.js';
import { writeFiles } from '../support/daemon.js';
import { manual, reading } from '../support/fleet.js';
import { connectThings, device, flow, model, onDevice, urn } from '../support/flows.js';
import { startTarget } from '../support/peers.js';
import { eventually, freeAddress } from '../support/processes.js';
import { KIB, MIB, times, x } from '../support/sizes.js';

const entries = (count, value = 'a') => Object.fromEntries(times(count, (i) => [`k${i}`, value]));
const nested = (depth) => `${'['.repeat(depth)}${']'.repeat(depth)}`;
const listOf = (count, item) => `[${`${item},`.repeat(count - 1)}${item}]`;

const listen = await freeAddress();
const DEPLOYMENT = `${model('Bell', {}, ['Rang'])}
  ${device('Bell', 'MQTT', 'Event(name: "Rang") { Subscribe(topic: "bell/rang") }')}
  ${flow('Note', 'step(name: "s") { ChoiceActivity { default { setEvent(name: "e") } } }')}
  type S @systemType(id: "${urn('system', 'S')}") {
    bell: T @thing(id: "${urn('deviceModel', 'Bell')}") note: T @workflow(id: "${urn('workflow', 'Note')}")
  }
  query D @deployment(id: "${urn('deployment', 'S')}", systemId: "${urn('system', 'S')}") {
    bell(deviceId: "bell")
    triggers { T {
      condition(expr: "devices[name == 'bell'].events[name == 'Rang']") action(expr: "ThingsGraph.startFlow('note')")
    } }
  }`;
const daemon = await startCappedDaemon(t, {
  config: { mqtt: { listen, mappings: [{ topic: 'plain/{device}/+' }] }, flow_files: ['bell.graphql'] },
  files: { 'bell.graphql': DEPLOYMENT },
});
const { token } = await daemon.admin('devices', { id: 'd' });
await daemon.admin('PUT workflows/w', manual('w', [{ wait: '1s' }]));

/** Each case is a route, a body and the error. */
async function refuses(t, http, cases, caller = ADMIN_TOKEN) {
  for (const [route, body, error] of cases)
    t.match(await daemon.withToken(route, body, caller), { http, error }, `${route.slice(0, 30)}: ${error}`);
}

t.test('the size of a body', async (t) => {
  const over = ([route, limit]) => [route, Buffer.alloc(limit + 1), `over the limit of ${limit} bytes`];
  const limits = {
    devices: 4 * MIB,
    'flows/documents': 4 * MIB,
    workflows: MIB,
    '../../ibot/workflow': MIB,
    charts: 64 * KIB,
    'devices/d/inbox': 32 * KIB,
    'incidents/a/resolve': 32 * KIB,
  };
  await refuses(t, 413, Object.entries(limits).map(over));
  await refuses(t, 413, [over(['telemetry', 4 * MIB])], token);
});

t.test('messages', async (t) => {
  const cases = [
    [nested(2 * MIB), 'nested more than 256 levels'],
    [listOf(1_000_000, '[]'), 'more than 500000 values'],
    [Buffer.alloc(4 * MIB, 0x91), 'nested more than 256 levels'],
    [Buffer.from('ddffffffff', 'hex'), 'more than 500000 values'],
    [pack([/a/]).fill(0xd4, 1, 2).fill(0x78, 2, 3), 'not valid MessagePack'],
    [reading(1, { label: x(129) }), 'label: is over the limit of 128 characters'],
    [reading(1, { labels: entries(33) }), 'labels: has over 32 entries'],
    [reading(1, { labels: entries(100_000, 0) }), 'labels: has over 32 entries'],
    [reading(1, { labels: entries(32, x(4096)) }), 'the limit is 65536'],
    [{ type: 'status', name: x(129), value: 'a' }, 'name: is over the limit of 128 characters'],
    [{ type: 'heartbeat', id: x(129) }, 'text of 1 to 128 characters'],
    [{ type: 'event', code: 'a', text: x(4097) }, 'text: is over the limit of 4096 characters'],
    [{ type: 'nfc', uid: 'a', payload: x(4097) }, /payload: .*4096 bytes/],
    [{ type: 'nfc', uid: 'a', payload: JSON.parse(nested(40)) }, 'payload: is nested more than 32 levels'],
    [times(257, (i) => ({ type: 'status', name: `s${i}`, value: 'a' })), 'the limit of 256 statuses'],
  ];
  await refuses(
    t,
    400,
    cases.map((each) => ['telemetry', ...each]),
    token,
  );
});

t.test('the registry', async (t) => {
  await Promise.all(times(256, (i) => daemon.admin(`PUT devices/d/alarms/a${i}`)));
  await daemon.admin('devices', { id: 'tagged', tags: entries(256) });
  await refuses(t, 400, [
    ['PUT devices/d/alarms/more', undefined, 'the limit of 256 alarms'],
    ['devices', { id: 'e', tags: entries(257) }, 'tags: has over 256 entries'],
    ['devices', { id: 'e', groups: times(257, String) }, 'groups: is over the limit of 256 items'],
    ['PATCH devices/tagged', { tags: { more: 'a' } }, 'the limit of 256 tags'],
    ['devices', { id: 'e', tags: { [x(129)]: 'a' } }, '128 characters'],
    ['devices', { id: 'e', groups: [x(129)] }, '128 characters'],
    [`PUT devices/tagged/alarms/${x(129)}`, undefined, '128 characters'],
    ['devices', { id: 'e', name: 'a:b' }, 'name: must not hold ":"'],
    ['devices', { id: 'e', groups: ['a:b'] }, 'must not hold ":"'],
    ['devices?limit=10001', undefined, 'at most 10000'],
  ]);
});

t.test('files', async (t) => {
  const paths = {
    [x(256)]: 'or 255 for one part',
    [times(5, () => x(250)).join('/')]: 'over the limit of 1024 bytes',
    [times(17, String).join('/')]: 'more than 16 parts',
  };
  await refuses(
    t,
    400,
    Object.entries(paths).map(([path, error]) => [`PUT device/files/${path}`, 'a', error]),
    token,
  );

  const options = { method: 'PUT', headers: { authorization: `Bearer ${token}` } };
  const uploads = times(9, (i) => request(`${daemon.url}/api/v1/device/files/${i}`, options).on('error', () => {}));
  for (const upload of uploads) upload.write('a');
  const [{ statusCode }] = await Promise.any(uploads.map((upload) => once(upload, 'response')));
  t.equal(statusCode, 503, 'the ninth upload at a time');
  for (const upload of uploads) upload.destroy();

  await daemon.admin('devices', { id: 'full' });
  writeFiles(daemon.folder, Object.fromEntries(times(1000, (i) => [`data/files/devices/full/${i}`, ''])));
  await refuses(t, 413, [['PUT devices/full/files/more', 'a', 'the limit of 1000 files']]);
});

t.test('workflows', async (t) => {
  const url = 'http://127.0.0.1:1/';
  const deep = { a: JSON.parse(nested(33)) };
  const steps = (...all) => manual('v', all);
  const trigger = (fields) => ({ ...steps({ wait: '1s' }), trigger: fields });
  const cases = [
    [nested(100_000), 'nested more than 100 levels'],
    [listOf(500_000, 'a'), 'more than 250000 tokens'],
    [`[${','.repeat(249_000)}]`, 'Unexpected , in flow sequence'],
    [`- &a0 x\n${times(40, (i) => `- &a${i + 1} [*a${i}, *a${i}]\n`).join('')}`, 'the aliases stand for more than'],
    [steps(...times(101, () => ({ wait: '1s' }))), 'steps: is over the limit of 100 items'],
    [steps({ wait: '1s', retry: 101 }), 'must be from 1 to 100'],
    [steps({ run_command: x(64 * KIB + 1) }), 'is over the limit of 65536 characters'],
    [steps({ run_command: { command: 'a', env: entries(65) } }), 'env: has over 64 entries'],
    [steps({ publish: { topic: 'a', json: x(64 * KIB) } }), /json: .*65536 bytes/],
    [steps({ say: { text: x(64 * KIB) } }), /say: .*65536 bytes/],
    [steps({ http: { url, body: x(64 * KIB + 1) } }), 'body: is over the limit of 65536 characters'],
    [steps({ publish: { topic: 'a', payload: x(64 * KIB + 1) } }), 'payload: is over the limit of 65536 characters'],
    [steps({ query: x(64 * KIB + 1) }), /query.*: is over the limit of 65536 characters/],
    [steps({ http: { url, headers: entries(65) } }), 'headers: has over 64 entries'],
    [steps({ http: url, timeout: '25d' }), 'timeout: must be at most 24d'],
    [{ ...steps({ wait: '1s' }), name: x(129) }, /name: .*128 characters/],
    [steps({ publish: { topic: x(1025) } }), 'over the limit of 1024 bytes or 32 levels'],
    [steps({ publish: { topic: times(33, String).join('/') } }), 'over the limit of 1024 bytes or 32 levels'],
    [{ ...steps({ wait: '1s' }), devices: times(10_001, String) }, 'devices: is over the limit of 10000 items'],
    [{ name: 'v', trigger: 'manual', app: { uri: `ws://127.0.0.1/${x(2048)}` } }, 'limit of 2048 characters'],
    [trigger({ type: 'phrase', phrases: times(101, String) }), 'phrases: is over the limit of 100 items'],
    [trigger({ type: 'timer', every: '999ms' }), 'must be at least 1s'],
    [trigger({ type: 'timer', cron: `${'1,'.repeat(200)}1 * * * *` }), 'over the limit of 256 characters'],
    [trigger({ type: 'timer', at: '2040-01-01T00:00:00Z', frequency: 'daily', count: 100_001 }), 'at most 100000'],
    [trigger({ type: 'timer', at: '2040-01-01T00:00:00Z', frequency: 'daily', interval: 100_001 }), 'at most 100000'],
  ];
  await refuses(t, 400, [
    ...cases.map((each) => ['PUT workflows/v', ...each]),
    ['workflows/w/runs', { devices: ['d'], args: { a: x(64 * KIB) } }, /args: .*65536 bytes/],
    ['workflows/w/runs', { devices: ['d'], args: deep }, 'args: is nested more than 32 levels'],
    ['conditions/evaluate', { condition: 'true', env: deep }, 'env: is nested more than 32 levels'],
    ['workflows/w/runs', { devices: times(50_001, () => 'd') }, 'devices: is over the limit of 50000 items'],
    ['conditions/evaluate', { condition: '"a" matches "(abcdefghijk){1000}"' }, 'over the limit of 10000 characters'],
    ['conditions/evaluate', { condition: 'true', env: { a: x(MIB) } }, /env: .*1048576 bytes/],
    ['conditions/evaluate', { condition: x(16_385) }, 'over the limit of 16384'],
    ['conditions/evaluate', { condition: '('.repeat(16_000) }, 'nested more than 200 levels'],
    ['conditions/evaluate', { condition: 'len(1..1e9) > 0' }, 'over the limit of 100000'],
    [
      'conditions/evaluate',
      { condition: 'len(event.text + event.text) > 0', env: { event: { text: x(500_001) } } },
      /string of .* limit of 1000000/,
    ],
    ['conditions/evaluate', { condition: 'all(1..9999, {all(1..9999, {true})})' }, 'more than 1000000 steps'],
  ]);
});

t.test('what a step makes as it runs', async (t) => {
  const cases = [
    [{ publish: { topic: 'a', payload: '${{ args.a }}'.repeat(20) } }, 'more than 1048576 characters'],
    [{ say: entries(20, '${{ args.a }}') }, /the command .*1048576 bytes/],
    [{ publish: { topic: '${{ args.a }}' } }, 'over the limit of 1024 bytes or 32 levels'],
    [{ query: { expr: '{__name__="many"}', all: true } }, 'more than 1000 series'],
    [{ query: { expr: '{__name__="long"}', all: true } }, 'over 1048576 bytes'],
  ];
  const series = (name, length) => (i) => ({
    labels: { __name__: name, i: `${i}${x(length)}` },
    samples: [[Date.now(), 1]],
  });
  await daemon.write([...times(1001, series('many', 0)), ...times(20, series('long', 60_000))]);
  async function run(step) {
    await daemon.admin('PUT workflows/v', manual('v', [step]));
    const { runs } = await daemon.admin('workflows/v/runs', { devices: ['d'], args: { a: x(60_000) } });
    return eventually('its end', () => daemon.admin(`runs/${runs[0]}`).then((each) => each.endedAt && each));
  }
  for (const [step, error] of cases) t.match(await run(step), { state: 'failed', error }, error);

  const endless = await startTarget(t, (_, response) => response.write(x(MIB)));
  const { body, truncated } = (await run({ http: `http://${endless}/` })).steps[0].output;
  t.strictSame([body.length, truncated], [64 * KIB, true], 'an answer that has no end');
});

t.test('an app that asks for much and reads nothing', async (t) => {
  const raw = await startRawApp(t);
  await daemon.admin('PUT workflows/deaf', app('deaf', 'manual', raw.uri));
  const { runs } = await daemon.admin('workflows/deaf/runs', { devices: ['d'] });
  const { socket, send, ask } = await raw.next();
  await ask('set_var', { name: 'a', value: x(250_000) });
  t.match(await ask('set_var', { name: x(129) }), { error: 'at most 128 characters' });
  socket.pause();
  times(200, () => send('get_var', { name: 'a' }));
  const { error } = await eventually('its end', () =>
    daemon.admin(`runs/${runs[0]}`).then((run) => run.endedAt && run),
  );
  t.match(error, 'the app does not read what it is sent, and is over 4194304 bytes behind');
});

t.test('flows', async (t) => {
  const step = (i, more = '') => `step(name: "s${i}" ${more}) { ${onDevice('Lamp', 'd', 'dim')} }`;
  const withSteps = (steps) => `${model('Lamp', { dim: {} })} ${flow('F', steps)}`;
  const cases = [
    [x(MIB + 1), 'over the limit of 1048576 characters'],
    ['{'.repeat(MIB), 'nested more than 64'],
    [model(x(512), {}), 'over the limit of 512 characters for a URN'],
    [withSteps(times(201, step).join(' ')), 'at most 200 steps'],
    [withSteps(step(0, 'timeout: "366 days"')), 'at most 365 days'],
    [withSteps(step(0, `condition: "\${${'('.repeat(65)}1${')'.repeat(65)}}"`)), 'nested more than 64'],
    [withSteps(step(0, `condition: "\${${'1 + '.repeat(600)}1}"`)), 'more than 1000 parts'],
  ];
  const documents = times(1001, (i) => ({ name: `n${i}`, text: '# a' }));
  await refuses(t, 400, [
    ...cases.map((each) => ['PUT flows/documents/f', ...each]),
    ['flows/documents', { documents }, 'over 1000 saved documents'],
  ]);
});

t.test('an event for a flow', async (t) => {
  const { publish } = await connectThings(t, listen, {});
  for (const length of [256 * KIB + 1, 256 * KIB]) await publish('bell/rang', { a: x(length - '{"a":""}'.length) });
  const refusal = await eventually('a warning', () => daemon.log().find(({ topic }) => topic === 'bell/rang'));
  t.match(refusal, { error: 'an event is over the limit of 262144 bytes' });
  const started = async () => (await daemon.admin('runs')).filter(({ trigger }) => trigger.type !== 'manual').length;
  t.equal(await eventually('a run', started), 1, 'the one at the limit starts its run');
});

t.test('MQTT', async (t) => {
  const connect = async (more) => {
    const options = { username: 'any', password: token, reconnectPeriod: 0, ...more };
    const client = await connectAsync(`mqtt://${listen}`, options, false);
    t.teardown(() => client.end(true));
    return client.on('error', () => {});
  };
  await t.rejects(connect({ username: x(65_535) }), /Couldn't connect|ECONNRESET/);
  await eventually('the cause', () => daemon.log().some(({ error }) => error?.includes('limit of 65536 bytes')));

  const client = await connect();
  await client.subscribeAsync(times(100, (i) => `binnacle/d/${i}`));
  await t.rejects(client.subscribeAsync('binnacle/d/commands'), /Subscribe error/, 'the 101st subscription');
  const cases = [
    ['binnacle/d/telemetry', x(4 * MIB + 1), 'over the limit of 4194304 bytes'],
    ['plain/d/a', `{"a":${listOf(10_001, 1)}}`, 'more than 10000 readings'],
    ['plain/d/b', `{"${x(MIB)}":${listOf(9000, 1)}}`, 'over the limit of 1024 characters'],
  ];
  for (const [topic, payload, error] of cases) {
    client.publish(topic, payload);
    t.ok(
      await eventually(error, () => daemon.log().some((line) => line.topic === topic && line.error.includes(error))),
    );
  }
  client.publish('binnacle/d/telemetry', x(4 * MIB + 64 * KIB));
  await t.resolves(new Promise((resolve) => client.once('close', resolve)), 'a larger packet ends the connection');
});

t.test('the daemon is unharmed', daemon.isUnharmed);

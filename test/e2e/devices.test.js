import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, readlinkSync, statSync, truncateSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { pack } from 'msgpackr';
import t from 'tap';
import { ADMIN_TOKEN } from '../support/api.js';
import { startDaemon, writeFiles } from '../support/daemon.js';
import { connectDevice, manual, reading, startFleet } from '../support/fleet.js';
import { eventually } from '../support/processes.js';

const daemon = await startFleet(
  t,
  JSON.stringify({
    alarms: [{ name: 'Jam', description: 'The grinder is stuck.' }],
    workflows: [
      { name: 'jam', trigger: { type: 'event', condition: 'event.severity > 50' }, steps: [{ set_alarm: 'Jam' }] },
      {
        name: 'slow',
        model: 'talker',
        trigger: { type: 'metric', condition: 'metric.value < 60' },
        steps: [{ say: 'At ${{ metric.value }}' }],
      },
      manual('long', [{ wait: '1d' }]),
    ],
  }),
  { fleet: { max_files_size: '1MB' } },
);
const ids = async (search) => (await daemon.admin(`devices?${search}`)).map(({ id }) => id);
const statusWith = async (token) => (await daemon.withToken('telemetry', [], token)).http;

t.test('devices are listed, filtered, changed and deleted', async (t) => {
  for (const id of ['c', 'a', 'd', 'b'])
    await daemon.addDevice(id, { model: id < 'c' ? 'm' : 'n', groups: ['all'], tags: { site: `Site ${id}`, x: '1' } });
  t.strictSame(
    [await ids('model=m'), await ids('group=all&after=a&limit=2'), await ids('search=SITE+d')],
    [['a', 'b'], ['b', 'c'], ['d']],
  );
  t.strictSame(await daemon.admin('models'), [
    { name: 'm', devices: 2 },
    { name: 'n', devices: 2 },
  ]);
  const changed = await daemon.admin('PATCH devices/a', { name: 'Ann', groups: ['new'], tags: { x: null, y: '007' } });
  t.strictSame(
    [changed.name, changed.model, changed.groups, changed.tags],
    ['Ann', 'm', ['new'], { site: 'Site a', y: '007' }],
  );

  const { token } = await daemon.admin('POST devices/b/token');
  await daemon.withToken('telemetry', { type: 'event', code: 'E1', id: 1 }, token);
  await daemon.admin('PUT devices/b/files/note', 'text');
  const run = await daemon.start('long', 'b');
  await daemon.admin('DELETE devices/b');
  t.match(await daemon.run(run), { state: 'cancelled', error: 'its device was deleted' });
  t.equal(await statusWith(token), 401);
  const again = await daemon.addDevice('b');
  t.strictSame(
    [await daemon.admin('devices/b/events'), await daemon.admin('devices/b/files')],
    [[], []],
    'nothing is inherited',
  );
  await daemon.withToken('telemetry', { type: 'event', code: 'E2', id: 1 }, again);
  t.match(await daemon.admin('devices/b/events'), [{ code: 'E2' }]);
});

t.test('tokens are stored hashed, and rotating or revoking one ends its connections', async (t) => {
  const first = await daemon.addDevice('keyed');
  const socket = await connectDevice(t, daemon, first);
  const { token: second } = await daemon.admin('POST devices/keyed/token');
  t.strictSame([await socket.closed, await statusWith(first), await statusWith(second)], [4001, 401, 200]);
  t.notOk(readFileSync(join(daemon.folder, 'data/fleet/data.mdb')).includes(second.split('.')[1]));
  await daemon.admin('DELETE devices/keyed/token');
  await t.rejects(connectDevice(t, daemon, second), /401/);
  await t.rejects(connectDevice(t, daemon, ADMIN_TOKEN), /403/);
});

t.test('devices enrol themselves, within the limits of the token', async (t) => {
  const { id, token } = await daemon.admin('enrolments', {
    model: 'kiosk',
    groups: ['new'],
    maxDevices: 2,
    expires: '1h',
  });
  const enrol = (body) => daemon.withToken('enrol', body, token);
  t.match(await enrol({ id: 'k1', groups: ['vip'] }), { http: 400 });
  t.match(await enrol({ id: 'a' }), { http: 409 }, "another's id cannot be taken");
  await enrol({ id: 'k1' });
  const { data } = await enrol({ id: 'k1' });
  t.match(data, { model: 'kiosk', groups: ['new'] }, 'a lost answer can be asked for again');
  t.equal(await statusWith(data.token), 200);
  t.strictSame(
    [(await enrol({ id: 'k1' })).http, (await enrol({ id: 'k2' })).http, (await enrol({ id: 'k3' })).http],
    [409, 200, 403],
  );
  t.equal(await statusWith(token), 401);
  await daemon.admin(`DELETE enrolments/${id}`);
  t.equal((await enrol({ id: 'k2' })).http, 401);
});

t.test('events are logged once, and alarms keep a count and a history', async (t) => {
  const token = await daemon.addDevice('grinder');
  const event = (text, time) => ({ type: 'event', code: 'E1003', text, severity: 60, time });
  const now = Date.now();
  await daemon.withToken(
    'telemetry',
    [event('one', now), event('one', now), event('two', now), event('late', now - 5)],
    token,
  );
  const events = await daemon.admin('devices/grinder/events');
  t.strictSame(events.map(({ text }) => text).sort(), ['late', 'one', 'two']);
  t.match(await daemon.admin(`devices/grinder/events?before=${events[1].id}`), { length: 1, 0: { text: 'late' } });
  t.match(await daemon.admin('alarms'), [
    { name: 'Jam', device: 'grinder', count: 2, description: 'The grinder is stuck.' },
  ]);
  await daemon.admin('DELETE devices/grinder/alarms/Jam');
  const { set, history } = await daemon.admin('devices/grinder/alarms');
  t.strictSame([set, history.map(({ change, count }) => `${change} ${count}`)], [[], ['cleared 2', 'set 2', 'set 1']]);
});

t.test('a header of protocols that is mostly blanks does not hold the daemon up', async (t) => {
  const { token } = await daemon.admin('devices', { id: 'blanks' });
  const headers = {
    authorization: `Bearer ${token}x`,
    connection: 'upgrade',
    upgrade: 'websocket',
    'sec-websocket-protocol': `a${' '.repeat(1_000_000)}b`,
  };
  const response = await new Promise((resolve) => request(`${daemon.url}/ws/device`, { headers }, resolve).end());
  t.equal(response.resume().statusCode, 401);
});

for (const protocol of [undefined, 'msgpack']) {
  t.test(`a WebSocket carries messages, acknowledgements and commands in ${protocol ?? 'JSON'}`, async (t) => {
    const id = `socket-${protocol}`;
    const token = await daemon.addDevice(id, { model: 'talker' });
    const older = await connectDevice(t, daemon, token);
    const device = await connectDevice(t, daemon, token, protocol);
    t.equal(await older.closed, 4002);
    device.send([reading(55, { id: 7 }), { type: 'metric', id: 'bad' }]);
    t.strictSame(await device.next('ack'), { type: 'ack', id: 7, isBinary: !!protocol });
    t.equal(await daemon.value(`motor_rpm{device="${id}"}`), 55);
    t.match(await device.next('error'), { id: 'bad', error: 'message 2: label: is missing' });
    const command = await device.next('command');
    t.match(command, { action: 'say', args: { text: 'At 55' } });
    device.send({ type: 'result', id: command.id, ok: true, output: { heard: true } });
    t.equal((await device.next('ack')).id, command.id);
    t.match(await daemon.admin(`runs?device=${id}`), [{ state: 'succeeded', steps: [{ output: { heard: true } }] }]);

    const others = [
      { type: 'phrase', text: 'hi' },
      { type: 'button', button: 'action', taps: 2 },
      { type: 'nfc', uid: 'ab', payload: {} },
      { type: 'battery', percent: 80, charging: true },
    ];
    for (const message of others) device.send({ ...message, id: message.type });
    for (const { type } of others) t.equal((await device.next('ack')).id, type);
    for (const garbage of ['{', Buffer.from([0xdd, 0xff, 0xff, 0xff, 0xff]), Buffer.alloc(100_000, 0x91)]) {
      device.socket.send(garbage);
      t.match(await device.next('error'), { error: /not valid|more than \d+ (values|levels)/ });
    }
    device.socket.send(Buffer.alloc((4 << 20) + 1));
    t.equal(await device.closed, 1009);
    await eventually('it to be offline', async () => !(await daemon.admin(`devices/${id}`)).online);
  });
}

t.test('a flood over one socket is all stored, and a dead actor host closes its sockets', async (t) => {
  const token = await daemon.addDevice('flood');
  const device = await connectDevice(t, daemon, token);
  const start = Date.now() - 60_000;
  for (let i = 0; i < 30_000; i++)
    device.send(reading(i, { label: 'flood', time: start + i, ...(i === 29_999 && { id: 'last' }) }));
  await device.next('ack');
  t.equal(await daemon.value('count_over_time(flood[5m])'), 30_000);
  for (const host of [0, 1]) await daemon.admin(`POST admin/workers/actor-host-${host}/restart`);
  t.equal(await device.closed, 1013);
  await daemon.ready();
  t.equal((await daemon.withToken('telemetry', pack(reading(1)), token)).http, 200);
});

/** `fetch` would tidy the path, and refuses some headers. */
const rawStatus = (method, path, headers) =>
  new Promise((resolve) =>
    request(daemon.url, { method, path, headers }, (response) => resolve(response.resume().statusCode)).end(),
  );

t.test('files are checked, bounded, kept apart, and part of a snapshot', async (t) => {
  const [token, other] = [await daemon.addDevice('../odd'), await daemon.addDevice('other')];
  const digest = (text) => ({ 'content-digest': `sha-256=:${createHash('sha256').update(text).digest('base64')}:` });
  t.match(await daemon.withToken('PUT device/files/logs/a b.txt', 'hello', token, digest('hello')), {
    data: { path: 'logs/a b.txt', bytes: 5 },
  });
  t.match(await daemon.withToken('PUT device/files/logs/a b.txt', 'hullo', token, digest('hello')), {
    http: 400,
    error: /SHA-256/,
  });
  t.match(await daemon.withToken('PUT device/files/big', Buffer.alloc(2 << 20), token), {
    http: 413,
    error: /max_files_size/,
  });
  t.match(await daemon.withToken('PUT device/files/logs', 'x', token), { http: 400, error: /cannot share a name/ });
  for (const path of ['../../admin-token', '..%2F..%2Fadmin-token', '%2Fetc%2Fpasswd', 'a%00b'])
    for (const method of ['GET', 'PUT'])
      t.equal(await rawStatus(method, `/api/v1/device/files/${path}`, { authorization: `Bearer ${token}` }), 400, path);
  t.equal((await daemon.withToken('device/files/logs/a b.txt', undefined, other)).http, 404);
  const everything = readdirSync(join(daemon.folder, 'data/files'), { recursive: true });
  t.equal(everything.filter((path) => statSync(join(daemon.folder, 'data/files', path)).isFile()).length, 1);

  const { name } = (await daemon.api('admin/tsdb/snapshot')).data;
  await daemon.admin('DELETE devices/..%2Fodd/files/logs/a b.txt');
  writeFiles(daemon.folder, { 'empty.yml': {} });
  const copy = await startDaemon(t, {
    folder: daemon.folder,
    flags: ['--config.file=empty.yml', `--storage.tsdb.path=data/snapshots/${name}`],
  });
  const { text, headers } = await copy.withToken('devices/..%2Fodd/files/logs/a b.txt');
  t.strictSame(
    [text, headers.get('content-digest'), headers.get('content-type')],
    ['hello', digest('hello')['content-digest'], 'application/octet-stream'],
  );
});

t.test('HEAD gives the size of a file without reading it, and closes it', async (t) => {
  const [path, bytes] = [join(daemon.folder, 'data/files/shared/hollow.img'), 2 ** 40];
  await daemon.admin('PUT files/hollow.img', 'x');
  t.teardown(() => daemon.admin('DELETE files/hollow.img'));
  truncateSync(path, bytes);
  const { http, headers } = await daemon.withToken('HEAD files/hollow.img');
  t.strictSame([http, headers.get('content-length'), headers.get('content-digest')], [200, String(bytes), null]);
  const descriptors = `/proc/${daemon.child.pid}/fd`;
  await eventually('the file to be closed', () =>
    readdirSync(descriptors).every((name) => !readlinkSync(join(descriptors, name)).endsWith('hollow.img')),
  );
});

t.test('an offer to upgrade to HTTP/2 is an ordinary request', async (t) => {
  t.equal(await rawStatus('GET', '/api/v1/query?query=1', { connection: 'Upgrade', upgrade: 'h2c' }), 200);
});

t.test('conditions are evaluated over HTTP', async (t) => {
  const evaluate = (condition, env) => daemon.withToken('conditions/evaluate', { condition, env });
  t.match(await evaluate('metric.value in 33..166', { metric: { value: 55 } }), { data: { result: true } });
  t.match(await evaluate('metric.value <'), { http: 400, error: /^1:15: / });
  for (const env of [{ metric: 5 }, { metric: { value: 'x' } }, { metric: [] }])
    t.match(await evaluate('metric.value < 1', env), { http: 400 });
});

t.test('an id with a space at an end is refused, since it would look like another', async (t) => {
  for (const id of ['z ', ' z', 'z\u00a0'])
    t.match(await daemon.withToken('devices', { id }), { http: 400, error: 'id: starts or ends with a space' });
});

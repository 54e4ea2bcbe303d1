import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { WebSocket } from 'ws';
import { ADMIN_TOKEN } from '../support/api.js';
import { app, connectHandset, rawEnd, rawScene as scene, startRawApp, urn } from '../support/apps.js';
import { makeAuthority } from '../support/certificates.js';
import { runBinnacle } from '../support/daemon.js';
import { startAgent, startFleet } from '../support/fleet.js';
import { eventually, freeAddress, launch, needsPrograms } from '../support/processes.js';

t.test('an app that misbehaves fails its own run, and its devices are released', async (t) => {
  const { daemon, a, b, begin } = await scene(t);
  const good = await begin('b');
  const at = await good.interact(urn('b'));
  const faults = [
    [({ socket }) => socket.terminate(), /closed its connection/],
    [({ socket }) => socket.send('hello'), /not JSON/],
    [({ socket }) => socket.send(Buffer.of(1)), /binary frame/],
    [({ socket }) => socket.send('{}'), /lacks a _type/],
    [({ socket }) => socket.send('x'.repeat(300_000)), /payload size/i],
    [({ send }) => Array.from({ length: 10_000 }, () => send('get_var', { name: 'a' })), /more than 200 requests/],
  ];
  for (const [act, error] of faults) {
    const end = await begin();
    await end.interact(urn('a'));
    act(end);
    t.match(await daemon.ended(end.runId), { state: 'failed', error });
    await eventually('its release', async () => (await a.view()).interactions.length === 0);
  }
  good.send('say', { _target: at, text: 'still here' });
  await b.hears('still here');
});

for (const signal of ['SIGKILL', 'SIGTERM']) {
  t.test(`after ${signal} its run has failed, and its alert goes on`, async (t) => {
    const { daemon, raw, begin } = await scene(t);
    const end = await begin();
    await end.ask('notification', { _target: urn('b'), type: 'alert', name: 'n', text: 'Fire' });
    const restarted = await daemon.restart(signal);
    t.match(await restarted.ended(end.runId), { state: 'failed', error: /no app resumes a connection/ });
    t.match(await restarted.admin('devices/b/handset'), { notifications: [{ text: 'Fire' }] });
    t.equal(raw.sockets.clients.size, 0);
  });
}

t.test("a worker's restart ends what it had with the other's runs and devices", async (t) => {
  for (const worker of [0, 1]) {
    const { daemon, begin } = await scene(t);
    for (const id of 'cdef') await connectHandset(t, daemon, id);
    const end = await begin();
    await end.interact('urn:relay-resource:all:device');
    const open = async () =>
      (await Promise.all([...'abcdef'].map((id) => daemon.admin(`devices/${id}/handset`)))).flatMap(
        (view) => view.interactions,
      );
    await eventually('all six', async () => (await open()).length === 6);
    await daemon.withToken(`admin/workers/actor-host-${worker}/restart`, '');
    await eventually('both sides to agree', async () => {
      const ended = end.seen.filter((type) => type.endsWith(' ended')).length;
      const isRunning = (await daemon.run(end.runId)).state === 'running';
      return isRunning ? ended > 0 && (await open()).length === 6 - ended : (await open()).length === 0;
    });
    t.pass(`worker ${worker}`);
  }
});

t.test("Relay's CLI flags and routes register, list, trigger and delete", async (t) => {
  const { daemon, raw, a } = await scene(t);
  const create = (line) =>
    runBinnacle(t, ['workflow', 'create', ...line.split(' '), `--server=${daemon.url}`, '--json'], daemon.folder);
  const ibot = async (method, path, body, token = ADMIN_TOKEN) => {
    const response = await fetch(`${daemon.url}/ibot/${path}`, {
      method,
      body: body && JSON.stringify(body),
      headers: { authorization: `Bearer ${token}` },
    });
    return { http: response.status, ...(await response.json()) };
  };
  const started = async () => (await (await raw.next()).event('start')).trigger;
  const kinds = [
    ['phrase --trigger Hello', { type: 'phrase', text: 'hello' }, { type: 'phrase', args: { phrase: 'hello' } }],
    ['button --trigger double', { type: 'button', button: 'talk', taps: 2 }, { type: 'button' }],
    [
      'nfc --label door',
      { type: 'nfc', uid: 'u1', payload: { label: 'door' } },
      { type: 'nfc', args: { uid: 'u1', nfc_payload: { label: 'door' } } },
    ],
    [
      'battery --threshold 20',
      [30, 19, 18].map((percent) => ({ type: 'battery', percent })),
      { args: { percent: 19 } },
    ],
    ['event', { type: 'event', code: 'emergency' }, { type: 'emergency' }],
    ['timer --trigger immediately', [], { type: 'calendar' }],
  ];
  for (const [i, [line, messages, trigger]] of kinds.entries()) {
    t.match(await create(`${line} -n w${i} -u ${raw.uri} -i a`), { code: 0, stderr: /^$/ }, line);
    a.send(messages);
    t.match(await started(), { ...trigger, args: { ...trigger.args, source_uri: urn('a') } });
  }
  t.equal((await daemon.admin('runs')).length, kinds.length);
  t.match(await create(`phrase --trigger hello -n rival -u ${raw.uri} -A`), {
    code: 0,
    stderr: /"rival" and "w0" both take the phrase "hello"/,
  });
  a.speak('hello');
  await started();
  t.match((await daemon.admin('runs'))[0], { workflow: 'rival' });
  t.match(
    await create(`timer --trigger repeat --start 2090-01-01T08:00:00 -z Europe/Berlin --day TU -n later -u ${raw.uri}`),
    { code: 0 },
  );
  t.match(await daemon.admin('workflows/later'), { nextRunAt: /^2090-01-03T07:00:00/ });

  const { workflow_id: id, token } = JSON.parse((await create(`http -n hook -u ${raw.uri}`)).stdout);
  t.match(
    (await ibot('GET', 'workflow')).results.find(({ name }) => name === 'hook'),
    { workflow_id: id, config: { trigger: { on_http: 'POST' } } },
  );
  t.match(await ibot('POST', `workflow/${id}`, {}, 'wrong'), { http: 401 });
  t.match(await ibot('POST', `workflow/${id}?user_id=b`, { action: 'invoke', action_args: { n: '1' } }, token), {
    http: 200,
  });
  t.strictSame(await started(), { type: 'http', args: { args: { n: '1' }, source_uri: urn('b') } });
  await ibot('POST', `workflow/${id}`, { action: 'invoke' }, token);
  t.strictSame(await started(), { type: 'http', args: { args: {} } }, 'it runs once, on no device');
  const impostor = new WebSocket(`ws://${daemon.address}/ws/workflows/hook`, {
    headers: { authorization: `Bearer ${token}` },
  });
  t.match(await once(impostor, 'error'), [{ message: /403/ }], "a webhook's token cannot stand in for its app");
  t.match(await ibot('DELETE', `workflow/${id}`), { http: 200 });
  t.match(await ibot('POST', `workflow/${id}`, {}), { http: 404 });
});

t.test('an app that cannot be dialled connects by itself', async (t) => {
  const { daemon, a } = await scene(t);
  const [{ token }] = await daemon.admin('workflows', {
    name: 'inside',
    trigger: { type: 'phrase', phrases: 'hi' },
    app: {},
  });
  const connect = (secret) =>
    new WebSocket(`ws://${daemon.address}/ws/workflows/inside`, { headers: { authorization: `Bearer ${secret}` } });
  t.match(await once(connect(a.token), 'error'), [{ message: /403/ }]);
  a.speak('hi');
  const { id } = await eventually('the run', async () => (await daemon.admin('runs'))[0]);
  const end = rawEnd(connect(token));
  await end.event('start');
  end.send('say', { _target: await end.interact(urn('a')), text: 'from within' });
  await end.event('prompt', 'stopped');
  end.send('terminate');
  t.match(await daemon.ended(id), { state: 'succeeded' });
  t.strictSame(a.said, ['from within']);
  t.match(await runBinnacle(t, ['run', 'show', id, `--server=${daemon.url}`]), { stdout: /Z app +\{.*from within/ });

  const waiting = rawEnd(connect(token));
  await once(waiting.socket, 'open');
  const second = await daemon.start('inside', 'a');
  await waiting.event('start');
  t.match(await (await daemon.restart('SIGTERM')).ended(second), { state: 'failed', error: /daemon was stopped/ });
});

t.test('an app is dialled over TLS, if its certificate is trusted', needsPrograms('openssl'), async (t) => {
  const { ca, issue } = makeAuthority();
  const raw = await startRawApp(t, createServer(issue('IP:127.0.0.1')), 'wss');
  const wary = await startFleet(t, [app('w', { type: 'manual' }, raw.uri)], {}, { 'ca.pem': ca });
  await wary.addDevice('a');
  t.match(await wary.runToEnd('w', 'a'), { state: 'failed', error: /unable to verify the first certificate/ });
  const trusting = await wary.restart('SIGTERM', { env: { NODE_EXTRA_CA_CERTS: 'ca.pem' } });
  await trusting.start('w', 'a');
  t.match(await (await raw.next()).event('start'), { trigger: { args: { source_uri: urn('a') } } });
});

t.test('the example app greets a device', async (t) => {
  const [address, folder] = [await freeAddress(), fileURLToPath(new URL('../../config/', import.meta.url))];
  const example = launch(t, process.execPath, [join(folder, 'apps/hello.js')], {
    env: { PORT: address.split(':')[1] },
  });
  await eventually('the example', () => example.output.stdout.includes(address));
  const written = readFileSync(join(folder, 'workflows/hello.yml'), 'utf8');
  const a = await connectHandset(t, await startFleet(t, written.replace('127.0.0.1:8080', address)), 'a');
  a.speak('hello');
  t.equal(await a.hears(/^Hello/), 'Hello, a');
});

t.test('a hidden app is not listed on its own device, and absorbs calls', async (t) => {
  const raw = await startRawApp(t);
  const daemon = await startFleet(t, [app('w', 'manual', raw.uri, {}, { hidden: true, absorb: ['inbound'] })]);
  const [a, b] = [await connectHandset(t, daemon, 'a'), await connectHandset(t, daemon, 'b')];
  await daemon.start('w', 'a');
  const end = await raw.next();
  await end.interact({ uris: [urn('a'), urn('b')] });
  await eventually('the channel', () => b.states.some(({ active }) => active?.name === 'talk'));
  b.speak('call a');
  t.match(await end.event('call_received'), { device_id: 'b', direction: 'inbound' });
  t.match(await a.call('ringing'), { rings: false });
  t.notMatch(JSON.stringify(a.states), 'talk');
});

t.test('an alert starts an app, and a phrase starts steps', async (t) => {
  const raw = await startRawApp(t);
  const rules = { groups: [{ name: 'g', rules: [{ alert: 'Hot', expr: 'heat > 1' }] }] };
  const workflows = [
    app('hot', { type: 'alert' }, raw.uri),
    { name: 'echo', trigger: { type: 'phrase', phrases: ['repeat'] }, steps: [{ say: '${{ trigger.spillover }}' }] },
  ];
  const daemon = await startFleet(
    t,
    workflows,
    { global: { evaluation_interval: '200ms' }, rule_files: ['r.yml'] },
    { 'r.yml': rules },
  );
  const a = await connectHandset(t, daemon, 'a');
  a.send([
    { type: 'metric', label: 'heat', value: 2 },
    { type: 'phrase', text: 'repeat after me' },
  ]);
  await a.hears('after me');
  t.match(await (await raw.next()).event('start'), {
    trigger: { type: 'other', args: { name: 'Hot', source_uri: urn('a') } },
  });
});

t.test('the agent hands speech to a local program, as text', async (t) => {
  const { daemon, begin } = await scene(t);
  const flags = ['--action', 'say=printf %s "$BINNACLE_ARG_TEXT" > spoken', '--action', 'listen=echo maybe'];
  const agent = await startAgent(t, daemon, await daemon.addDevice('pi'), flags);
  await eventually('the agent', async () => (await daemon.admin('devices/pi')).online);
  const end = await begin('pi');
  const _target = await end.interact(urn('pi'));
  end.send('say', { _target, text: '$(whoami) "hi"' });
  end.send('listen', { _target });
  t.match(await end.event('speech'), { text: 'maybe' });
  t.equal(readFileSync(join(agent.folder, 'spoken'), 'utf8'), '$(whoami) "hi"');
});

t.test('audio passes both ways in a call, and a receiver that stalls only loses frames', async (t) => {
  const { daemon, a, b } = await scene(t);
  const frame = (size) => Buffer.alloc(size, 1);
  const count = (fate) => daemon.ownMetric(`binnacle_audio_frames_total{fate="${fate}"}`);
  a.speak('call b');
  await b.hears('Call from a');
  a.socket.send(frame(1));
  await eventually('no audio before the answer', async () => (await count('dropped')) === 1);
  b.tap();
  await Promise.all([a.call('connected'), b.call('connected')]);
  a.socket.send(frame(2));
  b.socket.send(frame(3));
  await eventually('audio', () => a.audio.length + b.audio.length === 2);
  t.strictSame([b.audio, a.audio], [[frame(2)], [frame(3)]]);
  b.socket.pause();
  for (let i = 0; i < 1000; i++) a.socket.send(frame(8192));
  a.tap(2, 'assistant');
  await a.hears('Call ended');
  t.ok((await count('dropped')) > 900);
  b.socket.resume();
  await b.hears('Call ended');
});

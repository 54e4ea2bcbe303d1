// Apps as their operator meets them: routes, warnings, services and transports.
import mqtt from 'mqtt';
import t from 'tap';
import { ADMIN_TOKEN } from '../support/api.js';
import { app, rawScene, urn } from '../support/apps.js';
import { runBinnacle } from '../support/daemon.js';
import { startReceiver, startTarget } from '../support/peers.js';
import { eventually, freeAddress } from '../support/processes.js';

t.test('the instances of apps are listed, and one is stopped', async (t) => {
  const { daemon, raw, a, begin } = await rawScene(t, [{ name: 'steps', trigger: 'manual', steps: [{ wait: '1h' }] }]);
  const instances = async (method, path = '', token = ADMIN_TOKEN) => {
    const headers = { authorization: `Bearer ${token}` };
    const { http, text } = await daemon.request(`/ibot/workflow_instances${path}?subscriber_id=s`, { method, headers });
    return http === 200 ? JSON.parse(text) : http;
  };
  await daemon.start('steps', 'a');
  const end = await begin();
  await end.interact(urn('a'));
  const listed = { instance_id: end.runId, workflow_uri: raw.uri, subscriber_id: 's', triggering_user_id: 'a' };
  t.match(await instances('GET'), { length: 1, 0: { ...listed, workflow_id: /^wf_w_/ } });
  t.strictSame([await instances('GET', '', 'wrong'), await instances('DELETE', '/none')], [401, 404]);
  await instances('DELETE', `/${end.runId}`);
  await end.event('stop');
  t.match(await daemon.ended(end.runId), { state: 'cancelled' });
  t.strictSame(await instances('GET'), []);
  await eventually('its release', async () => (await a.view()).interactions.length === 0);
});

t.test('an operator closes an incident, and its run is told', async (t) => {
  const { daemon, begin } = await rawScene(t);
  for (const [device, verb, type] of [
    ['a', 'resolve', 'resolved'],
    ['b', 'cancel', 'cancelled'],
  ]) {
    const end = await begin(device);
    const { incident_id: id } = await end.ask('create_incident', { type: 'fall', originator_uri: urn(device) });
    t.match(await daemon.admin('incidents?state=open'), { length: 1, 0: { id, originator: device } });
    await daemon.admin(`incidents/${id}/${verb}`, { reason: 'seen to' });
    t.match(await end.event('incident'), { type, incident_id: id, reason: 'seen to' });
    t.match(await daemon.withToken(`incidents/${id}/resolve`, {}), { http: 409 });
    t.match(await end.ask('resolve_incident', { incident_id: id }), { _type: /resolve_incident_response/ });
    t.match(await daemon.admin(`incidents?run=${end.runId}`), [{ state: type, reason: 'seen to' }]);
  }
  t.match(await daemon.withToken('incidents/none/resolve', {}), { http: 404 });
});

t.test('a phrase or button goes to the first workflow whose condition holds, and a load warns of it', async (t) => {
  const triggers = { phrase: { type: 'phrase', phrases: ['go'] }, button: { type: 'button', taps: 'double' } };
  const steps = [{ set_alarm: 'A' }];
  const workflows = Object.entries(triggers).flatMap(([kind, trigger]) => [
    { name: `${kind} 2`, trigger, steps },
    { name: `${kind} 1`, trigger: { ...trigger, condition: 'device.id == "b"' }, steps },
  ]);
  const apart = ['a', 'b'].map((id) => app(id, { type: 'button' }, undefined, { devices: [id] }));
  const { daemon, a, b } = await rawScene(t, [...workflows, ...apart]);
  for (const handset of [a, b]) {
    handset.speak('go');
    handset.tap(2);
  }
  await eventually('the runs', async () => (await daemon.admin('runs')).length >= 4);
  t.strictSame((await daemon.admin('runs')).map(({ device, workflow }) => `${device}: ${workflow}`).sort(), [
    'a: button 2',
    'a: phrase 2',
    'b: button 1',
    'b: phrase 1',
  ]);
  const restarted = await daemon.restart('SIGTERM');
  const warnings = () =>
    new Set(restarted.log().flatMap(({ msg }) => /workflows (.*) on a device/.exec(msg)?.[1] ?? []));
  await eventually('the warnings', () => warnings().size >= 2);
  t.strictSame([...warnings()].sort(), [
    '"button 1" and "button 2" both take action_button_double_tap',
    '"phrase 1" and "phrase 2" both take the phrase "go"',
  ]);
});

t.test('a registration that would never start says so', async (t) => {
  const { daemon, raw, a } = await rawScene(t);
  await daemon.admin('PATCH devices/a', { groups: ['Day Crew'] });
  const create = (line, ...more) =>
    runBinnacle(t, ['workflow', 'create', ...line.split(' '), ...more, `--server=${daemon.url}`], daemon.folder);
  t.match(await create(`nfc -n tag -u ${raw.uri} -i a -i Bob`), {
    code: 0,
    stderr: /^warning: the workflow "tag": "Bob" is .* no device so far\n$/,
  });
  t.match(await create('timer -n past --trigger schedule --start 2020-01-01T00:00:00'), { stderr: /no time to come/ });
  t.match(await create('nfc -n tag -A -u http://x'), { code: 1, stderr: /^binnacle: app.uri: expected a URL/ });
  t.match(await create(`button -n press -u ${raw.uri} -G`, 'Day Crew'), { code: 0, stderr: /^$/ });
  a.tap();
  t.match(await (await raw.next()).event('start'), { trigger: { type: 'button' } });
});

t.test('sms goes to its webhook, translate says what it lacks, and a group gains a member', async (t) => {
  const hook = await startReceiver(t);
  const { daemon, begin } = await rawScene(t, [], { apps: { sms: { url: `http://${hook.address}/` } } });
  const end = await begin();
  t.match(await end.ask('sms', { uri: 'tel:+15550100', text: 'hi' }), { message_id: String });
  t.match(hook.bodies, [{ to: 'tel:+15550100', text: 'hi', workflow: 'w' }]);
  t.match(await end.ask('translate', { text: 'a', to_lang: 'de' }), { error: /set apps.translate.url/ });
  await end.ask('add_group_members', { _target: { uris: [urn('b')] }, group_uri: urn('New Crew', 'group') });
  t.strictSame((await daemon.admin('devices/b')).groups, ['New Crew']);
});

t.test("a run's 33rd request at an outside service is refused", async (t) => {
  const silent = await startTarget(t, () => {});
  const end = await (await rawScene(t, [], { apps: { sms: { url: `http://${silent}/` } } })).begin();
  const ids = Array.from({ length: 33 }, () => end.send('sms', { uri: 'tel:1', text: 'hi' }));
  t.match(await end.response(ids[32]), { error: /32 requests are waiting/ });
  t.strictSame(end.seen, ['start_event', 'error_response']);
});

t.test('a handset on MQTT starts an app, speaks, listens, presses and takes a call', async (t) => {
  const listen = await freeAddress();
  const { daemon, raw, a } = await rawScene(t, [], { mqtt: { listen } });
  await daemon.admin('workflows', app('hello', { type: 'phrase', phrases: ['hello'] }, raw.uri));
  const options = { username: 'any', password: await daemon.addDevice('m'), reconnectPeriod: 0 };
  const client = await mqtt.connectAsync(`mqtt://${listen}`, options);
  t.teardown(() => client.endAsync(true));
  const received = [];
  const send = (message) => client.publish('binnacle/m/telemetry', JSON.stringify(message), { qos: 1 });
  const gets = (what, fits) => eventually(what, () => received.find(fits));
  client.on('error', () => {});
  client.on('message', (_, payload) => {
    const message = JSON.parse(payload);
    received.push(message);
    if (message.type === 'command') send({ type: 'result', id: message.id, ok: true, output: { text: 'yes' } });
  });
  await client.subscribeAsync('binnacle/m/commands', { qos: 1 });

  send({ type: 'phrase', text: 'hello' });
  const end = await raw.next();
  const _target = await end.interact((await end.event('start')).trigger.args.source_uri);
  await gets('its channel', ({ active }) => active?.name === 'talk');
  end.send('say', { _target, text: 'Ready?' });
  end.send('listen', { _target });
  t.match(await end.event('speech'), { text: 'yes' });
  t.match(
    received.filter(({ type }) => type === 'command'),
    [{ args: { text: 'Ready?' } }, { action: 'listen' }],
  );
  send({ type: 'button', button: 'talk', taps: 2 });
  t.match(await end.event('button'), { taps: 'double', source_uri: _target });

  a.speak('call m');
  await gets('the ringing', ({ state }) => state === 'ringing');
  send({ type: 'button', button: 'talk', taps: 1 });
  await Promise.all([a.call('connected'), gets('the call', ({ state }) => state === 'connected')]);
  a.socket.send(Buffer.of(1, 2));
  await eventually(
    'no audio',
    async () => (await daemon.ownMetric('binnacle_audio_frames_total{fate="dropped"}')) === 1,
  );
  await client.endAsync();
  await a.hears('Call ended');
});

import { readdirSync } from 'node:fs';
import { json } from 'node:stream/consumers';
import t from 'tap';
import { app, connectHandset, startSdk, urn } from '../support/apps.js';
import { startFleet } from '../support/fleet.js';
import { startTarget } from '../support/peers.js';
import { eventually, refusingAddress } from '../support/processes.js';

const sdk = await startSdk(t);
const phrase = (...phrases) => ({ type: 'phrase', phrases });
const [ALICE, BOB] = [urn('Alice A'), urn('Bob')];

async function scene(t, workflows, config) {
  const daemon = await startFleet(t, workflows, config);
  const alice = await connectHandset(t, daemon, 'a', { name: 'Alice A', groups: ['crew'] });
  const bob = await connectHandset(t, daemon, 'b', { name: 'Bob', groups: ['crew'] });
  const lastRun = async () => daemon.ended((await eventually('a run', async () => (await daemon.admin('runs'))[0])).id);
  return { daemon, alice, bob, lastRun };
}

async function interact({ workflow, event }, target, name = 'talk') {
  await workflow.startInteraction([target], name);
  return (await event('interaction_started')).source_uri;
}

t.test('the lifecycle of an interaction, as a newcomer writes it', async (t) => {
  const order = [];
  const uri = sdk.serve((workflow) => {
    workflow.on('start', ({ trigger }) => workflow.startInteraction([trigger.args.source_uri], 'hello world'));
    workflow.on('interaction_started', async ({ source_uri: interaction }) => {
      order.push('started');
      await workflow.sayAndWait(interaction, `What is your name, ${sdk.Uri.parseDeviceName(interaction)}?`);
      const { text } = await workflow.listen(interaction);
      await workflow.say(
        interaction,
        `${await workflow.getVar('greeting')} ${text}, ${await workflow.getVar('spillover')}`,
      );
      await workflow.endInteraction([interaction], 'hello world');
    });
    workflow.on('interaction_resumed', async () => void order.push('resumed'));
    workflow.on('interaction_ended', () => (order.push('ended'), workflow.terminate()));
  });
  const { alice, lastRun } = await scene(t, [app('hello', phrase('hello'), uri, {}, { args: { greeting: 'Hi' } })]);
  alice.answer = 'Al';
  alice.speak('Hello, out there');
  const run = await lastRun();
  t.match(run, {
    state: 'succeeded',
    device: 'a',
    trigger: { type: 'phrase', phrase: 'hello', spillover: 'out there' },
  });
  t.strictSame(alice.said, ['What is your name, Alice A?', 'Hi Al, out there']);
  t.strictSame(order, ['started', 'resumed', 'ended']);
  t.match(run.app.messages[0], { from: 'server', text: /wf_api_start_event/ });
});

t.test('every action of the SDK', async (t) => {
  const translator = await startTarget(t, async (request, response) => {
    const { q, source, target } = await json(request);
    response
      .writeHead(200, { 'content-type': 'application/json' })
      .end(JSON.stringify({ translatedText: `${request.url} ${source}>${target} ${q}` }));
  });
  const remote = sdk.remote();
  const config = { apps: { translate: { url: `http://${translator}`, api_key: 'hush-hush' } } };
  const { daemon, alice, bob, lastRun } = await scene(
    t,
    [app('all', phrase('go'), remote.uri, {}, { args: { n: 3, list: '1,2' } })],
    config,
  );
  t.notMatch((await daemon.request('/api/v1/status/config')).text, 'hush-hush');
  alice.send([
    { type: 'battery', percent: 41.6 },
    ...Object.entries({ address: '1 Quay', indoor_location: 'Deck', latlong: '35,78' }).map(([name, value]) => ({
      type: 'status',
      name,
      value,
    })),
  ]);
  alice.speak('go');
  const run = await remote.next();
  const [{ event }, unused] = [run, new Set(Object.getOwnPropertyNames(Object.getPrototypeOf(run.workflow)))];
  const w = new Proxy(run.workflow, { get: (target, name) => (unused.delete(name), target[name].bind(target)) });
  const at = await interact({ workflow: w, event }, ALICE);
  const [args, device] = [async (action) => (await alice.command(action)).args, () => daemon.admin('devices/a')];

  await w.say(at, 'un', 'fr-FR');
  t.strictSame(await args('say'), { text: 'un', lang: 'fr-FR' });
  await w.sayAndWait(at, 'two');
  await w.play(at, 'a.mp3');
  await w.playAndWait(at, 'b.mp3');
  t.strictSame([await args('play'), await args('play')], [{ filename: 'a.mp3' }, { filename: 'b.mp3' }]);
  t.strictSame(await w.listen(at, ['yes', 'no']), { text: 'yes', lang: 'en-US' });
  await w.vibrate(at, [100, 50]);
  t.strictSame(await args('vibrate'), { pattern: [100, 50] });
  for (const [effect, method, ...rest] of [
    ['static', 'switchLedOn', 1, 'ff0000'],
    ['static', 'switchAllLedOn', '00ff00'],
    ['off', 'switchAllLedOff'],
    ['rainbow', 'rainbow'],
    ['rotate', 'rotate'],
    ['flash', 'flash'],
    ['breathe', 'breathe'],
    ['off', 'ledAction', 'off', {}],
  ]) {
    await w[method](at, ...rest);
    t.match(await args('set_led'), { effect }, method);
  }
  alice.tap(2);
  t.match(await event('button'), { button: 'action', taps: 'double', source_uri: at });

  t.strictSame(
    [
      await w.getDeviceName(at),
      await w.getDeviceId(ALICE),
      await w.getDeviceBattery(at),
      await w.getDeviceType(at),
      await w.getDeviceLocation(at),
      await w.getDeviceAddress(at),
      await w.getDeviceIndoorLocation(at),
    ],
    ['Alice A', 'a', 42, 'relay', '1 Quay', '1 Quay', 'Deck'],
  );
  for (const pair of [await w.getDeviceCoordinates(at), await w.getDeviceLatLong(at)])
    t.strictSame(pair.map(Math.round), [35, 78], 'whole degrees stay numbers');
  await w.disableLocation(at);
  t.equal(await w.getDeviceLocationEnabled(at), false);
  await t.rejects(w.getDeviceAddress(at), /location is disabled/);
  await w.enableLocation(at);
  await w.setUserProfile(at, 'al');
  await t.rejects(w.setUserProfile(BOB, 'al'), /set force/);
  t.equal(await w.getUserProfile(at), 'al');
  await w.disableHomeChannel(at);
  await w.enableHomeChannel(at);
  t.strictSame(
    [await args('set_home_channel'), await args('set_home_channel')],
    [{ enabled: false }, { enabled: true }],
  );
  await w.setDeviceMode(at, 'panic');
  await w.registerForCalls(at, { uri: 'sip:a@example.org', password: 'hush-hush', expires: 60 });
  await w.setDeviceInfo(at, 'label', 'Ally');
  await w.setDeviceName(at, 'Alicia');
  t.match(await device(), {
    name: 'Alicia',
    tags: { mode: 'panic', sip_uri: 'sip:a@example.org', location_enabled: 'true' },
  });
  await w.unregisterForCalls(at, {});
  t.notOk((await device()).tags.sip_uri);
  await w.restartDevice(at);
  await w.powerDownDevice(at);
  t.strictSame([await args('power_off'), await args('power_off')], [{ restart: true }, { restart: false }]);

  await w.setVar('a', 'x');
  await w.set({ b: 'y', c: 'z' });
  await w.unsetVar('b');
  t.strictSame(
    [
      await w.getVar('a'),
      await w.getVar('b', 'none'),
      await w.getNumberVar('n'),
      await w.getArrayVar('list'),
      await w.getNumberArrayVar('list'),
      await w.getMappedVar('c', (text) => text + text),
      await w.get(['a', 'n'], [String, Number]),
    ],
    ['x', 'none', 3, ['1', '2'], [1, 2], 'zz', ['x', 3]],
  );
  await w.unset(['a', 'c']);
  t.equal(await w.getVar('c'), undefined);
  await w.setTimer('timeout', 'never', 1, 'hrs');
  await w.clearTimer('never');
  await w.setTimer('timeout', 'soon', 1, 'ms');
  t.match(await event('timer_fired'), { name: 'soon' });
  await w.startTimer(0.1);
  t.strictSame(
    [await event('timer'), await event('timer')].map(({ name }) => name),
    [undefined, undefined],
    'it repeats',
  );
  await w.stopTimer();
  t.equal(await w.translate('hello', 'en-US', 'es-ES'), '/translate en>es hello');

  t.strictSame(await w.getGroupMembers(sdk.Uri.groupName('crew')), [urn('Alicia'), BOB]);
  t.equal(await w.isGroupMember(sdk.Uri.groupName('crew'), BOB), true);
  t.equal(await w.isGroupMember(sdk.Uri.groupName('cooks'), BOB), false);
  await w.broadcast(BOB, ALICE, 'n1', 'to all');
  await bob.hears('to all');
  await w.cancelBroadcast(BOB, 'n1');
  for (const kind of ['Notify', 'Alert']) {
    await w[kind.toLowerCase()](BOB, ALICE, 'n2', kind);
    await bob.hears(kind);
    await w[`cancel${kind}`](BOB, 'n2');
    t.match(await bob.view(), { notifications: { length: 0 } });
  }
  await daemon.admin('devices/b/inbox', { text: 'mail' });
  t.equal(await w.getUnreadInboxSize(BOB), 1);
  await w.playUnreadInboxMessages(BOB);
  await bob.hears('mail');
  t.match(await event('play_inbox_messages'), { action: 'complete' });
  t.equal(await w.getUnreadInboxSize(BOB), 0);

  const incident = await w.createIncident(ALICE, 'fall');
  await w.resolveIncident(incident, 'fine');
  t.match(await event('incident'), { type: 'resolved', incident_id: incident });
  t.match(await daemon.admin('incidents'), [
    { id: incident, type: 'fall', originator: 'a', state: 'resolved', reason: 'fine' },
  ]);
  await w.setDefaultAnalyticEventParameters({ site: 'quay' });
  await w.logMessage('one', 'k');
  await w.logUserMessage('two', BOB, 'k');
  await w.trackEvent('k', { n: 3 });
  await w.trackUserEvent('k', BOB, { n: 4 });
  await eventually('the events', async () => (await daemon.admin('analytics?category=k')).length === 4);
  t.strictSame(
    (await daemon.admin('analytics?category=k')).map((each) => each.device),
    ['b', null, 'b', null],
  );

  await w.placeCall(ALICE, { uri: BOB });
  const { call_id: callId } = await event('call_ringing');
  await w.answerCall(BOB, callId);
  await event('call_connected');
  await w.hangupCall(ALICE, callId);
  t.match(await event('call_disconnected'), { call_id: callId, direction: 'outbound', reason: 'normal' });
  await w.setChannel(at, 'Main');
  await event('interaction_suspended');
  await w.setDeviceChannel(at, 'talk');
  t.match([await args('set_channel'), await args('set_channel')], [{ name: 'Main' }, { name: 'talk' }]);
  await w.endInteraction(at, 'talk');
  await event('interaction_ended');
  await w.terminate();
  const {
    state,
    app: { messages },
  } = await lastRun();
  t.equal(state, 'succeeded');
  t.notMatch(JSON.stringify(messages), 'hush-hush');
  t.strictSame(
    [...unused].filter((name) => !/^(_|on$|on[A-Z]|off$|constructor)/.test(name)),
    [],
    'none is left out',
  );
});

t.test('two interactions on one device, and navigation between them', async (t) => {
  const remote = sdk.remote();
  const { alice, daemon } = await scene(t, [
    app('stays', phrase('one'), remote.uri),
    app('goes', phrase('ONE\u0301 more'), remote.uri, {}, { transient: false }),
  ]);
  alice.speak('one');
  const first = await remote.next();
  await interact(first, ALICE, 'first');
  await first.event('interaction_resumed');
  alice.speak('oné more time');
  const second = await remote.next();
  t.match(second.trigger, { type: 'phrase', args: { phrase: 'oné more', spillover: 'time', source_uri: ALICE } });
  await interact(second, ALICE, 'second');
  await first.event('interaction_suspended');
  t.match(await alice.view(), {
    interactions: [
      { name: 'first', active: false },
      { name: 'second', active: true },
    ],
  });
  alice.send({ type: 'navigate', to: 'previous' });
  await first.event('interaction_resumed');
  await second.event('stop');
  await daemon.admin(`runs/${(await daemon.admin('runs?workflow=stays'))[0].id}/cancel`, {});
  await first.event('stop');
  await eventually('its release', async () => (await alice.view()).interactions.length === 0);
});

t.test('a group alert leaves out its originator, and is acknowledged', async (t) => {
  const remote = sdk.remote();
  const { alice, bob } = await scene(t, [app('help', { type: 'button', taps: 'triple' }, remote.uri)]);
  alice.tap(3);
  const { workflow, trigger, event } = await remote.next();
  t.match(trigger, { type: 'button', args: { action: 'action_button_triple_tap' } });
  await workflow.alert(
    `${urn('crew', 'group')}?exclude_originator=true`,
    trigger.args.source_uri,
    'help',
    'Come quickly',
  );
  await bob.hears('Come quickly');
  bob.tap();
  t.match(await event('notification'), {
    name: 'help',
    source_uri: BOB,
    notification_state: { acknowledged: [BOB], created: { length: 1 } },
  });
  t.strictSame(alice.said, []);
});

t.test('an app answers a call by itself', async (t) => {
  const remote = sdk.remote();
  const { alice, bob } = await scene(t, [
    app('auto', { type: 'call', direction: 'inbound' }, remote.uri, { devices: ['b'] }),
  ]);
  alice.speak('call Bob');
  const { workflow, event, trigger } = await remote.next();
  const received = await event('call_received');
  t.match(received, { direction: 'inbound', device_name: 'Alice A', onnet: true });
  await workflow.answerCall(trigger.args.source_uri, received);
  await Promise.all([event('call_connected'), alice.call('connected'), bob.call('connected')]);
  alice.tap(2, 'assistant');
  t.match(await event('call_disconnected'), { reason: 'normal' });
  t.strictSame(bob.said, [], 'the built-in behaviour is replaced');
});

t.test('an app places the call that its user asked for, as the guide writes it', async (t) => {
  const remote = sdk.remote();
  const { alice, bob } = await scene(t, [app('out', { type: 'call', direction: 'outbound' }, remote.uri)]);
  alice.speak('Call bob.');
  const { workflow, event } = await remote.next();
  const { destination, uri } = await event('call_start_request');
  t.strictSame([destination, uri], [BOB, BOB]);
  await workflow.placeCall(ALICE, destination);
  await bob.hears('Call from Alice A');
  bob.tap(2);
  t.match(await event('call_failed'), { reason: 'rejected', connect_time_epoch: 0 });
});

t.test('a double tap calls a fixed device', async (t) => {
  const uri = sdk.serve((workflow) => {
    workflow.on('start', ({ trigger }) => workflow.placeCall(trigger.args.source_uri, { uri: BOB }));
    workflow.on('call_disconnected', () => workflow.terminate());
  });
  const { alice, bob, lastRun } = await scene(t, [
    app('quick', { type: 'button', taps: 'double' }, uri, { devices: ['a'] }),
  ]);
  alice.tap(2);
  await bob.call('ringing');
  bob.tap();
  await alice.call('connected');
  bob.tap(2, 'channel');
  t.match(await lastRun(), { state: 'succeeded' });
});

for (const direction of ['inbound', 'outbound']) {
  t.test(`with its ${direction} app down, the caller hears that the callee is not available`, async (t) => {
    const { alice, lastRun } = await scene(t, [
      app('down', { type: 'call', direction }, `ws://${await refusingAddress(t)}/?key=secret`),
    ]);
    alice.speak('call Bob');
    await alice.hears('Bob is not available');
    t.match(await lastRun(), {
      state: 'failed',
      error: /^the app at ws:\/\/127.0.0.1:\d+\/ cannot be reached: .*ECONNREFUSED/,
    });
  });
}

t.test('1,000 runs at once keep apart, and leave nothing behind', async (t) => {
  const [runCount, deviceCount] = [1000, 50];
  const waiting = [];
  const errors = [];
  const uri = sdk.serve((workflow) => {
    const on = (name, handler) =>
      workflow.on(name, (event) => handler(event).catch((error) => errors.push(error.message)));
    on('start', async ({ trigger: { args } }) => {
      await workflow.setTimer('timeout', 'late', 1, 'hrs');
      await workflow.startInteraction([args.source_uri], `i${args.spillover}`);
    });
    on('interaction_started', async ({ source_uri: at }) => {
      await new Promise((resolve) => waiting.push(resolve));
      await workflow.sayAndWait(at, `${await workflow.getVar('spillover')} ${/interaction:(\w+)/.exec(at)[1]}`);
      await workflow.terminate();
    });
  });
  const daemon = await startFleet(t, [app('many', phrase('go'), uri)]);
  const devices = await Promise.all(Array.from({ length: deviceCount }, (_, i) => connectHandset(t, daemon, `d${i}`)));
  const numbersOf = (d) => Array.from({ length: runCount / deviceCount }, (_, i) => i * deviceCount + d);
  const sockets = () => readdirSync(`/proc/${daemon.child.pid}/fd`).length;
  const before = process.platform === 'linux' && sockets();
  // They start and end in waves, since the SDK gives up on a response after five seconds, even on a busy machine.
  for (const [d, device] of devices.entries()) {
    device.send(numbersOf(d).map((n) => ({ type: 'phrase', text: `go ${n}` })));
    await eventually(
      'a wave to start',
      () => errors.length > 0 || waiting.length >= (d - 3) * (runCount / deviceCount),
    );
  }
  await eventually('all to start', () => errors.length > 0 || waiting.length === runCount);
  t.equal(await daemon.admin('runs?state=running&limit=1000').then((runs) => runs.length), runCount);
  for (let ended = 100; ended <= runCount; ended += 100) {
    // Each wave takes runs from all along the line, and so from many devices.
    for (let i = ended / 100 - 1; i < runCount; i += 10) waiting[i]();
    await eventually(
      'a wave to end',
      async () => errors.length > 0 || (await daemon.ownMetric('binnacle_runs_ended_total')) === ended,
    );
  }
  t.strictSame(errors, []);
  t.equal((await daemon.admin('runs?state=succeeded&limit=1000')).length, runCount);
  t.strictSame(
    devices.map(({ said }) => said.sort()),
    devices.map((_, d) =>
      numbersOf(d)
        .map((n) => `${n} i${n}`)
        .sort(),
    ),
  );
  t.notMatch((await daemon.request('/metrics')).text, /^binnacle_actors\{.*kind="app_run".*\} [1-9]/m);
  for (const device of devices) t.match(await device.view(), { interactions: { length: 0 }, queuedAudio: 0 });
  if (before) await eventually('the sockets to close', () => sockets() <= before + 5);
});

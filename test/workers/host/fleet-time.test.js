// All that depends on the time: presence, silence, waits, retries, expiry, cooldowns, timers and retention.
import t from 'tap';
import { manual, reading } from '../../support/fleet.js';
import { DAY, HOUR, localFleet, MINUTE, SECOND } from '../../support/local-fleet.js';

const on = (trigger, steps = [{ set_alarm: 'A' }], more = {}) => ({ name: 'w', trigger, steps, ...more });
const HEARTBEAT = { type: 'heartbeat' };

t.test('health goes through its four states, and a connection decides who is online', async (t) => {
  const fleet = localFleet(t, []);
  const seen = () => fleet.api.device('d').then(({ online, health }) => [online, health.agent, health.application]);
  await fleet.add('d');
  t.strictSame(await seen(), [false, 'never', 'never']);
  await fleet.send('d', HEARTBEAT);
  await fleet.clock.advance(2 * MINUTE);
  await fleet.send('d', reading(1));
  await fleet.clock.advance(3 * MINUTE - 1);
  t.strictSame(await seen(), [true, 'ok', 'late']);
  await fleet.clock.advance(1);
  t.strictSame(await seen(), [false, 'late', 'late']);
  const disconnect = fleet.connect('d');
  await fleet.clock.advance(HOUR);
  t.strictSame(await seen(), [true, 'lost', 'lost']);
  await fleet.send('d', HEARTBEAT);
  disconnect();
  t.strictSame(await seen(), [false, 'ok', 'ok']);
});

t.test('a silence fires once, and after a restart only for devices that stay away', async (t) => {
  let fleet = localFleet(t, [on({ type: 'silence', after: '10m' })]);
  const silent = async () => (await fleet.runs()).map(({ device }) => device);
  for (const id of ['back', 'gone', 'early', 'never']) await fleet.add(id);
  await fleet.send('early', HEARTBEAT);
  await fleet.clock.advance(10 * MINUTE - 1);
  t.strictSame(await silent(), []);
  await fleet.clock.advance(HOUR);
  t.strictSame(await silent(), ['early']);

  for (const id of ['back', 'gone']) await fleet.send(id, HEARTBEAT);
  fleet = await fleet.restart(DAY);
  await fleet.clock.advance(9 * MINUTE);
  t.strictSame(await silent(), ['early'], 'nobody is blamed for the time that the daemon was down');
  await fleet.send('back', HEARTBEAT);
  await fleet.send('early', HEARTBEAT);
  await fleet.clock.advance(2 * MINUTE);
  t.strictSame(await silent(), ['early', 'gone']);
  await fleet.clock.advance(8 * MINUTE);
  t.strictSame(
    (await silent()).sort(),
    ['back', 'early', 'early', 'gone'],
    'a device that came back can fall silent again',
  );
});

t.test('a wait of 30 days ends on the millisecond, through restarts', async (t) => {
  let fleet = localFleet(t, [manual('w', [{ wait: '30d' }, { set_alarm: 'A' }])]);
  await fleet.add('d');
  const [id, dueMs] = [await fleet.start('w', 'd'), fleet.clock.now() + 30 * DAY];
  await fleet.clock.advance(2 * DAY);
  fleet = await fleet.restart(27 * DAY);
  await fleet.clock.advance(DAY - 1);
  t.match(await fleet.api.run(id), {
    state: 'running',
    steps: [{ state: 'waiting', until: new Date(dueMs).toISOString() }],
  });
  await fleet.clock.advance(1);
  t.match(await fleet.api.run(id), { state: 'succeeded', endedAt: new Date(dueMs).toISOString() });
});

t.test('commands keep their place while the device is offline, and expire unsent', async (t) => {
  const command = (name, more) => manual(name, [{ command: name, ...more }]);
  let fleet = localFleet(t, [command('first'), command('brief', { expires: '5m' }), command('last')]);
  await fleet.add('d');
  const ids = [await fleet.start('first', 'd'), await fleet.start('brief', 'd'), await fleet.start('last', 'd')];
  t.match(await fleet.api.run(ids[1]), { steps: [{ state: 'queued' }] });
  fleet = await fleet.restart(10 * MINUTE);
  t.match(await fleet.api.run(ids[1]), { state: 'failed', error: /expired unsent: the device was offline for 5m/ });
  t.match(await fleet.api.commands('d'), [
    { action: 'first', state: 'queued' },
    { action: 'last', state: 'queued' },
  ]);

  fleet.connect('d')();
  fleet.connect('d');
  await fleet.clock.advance(0);
  t.strictSame(
    fleet.sent.map(({ action }) => action),
    ['first', 'last', 'first', 'last'],
    'each link gets them, in order',
  );
  t.equal(fleet.sent[0].id, fleet.sent[2].id);
  await fleet.send('d', [
    { type: 'result', id: fleet.sent[0].id, ok: true, output: 7 },
    { type: 'result', id: fleet.sent[0].id, ok: false },
  ]);
  t.match(await fleet.api.run(ids[0]), { state: 'succeeded', steps: [{ output: 7 }] });
  await fleet.clock.advance(MINUTE);
  t.match(await fleet.api.run(ids[2]), { state: 'failed', error: /^timed out after 1m with no answer/ });
  t.strictSame(fleet.sent.at(-1), { type: 'cancel', id: fleet.sent[1].id });
});

t.test('a failure is retried with growing delays, and an unknown outcome only if that is safe', async (t) => {
  const retry = { attempts: 3, delay: '10s' };
  const fleet = localFleet(t, [
    manual('plain', [{ run_command: 'x', retry }]),
    manual('safe', [{ run_command: 'x', idempotent: true }]),
  ]);
  const answer = (more) =>
    fleet.send('d', { type: 'result', id: fleet.sent.at(-1).id, ok: false, error: 'no', ...more });
  await fleet.add('d');
  fleet.connect('d');
  const failing = await fleet.start('plain', 'd');
  for (const [sent, delayMs] of [
    [1, 10 * SECOND],
    [2, 20 * SECOND],
  ]) {
    await answer();
    await fleet.clock.advance(delayMs - 1);
    t.equal(fleet.sent.length, sent);
    await fleet.clock.advance(1);
  }
  await answer();
  t.match(await fleet.api.run(failing), { state: 'failed', error: /^no$/, steps: [{ retried: { length: 2 } }] });
  t.equal(new Set(fleet.sent.map(({ id }) => id)).size, 3);

  const cutShort = await fleet.start('plain', 'd');
  await answer({ unknown: true });
  t.match(await fleet.api.run(cutShort), { state: 'failed', error: 'outcome unknown: no' });
  const unanswered = await fleet.start('plain', 'd');
  await fleet.clock.advance(6 * MINUTE);
  t.match(await fleet.api.run(unanswered), { state: 'failed', error: /^outcome unknown: timed out after 5m/ });

  const safe = await fleet.start('safe', 'd');
  await answer({ unknown: true });
  await fleet.clock.advance(SECOND);
  await answer({ ok: true });
  t.match(await fleet.api.run(safe), { state: 'succeeded', steps: [{ retried: [{ error: /outcome unknown/ }] }] });
});

t.test('a noisy sensor is held back, across a restart too', async (t) => {
  const condition = 'metric.name == "motor_rpm" and metric.value < 60';
  const trigger = (name, more) => ({ ...on({ type: 'metric', condition, ...more }, [{ wait: '25s' }]), name });
  let fleet = localFleet(t, [
    trigger('edge', { edge: true }),
    trigger('cooldown', { cooldown: '35s' }),
    trigger('cap', { max_concurrent: 2 }),
  ]);
  await fleet.add('d');
  for (const value of [50, 51, 52, 70, 53, 54]) {
    await fleet.send('d', [reading(value), reading(99, { label: 'other' }), reading(99, { labels: { motor: 'b' } })]);
    fleet = await fleet.restart(10 * SECOND);
    await fleet.clock.advance(0);
  }
  const firedOn = async (workflow) => (await fleet.runs({ workflow })).map(({ trigger }) => trigger.value);
  t.strictSame(await firedOn('edge'), [50, 53]);
  t.strictSame(await firedOn('cooldown'), [50, 53]);
  t.strictSame(await firedOn('cap'), [50, 51, 53, 54]);
});

t.test('timers keep their rhythm, and what was missed runs once', async (t) => {
  const startMs = Date.parse('2030-01-01T00:00:00Z');
  const timer = (name, more, scope) => ({ ...on({ type: 'timer', ...more }, [{ wait: '0' }], scope), name });
  const workflows = [
    timer('interval', { every: '1h' }, { devices: 'none' }),
    timer('daily', { cron: '30 2 * * *', timezone: 'Asia/Tokyo' }, { model: 'm' }),
    timer('once', { at: '2030-01-02T00:00:00Z' }, { devices: ['a'] }),
    timer('long past', { at: '2020-01-01T00:00:00Z' }),
  ];
  let fleet = localFleet(t, workflows, { startMs });
  await Promise.all([fleet.add('a', { model: 'm' }), fleet.add('b', { model: 'm' }), fleet.add('c')]);
  await fleet.clock.advance(2.5 * HOUR);
  fleet = await fleet.restart(3 * DAY);
  await fleet.clock.advance(HOUR);
  fleet = await fleet.restart(0);
  await fleet.clock.advance(MINUTE);
  const fired = async (workflow) =>
    (await fleet.runs({ workflow })).map(({ device, startedAt }) => [device, (Date.parse(startedAt) - startMs) / HOUR]);
  t.strictSame(await fired('interval'), [
    [null, 1],
    [null, 2],
    [null, 74.5],
    [null, 75],
  ]);
  t.strictSame(await fired('daily'), [
    ['a', 74.5],
    ['b', 74.5],
  ]);
  t.strictSame(await fired('once'), [['a', 74.5]]);
  t.strictSame(await fired('long past'), []);
  t.equal(fleet.api.workflow('daily').nextRunAt, '2030-01-04T17:30:00.000Z');
});

t.test('events, alarm history and ended runs expire, and runs in progress do not', async (t) => {
  let fleet = localFleet(t, [on({ type: 'event' }), manual('long', [{ wait: '1y' }])]);
  await fleet.add('d');
  await fleet.send('d', { type: 'event', code: 'E1' });
  await fleet.start('long', 'd');
  const kept = async (days) => {
    fleet = await fleet.restart(days * DAY);
    await fleet.clock.advance(2 * MINUTE);
    const page = { limit: 10 };
    return [
      await fleet.api.events('d', page),
      (await fleet.api.alarms('d', page)).history,
      await fleet.runs({ device: 'd' }),
    ].map(({ length }) => length);
  };
  t.strictSame(
    [await kept(29), await kept(2), await kept(60)],
    [
      [1, 1, 2],
      [0, 1, 2],
      [0, 0, 1],
    ],
  );
});

t.test('frequent reloads do not put expiry off', async (t) => {
  const earlier = localFleet(t, [on({ type: 'event' })]);
  await earlier.add('d');
  await earlier.send('d', { type: 'event', code: 'E1' });
  const fleet = await earlier.restart(31 * DAY);
  for (let reloads = 0; reloads < 5; reloads++) {
    fleet.reload();
    await fleet.clock.advance(15 * SECOND);
  }
  t.strictSame(await fleet.api.events('d', { limit: 10 }), []);
});

t.test('a resend is known among the last 10,000 ids', async (t) => {
  const fleet = localFleet(t, [on({ type: 'status', condition: 'status.name == "once"' })]);
  const once = { type: 'status', name: 'once', value: 'x', id: 'first' };
  await fleet.add('d');
  await fleet.send('d', [once, once]);
  await fleet.send(
    'd',
    Array.from({ length: 9999 }, (_, id) => ({ type: 'heartbeat', id })),
  );
  t.match(await fleet.send('d', once), { ids: ['first'] });
  t.equal((await fleet.runs()).length, 1);
});

t.test('a device that was away hears of a cancellation, and an older link takes over from a newer', async (t) => {
  let fleet = localFleet(t, [manual('w', [{ run_command: 'x' }])]);
  const sent = () => fleet.clock.advance(0).then(() => fleet.sent.splice(0).map(({ type }) => type));
  await fleet.add('d');
  fleet.connect('d');
  const disconnectNewer = fleet.connect('d');
  const id = await fleet.start('w', 'd');
  disconnectNewer();
  t.strictSame(await sent(), ['command', 'command']);
  fleet = await fleet.restart(SECOND);
  await fleet.api.cancelRun(id);
  fleet.connect('d');
  t.strictSame(await sent(), ['cancel']);
});

t.test('a late reading starts nothing, however many names its device has', async (t) => {
  let fleet = localFleet(t, [on({ type: 'metric' })]);
  const all = (time) => Array.from({ length: 40 }, (_, i) => reading(1, { label: `m${i}`, time }));
  await fleet.add('d');
  await fleet.send('d', all(fleet.clock.now()));
  fleet = await fleet.restart(0);
  await fleet.send('d', [...all(fleet.clock.now()), ...all(fleet.clock.now() - 1)]);
  t.equal((await fleet.runs()).length, 40);
});

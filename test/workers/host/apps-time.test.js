import t from 'tap';
import { HOUR, localFleet, MINUTE, SECOND } from '../../support/local-fleet.js';

/** A run whose app has an interaction on the device `a`. `timers` counts those that the run has added to the clock. */
async function running(t) {
  const [app, timers] = [{ frames: [], answersPings: true }, new Set()];
  const openApp = async (_run, _uri, listener) => {
    app.ask = (type, fields) =>
      listener.onFrame(JSON.stringify({ _type: `wf_api_${type}_request`, _id: type, _target: 'a', ...fields }));
    const ping = (text) => app.answersPings && queueMicrotask(() => listener.onPong(text));
    return { send: (text) => app.frames.push(JSON.parse(text)), ping, close() {} };
  };
  const fleet = localFleet(t, [{ name: 'w', trigger: 'manual', app: { uri: 'ws://127.0.0.1/' } }], { openApp });
  const { clock } = fleet;
  const [set, clear] = [clock.setTimeout.bind(clock), clock.clearTimeout.bind(clock)];
  clock.clearTimeout = (timer) => (timers.delete(timer), clear(timer));
  clock.setTimeout = (then, delayMs) => {
    const timer = set(() => (timers.delete(timer), then()), delayMs);
    timers.add(timer);
    return timer;
  };
  await fleet.add('a');
  const disconnect = fleet.connect('a');
  const idleTimers = timers.size;
  const id = await fleet.start('w', 'a');
  await clock.advance(SECOND);
  app.ask('start_interaction', { name: 'talk' });
  await clock.advance(SECOND);
  const count = (name, type) =>
    app.frames.filter((frame) => frame._type === `wf_api_${name}_event` && frame.type === type).length;
  return { ...fleet, app, timers: () => timers.size - idleTimers, disconnect, count, run: () => fleet.api.run(id) };
}

t.test('timers repeat, and none outlasts its run', async (t) => {
  const { app, clock, count, timers, run } = await running(t);
  app.ask('start_timer', { timeout: 10 });
  app.ask('set_timer', { name: 'late', timeout: 5, timeout_type: 'hrs' });
  app.ask('listen', { timeout: 600 });
  await clock.advance(35 * SECOND);
  t.equal(count('timer'), 3);
  t.ok(timers() >= 3);
  app.ask('terminate');
  await clock.advance(SECOND);
  t.match(await run(), { state: 'succeeded' });
  t.equal(timers(), 0);
});

t.test('an app that answers no ping is given up, and one that does may stay', async (t) => {
  const { app, clock, run, api } = await running(t);
  await clock.advance(HOUR);
  t.match(await run(), { state: 'running' });
  app.answersPings = false;
  await clock.advance(MINUTE + SECOND);
  t.match(await run(), { state: 'failed', error: /did not answer a ping/ });
  t.strictSame(api.handset('a').interactions, []);
});

t.test('a device that is soon back keeps its interaction, and is sent its audio again', async (t) => {
  const { app, clock, count, disconnect, connect, sent } = await running(t);
  app.ask('say', { text: 'hi' });
  await clock.advance(SECOND);
  disconnect();
  await clock.advance(14 * SECOND);
  const leave = connect('a');
  await clock.advance(SECOND);
  const [first, second] = sent.filter(({ action }) => action === 'say');
  t.strictSame([second, count('interaction_lifecycle', 'ended')], [first, 0]);
  leave();
  await clock.advance(16 * SECOND);
  t.strictSame([count('prompt', 'stopped'), count('interaction_lifecycle', 'ended')], [1, 1]);
});

import t from 'tap';
import { Audience } from '#src/workflows/apps/audience.js';
import { AppConnection } from '#src/workflows/apps/connection.js';
import { simulatedClock } from '../../support/clock.js';
import { localApps } from '../../support/local-apps.js';
import { SECOND } from '../../support/local-fleet.js';
import { times } from '../../support/sizes.js';

t.test('a request past a limit of the run is refused, and the run goes on', async (t) => {
  const { begin, api } = await localApps(t);
  const app = await begin();
  const errorOf = async (...request) => (await app.ask(...request)).error;
  for (const [count, set, unset, error] of [
    [100, 'set_timer', 'clear_timer', /100 timers; clear some/],
    [1000, 'set_var', 'unset_var', /1000 variables.*unset some/],
  ]) {
    times(count, (i) => app.send(set, { name: `n${i}` }));
    t.match(await errorOf(set, { name: 'more' }), error);
    t.equal(await errorOf(set, { name: `n${count - 1}` }), undefined, 'one that it has may be replaced');
    app.send(unset, { name: 'n0' });
    t.equal(await errorOf(set, { name: 'more' }), undefined);
  }
  const value = 'x'.repeat(250_000);
  times(4, (i) => app.send('set_var', { name: `n${i + 1}`, value }));
  t.match(await errorOf('set_var', { name: 'more', value }), /1048576 characters in all/);
  t.equal(await errorOf('inbox_count', { _target: times(1000, () => 'a') }), undefined);
  t.match(await errorOf('inbox_count', { _target: times(1001, () => 'a') }), /over 1000 URNs; use a group/);
  t.match(await errorOf('say', { text: 'x'.repeat(4097) }), /at most 4096 characters/);
  t.match(await api.run(app.id), { state: 'running' });
});

t.test('requests beyond a burst of 2,000, or 200 a second after it, fail the run', async (t) => {
  const { begin, api, clock } = await localApps(t);
  /** Each case is how many go out in each second, and their padding. */
  for (const [counts, length] of [
    [[2000], 0],
    [[2000, 200, 200], 0],
    [[1000], 4096],
  ]) {
    for (const surplus of [0, 1]) {
      const app = await begin();
      const send = () => app.send('get_var', { name: 'a', padding: 'x'.repeat(length) });
      for (const count of counts) {
        await clock.advance(SECOND);
        times(count, send);
      }
      times(surplus, send);
      await clock.advance(SECOND);
      const expected = surplus ? { state: 'failed', error: /more than 200 requests a second/ } : { state: 'running' };
      t.match(await api.run(app.id), expected, `${counts} and ${surplus} more`);
      if (!surplus) await api.cancelRun(app.id);
    }
  }
});

t.test('50,000 events may wait for an app to answer a ping', async (t) => {
  const failures = [];
  const connection = new AppConnection(simulatedClock(), { onFailure: (reason) => failures.push(reason) });
  connection.open({ send() {}, ping() {}, close() {} });
  // The gap takes one of the places.
  connection.leaveGap();
  times(49_999, () => connection.emit('timer'));
  t.strictSame(failures, []);
  connection.emit('timer');
  t.strictSame(failures, ['the app does not answer pings']);
});

t.test("a device's 33rd interaction fails", async (t) => {
  const app = await (await localApps(t)).begin();
  times(32, (i) => app.send('start_interaction', { name: `n${i}` }));
  await app.ask('start_interaction', { name: 'more' });
  t.equal(app.events('interaction_lifecycle', 'started').length, 32);
  t.match(app.events('interaction_lifecycle', 'failed'), [{ source_uri: /:more\?/, reason: /32 interactions/ }]);
});

t.test("a device's 201st thing to play fails, and is reported as stopped", async (t) => {
  const { begin, api, clock } = await localApps(t);
  const app = await begin();
  app.send('start_interaction', { name: 'talk' });
  const ids = times(201, () => app.send('say', { text: 'x' }));
  await clock.advance(SECOND);
  t.equal(api.handset('a').queuedAudio, 200);
  for (const type of ['failed', 'stopped'])
    t.strictSame(
      app.events('prompt', type).map(({ id }) => id),
      ids.slice(200),
    );
});

t.test(
  'of too many notifications and missed broadcasts the oldest go, and a full inbox refuses a message',
  async (t) => {
    const { begin, api, disconnect } = await localApps(t);
    const app = await begin();
    disconnect.a();
    for (let i = 0; i < 33; i++) await app.ask('notification', { type: 'alert', name: `n${i}`, text: `${i}` });
    for (let i = 0; i < 101; i++) await app.ask('notification', { type: 'broadcast', name: 'n', text: `${i}` });
    const { notifications, inbox } = api.handset('a');
    t.match([notifications.length, notifications[0].text, inbox.length, inbox[0].text], [32, /^1$/, 100, /^1$/]);
    await t.rejects(async () => api.addToInbox('a', 'more'), /100 unread messages/);
  },
);

t.test('an analytics event with too much content is kept without it', async (t) => {
  const { begin, api } = await localApps(t);
  const app = await begin();
  for (const length of [16_000, 16_385])
    await app.ask('log_analytics_event', { category: 'k', content: 'x'.repeat(length) });
  const events = await api.records('analytics', {}, { limit: 10 });
  t.strictSame(
    events.map(({ content }) => content.slice(0, 12)),
    ['<the content', 'x'.repeat(12)],
  );
});

t.test("a run's 20,001st interaction is refused, though a name may be used again", async (t) => {
  const audience = new Audience();
  const add = (name) => audience.addInteraction({ id: 'a', name: 'Alice' }, name);
  times(20_000, (i) => add(`n${i}`));
  audience.interaction('a', 'n0').state = 'ended';
  t.throws(() => add('more'), { code: 'bad_data', message: /20000 interactions; use the name of one that has ended/ });
  add('n0');
  t.equal(audience.interaction('a', 'n0').state, 'started');
});

t.test('the 33rd request at an outside service is refused until another has its answer', async (t) => {
  const waiting = [];
  const calls = { request: () => new Promise((resolve) => waiting.push(resolve)) };
  const app = await (await localApps(t, { calls, outside: { sms: { url: 'http://127.0.0.1:1/' } } })).begin();
  const sms = ['sms', { uri: 'tel:1', text: 'x' }];
  const warnings = [];
  process.on('warning', ({ name }) => warnings.push(name));
  times(32, () => app.send(...sms));
  t.match(await app.ask(...sms), { error: /32 requests are waiting for outside services; wait for their responses/ });
  t.equal(waiting.length, 32);
  t.strictSame(warnings, [], 'Node has no cause to warn of so many listeners');
  waiting.shift()({ output: {} });
  await new Promise(setImmediate);
  await app.ask(...sms);
  t.equal(waiting.length, 32, 'the next one goes out');
});

t.test('a timer repeats at most every 50 ms', async (t) => {
  const { begin, clock } = await localApps(t);
  const app = await begin();
  for (const timeout of [0, 1, 49, 100])
    app.send('set_timer', { name: `${timeout}`, type: 'interval', timeout, timeout_type: 'ms' });
  await clock.advance(0);
  await clock.advance(SECOND);
  const firings = app.frames.filter(({ _type }) => _type === 'wf_api_timer_fired_event');
  const countOf = (timer) => firings.filter(({ name }) => name === timer).length;
  t.strictSame(['0', '1', '49', '100'].map(countOf), [20, 20, 20, 10]);
});

t.test("an analytics event's category and content type are cut short", async (t) => {
  const { begin, api } = await localApps(t);
  const text = 'x'.repeat(257);
  await (await begin()).ask('log_analytics_event', { category: text, content_type: text, content: 'a' });
  const [{ category, contentType }] = await api.records('analytics', {}, { limit: 10 });
  t.strictSame([category.length, contentType.length], [256, 256]);
});

t.test('a run hears of the acknowledgements of its last 100 notifications', async (t) => {
  for (const [others, heard] of [
    [99, 1],
    [100, 0],
  ]) {
    const { begin, tap, saidIn } = await localApps(t);
    const app = await begin();
    await app.ask('notification', { type: 'alert', name: 'first', text: 'a' });
    for (let i = 0; i < others; i++)
      await app.ask('notification', { _target: 'b', type: 'alert', name: `n${i}`, text: 'a' });
    await saidIn(3 * SECOND);
    await tap('a');
    t.equal(app.events('notification').length, heard);
  }
});

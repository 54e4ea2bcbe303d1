import { cpSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { failWrites } from '../../support/failing-disk.js';
import { MINUTE, SECOND } from '../../support/local-fleet.js';
import { localRules } from '../../support/local-rules.js';
import { seeded } from '../../support/random.js';
import { scratchFolder } from '../../support/scratch.js';

const HIGH = { alert: 'High', expr: 'x > 1', labels: { level: 'a' }, annotations: { text: 'at {{ $value }}' } };
const groups = (...rules) => [{ name: 'g', rules }];
const BOTH = { state: ['firing', 'resolved'] };
const [ALARM, WAIT] = [[{ set_alarm: 'A' }], [{ wait: '1ms' }]];
const onAlert = (name, trigger, steps = ALARM, more = {}) => ({
  name,
  trigger: { type: 'alert', ...trigger },
  steps,
  ...more,
});
const summaries = async (rules) =>
  (await rules.runs()).map(({ workflow, device, trigger }) => `${workflow} ${device} ${trigger.state}`);

async function start(t, workflows, rule = HIGH, options = {}) {
  const rules = localRules(t, groups(rule), { workflows, ...options });
  await rules.api.register({ id: 'd', model: 'M' });
  await rules.api.register({ id: 'e', model: 'N' });
  return rules;
}

t.test('each episode starts one run when it fires, and one when it resolves', async (t) => {
  const tag = {
    set_tag: {
      name: 'note',
      value: '${{ alert.name }} ${{ alert.labels.level }} ${{ alert.annotations.text }} ${{ alert.value + 1 }}',
    },
  };
  let rules = await start(t, [onAlert('up', {}, [tag]), onAlert('down', { state: 'resolved' })], {
    ...HIGH,
    for: '1m',
  });
  for (const value of [2, 0, 2, 3, 3]) await rules.minute({ d: value });
  t.match(await rules.api.device('d'), { tags: { note: 'High a at 3 4' } });
  rules = await rules.restart(SECOND);
  for (const value of [3, 3, 0, 0, 2, 2]) await rules.minute({ d: value });
  t.strictSame(await summaries(rules), ['up d firing', 'down d resolved', 'up d firing']);
  const [{ trigger: first }, { trigger: second }] = await rules.runs();
  t.match(first, {
    type: 'alert',
    name: 'High',
    value: 3,
    labels: { alertname: 'High', device: 'd' },
    firedAt: first.time,
  });
  t.equal(second.firedAt, first.time);
});

t.test('a trigger picks its alerts, and an alert its device', async (t) => {
  const rules = await start(t, [
    onAlert('named', {
      alertname: 'High',
      labels: { level: 'a' },
      condition: 'alert.value > 2 and device.type == "M"',
    }),
    onAlert('other-name', { alertname: 'Low' }),
    onAlert('other-label', { labels: { level: 'b' } }),
    onAlert('model', {}, ALARM, { model: 'N' }),
    onAlert('any', {}, WAIT),
    onAlert('none', { labels: { device: 'd' } }, WAIT, { devices: 'none' }),
    onAlert('all', { all_devices: true, labels: { device: '/dev/sda' } }),
    onAlert('by-label', { device_label: 'missing', labels: { device: 'e' } }, WAIT),
  ]);
  await rules.minute({ d: 3, e: 3, '/dev/sda': 3 });
  t.strictSame((await summaries(rules)).map((line) => line.replace(' firing', '')).sort(), [
    'all d',
    'all e',
    'any d',
    'any e',
    'any null',
    'by-label null',
    'model e',
    'named d',
    'none null',
  ]);
  t.match(rules.log.lines, [
    { workflow: 'named', value: '/dev/sda', message: /no registered device/ },
    { workflow: 'model' },
  ]);
});

t.test('a longer `for` is still the same episode, and a removed rule ends it', async (t) => {
  const rules = await start(t, [onAlert('w', BOTH)]);
  await rules.minute({ d: 2 });
  rules.reload(groups({ ...HIGH, for: '3m' }));
  await rules.minute();
  t.match(await rules.alerts(), [{ state: 'pending' }]);
  await rules.clock.advance(2 * MINUTE);
  t.match(await rules.alerts(), [{ state: 'firing' }]);
  rules.reload([]);
  await rules.clock.advance(SECOND);
  t.strictSame(await summaries(rules), ['w d firing', 'w d resolved']);
});

/** The runs start, and the host that asked for them never hears so. */
function loseAnswers({ api }) {
  const { fireOwnOnce } = api;
  api.fireOwnOnce = (firings) => fireOwnOnce(firings).then(() => Promise.reject(new Error('lost')));
}

t.test('a change that is handed over again, before or after a restart, starts no second run', async (t) => {
  let rules = await start(t, [onAlert('w', BOTH), onAlert('all', { all_devices: true })]);
  loseAnswers(rules);
  for (const value of [2, 0]) await rules.minute({ d: value });
  rules = await rules.restart(SECOND);
  await rules.minute();
  t.strictSame(await summaries(rules), ['w d firing', 'all d firing', 'all e firing', 'w d resolved']);
});

t.test('alerts and changes that were stored in format 1 go on', async (t) => {
  // It holds d firing with its run started and unconfirmed, and e firing with its run not yet started.
  const folder = scratchFolder();
  cpSync(new URL('../../fixtures/format-1-alerts', import.meta.url), join(folder, 'fleet'), { recursive: true });
  const rules = localRules(t, groups(HIGH), { workflows: [onAlert('w', BOTH)], folder, startMs: 1_700_000_130_000 });
  t.match(await rules.alerts(), Array(2).fill({ state: 'firing', annotations: { text: 'at 2' } }));
  for (const values of [{ d: 2, e: 0 }, {}]) await rules.minute(values);
  t.strictSame(await summaries(rules), ['w d firing', 'w e firing', 'w e resolved']);
});

for (const seed of [1, 2, 3]) {
  t.test(`while a third of the journal's writes fail, each change starts one run (seed ${seed})`, async (t) => {
    const [random, rules] = [seeded(seed), await start(t, [onAlert('w', BOTH)])];
    const mend = failWrites(t, random);
    for (let turn = 0; turn < 20; turn++) await rules.minute({ d: turn % 2 === 0 ? 2 : 0 });
    t.ok(rules.notices.length >= 20, 'Alertmanagers are told all the same');
    mend();
    await rules.minute();
    t.strictSame(await summaries(rules), Array(10).fill(['w d firing', 'w d resolved']).flat());
  });
}

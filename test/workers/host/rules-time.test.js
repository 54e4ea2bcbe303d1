import t from 'tap';
import { HOUR, MINUTE, SECOND } from '../../support/local-fleet.js';
import { localRules } from '../../support/local-rules.js';

const group = (rules, more) => [{ name: 'g', rules, ...more }];
const high = (more) => ({ alert: 'High', expr: 'x > 1', ...more });
const states = async (rules) => (await rules.alerts()).map(({ state }) => state).join();

t.test('rules run in order, at even times, and see what earlier ones recorded', async (t) => {
  const chain = [
    { record: 'double', expr: 'x * 2', labels: { unit: 'own', device: '' } },
    { record: 'more', expr: 'double + 1' },
    { record: 'when', expr: 'time()' },
  ];
  const rules = localRules(t, group(chain, { labels: { team: 'a', unit: 'of the group' } }));
  await rules.minute({ d: 5 });
  t.strictSame(await rules.series('double'), [[{ __name__: 'double', team: 'a', unit: 'own' }, 10]]);
  t.match(await rules.series('more'), [[{ unit: 'of the group' }, 11]]);
  await rules.clock.advance(10 * MINUTE);
  t.match(await rules.series('count_over_time(when[1h])'), [[{}, 11]]);
  t.match(await rules.series('max_over_time(when[1h]) - min_over_time(when[1h])'), [[{}, 600]]);
  t.match(rules.host.stats, { evaluations: 33, failures: 0, missedTurns: 0 });
});

t.test('a group has its own interval and offset', async (t) => {
  const rules = localRules(t, group([{ record: 'when', expr: 'time()' }], { interval: '10s', query_offset: '30s' }));
  await rules.minute();
  const [{ lastEvaluation }] = await rules.rules();
  t.match(await rules.series('count_over_time(when[1h])'), [[{}, 6]]);
  for (const query of ['when', 'timestamp(when)'])
    t.match(await rules.series(query), [[{}, Date.parse(lastEvaluation) / 1000 - 30]]);
});

t.test('a series is stale as soon as its rule stops giving it, or is removed', async (t) => {
  const [kept, other] = [
    { record: 'kept', expr: 'x > 1' },
    { record: 'other', expr: 'x' },
  ];
  const rules = localRules(t, group([kept, other]));
  await rules.minute({ a: 2, b: 2 });
  await rules.minute({ a: 0 });
  t.match(await rules.series('count(kept)'), [[{}, 1]]);
  rules.reload(group([kept]));
  await rules.minute();
  t.strictSame(await rules.series('other'), []);

  rules.reload([{ name: 'moved', rules: [kept] }]);
  await rules.clock.advance(1);
  t.equal((await rules.series('kept')).length, 1, 'a rule that moves to another group leaves no gap');
  await rules.minute();
  rules.reload([]);
  await rules.clock.advance(1);
  t.strictSame(await rules.series('kept'), []);
});

t.test('an alert is pending, fires, keeps firing, and resolves', async (t) => {
  const rule = high({ for: '2m', keep_firing_for: '2m', annotations: { text: 'at {{ $value }}' } });
  const rules = localRules(t, group([rule]));
  const seen = [];
  for (const value of [2, 0, 2, 2, 2, 0, 3, 0, 0, 0]) {
    await rules.minute({ d: value });
    seen.push(await states(rules));
    const shown = (await rules.series('ALERTS')).map(([{ alertstate }]) => alertstate).join();
    t.equal(shown, seen.at(-1), 'ALERTS follows');
    const starts = (await rules.alerts()).map(({ activeAt }) => Math.floor(Date.parse(activeAt) / 1000));
    t.strictSame(
      (await rules.series('ALERTS_FOR_STATE')).map(([, seconds]) => seconds),
      starts,
    );
  }
  t.strictSame(seen, ['pending', '', 'pending', 'pending', ...Array(5).fill('firing'), '']);

  await rules.clock.advance(HOUR);
  const [{ startsMs }] = rules.notices;
  t.strictSame(
    rules.notices.map(({ isResolved, endsMs, annotations }) => [
      isResolved,
      (endsMs - startsMs) / MINUTE,
      annotations.text,
    ]),
    [[false, 8, 'at 2'], [false, 11, 'at 3'], ...Array(6).fill([true, 5, 'at 3'])],
    'it is repeated after the resend delay, and for 15 minutes once it has resolved',
  );
});

t.test('a rule that fails keeps its alerts and series, and the others go on', async (t) => {
  const clashing = { expr: 'x > 1', labels: { device: 'one' } };
  const rules = localRules(
    t,
    group([
      high(clashing),
      { record: 'r', ...clashing },
      { record: 'range', expr: 'x[1m]' },
      { record: 'last', expr: '1' },
    ]),
  );
  await rules.minute({ a: 2 });
  await rules.minute({ b: 2 });
  t.match(await rules.rules(), [
    { health: 'err', lastError: /same labelset after applying alert labels/, state: 'firing' },
    { health: 'err', lastError: /same labelset after applying rule labels: r\{device="one"\}/ },
    { health: 'err', lastError: /not a vector or scalar/ },
    { health: 'ok' },
  ]);
  t.equal((await rules.series('r')).length, 1);
  t.equal(rules.log.lines.length, 3, 'each failure is logged once');
  await rules.minute({ b: 0 });
  t.match(await rules.rules(), [{ health: 'ok' }, { health: 'ok' }]);
});

t.test('over its limit a rule gives nothing', async (t) => {
  const rules = localRules(t, group([high(), { record: 'r', expr: 'x' }], { limit: 1 }));
  await rules.minute({ a: 2 });
  await rules.minute({ b: 2 });
  t.match(await rules.rules(), [
    { lastError: 'exceeded limit of 1 with 2 alerts' },
    { lastError: 'exceeded limit of 1 with 2 series' },
  ]);
  t.strictSame([await states(rules), (await rules.series('r')).length], ['', 1]);
});

t.test('a template that runs away costs one alert its time, and shows in all', async (t) => {
  const onlyForFirst = '{{ if eq $labels.device "a" }}{{ range 999999 }}{{ $labels.device }}{{ end }}{{ end }}';
  const rules = localRules(t, group([high({ expr: 'sort_desc(x)', annotations: { a: onlyForFirst, b: 'fine' } })]));
  await rules.minute({ a: 3, b: 2 });
  t.match(
    (await rules.alerts()).map(({ annotations }) => annotations),
    Array(2).fill({ a: /^<error expanding template: .*limit/, b: 'fine' }),
  );
});

t.test('a reload keeps the state of a rule while its name and labels stay', async (t) => {
  const rules = localRules(t, group([high(), high({ labels: { level: '1' } })]));
  await rules.minute({ d: 2 });
  const [{ activeAt }] = await rules.alerts();
  rules.reload(
    group([{ record: 'r', expr: '1' }, high({ expr: 'x > 0' }), high({ labels: { level: '2' } })], { interval: '30s' }),
  );
  t.match(await rules.alerts(), [{ activeAt, state: 'firing' }]);
  await rules.minute();
  t.strictSame(
    (await rules.alerts()).map((alert) => alert.activeAt === activeAt),
    [true, false],
  );
  t.strictSame(
    (await rules.series('ALERTS')).map(([{ level }]) => level),
    [undefined, '2'],
  );
});

t.test('after a restart alerts go on from their own start', async (t) => {
  let rules = localRules(t, group([high({ for: '3m' })]));
  for (const values of [{ a: 2 }, {}, {}, { a: 2, b: 2 }]) await rules.minute(values);
  const before = await rules.alerts();
  rules = await rules.restart(SECOND);
  t.strictSame(await rules.alerts(), before, 'before any evaluation');
  t.equal(await states(rules), 'firing,pending');
  for (const values of [{}, { a: 0 }, {}, { b: 2 }]) await rules.minute(values);
  t.match(await rules.alerts(), [{ labels: { device: 'b' }, state: 'firing', activeAt: before[1].activeAt }]);
  t.match(rules.notices[0], { isResolved: false }, 'Alertmanagers hear of it again');
});

t.test('an outage does not count towards `for`', async (t) => {
  let rules = localRules(t, group([high({ for: '3m' })]));
  await rules.minute({ d: 2 });
  rules = await rules.restart(3 * MINUTE);
  await rules.clock.advance(MINUTE);
  t.equal(await states(rules), 'pending', 'one old sample is not enough');
  for (let i = 0; i < 4; i++) await rules.minute({ d: 2 });
  t.equal(await states(rules), 'firing');
});

t.test('rules with one name and the same labels keep their own alerts in any order', async (t) => {
  const [low, mid, top] = ['x < 10', 'x == 50', 'x > 90'].map((expr) => high({ expr }));
  const workflows = [{ name: 'w', trigger: { type: 'alert', state: ['firing', 'resolved'] }, steps: [{ wait: '1s' }] }];
  let rules = localRules(t, group([low, top]), { workflows });
  await rules.minute({ a: 1, b: 99 });
  const starts = async () => (await rules.alerts()).map((alert) => `${alert.labels.device} ${alert.activeAt}`).sort();
  const before = await starts();
  t.equal(before.length, 2);
  for (const order of [
    [top, low],
    [mid, top, low],
    [low, top],
  ]) {
    rules.reload(group(order));
    await rules.minute({ a: 1, b: 99 });
    t.strictSame(await starts(), before, 'after a reload');
    rules = await rules.restart(SECOND, group(order.toReversed()));
    await rules.minute({ a: 1, b: 99 });
    t.strictSame(await starts(), before, 'after a restart');
  }
  t.equal((await rules.runs()).length, 2);

  await rules.minute({ a: 99, b: 99 });
  rules.notices.length = 0;
  for (let i = 0; i < 4; i++) await rules.minute({ a: 99, b: 99 });
  t.strictSame([...new Set(rules.notices.map(({ isResolved }) => isResolved))], [false], 'no end undoes the twin');
});

t.test('after a long outage an alert waits five minutes for its series to come back', async (t) => {
  let rules = localRules(t, group([high()]));
  await rules.minute({ back: 2, gone: 2 });
  const [{ activeAt }] = await rules.alerts();
  rules = await rules.restart(HOUR);
  for (const values of [{}, {}, {}, { back: 2 }]) await rules.minute(values);
  t.equal(await states(rules), 'firing,firing');
  for (const values of [{}, {}]) await rules.minute(values);
  t.strictSame(
    (await rules.alerts()).map((alert) => [alert.labels.device, alert.activeAt]),
    [['back', activeAt]],
  );
});

t.test('the alerts of a rule that was removed during a restart end', async (t) => {
  let rules = localRules(t, group([high()]));
  await rules.minute({ d: 2 });
  rules = await rules.restart(SECOND, []);
  await rules.clock.advance(SECOND);
  t.strictSame(await rules.series('ALERTS'), []);
  rules = await rules.restart(SECOND, group([high()]));
  t.equal(await states(rules), '');
});

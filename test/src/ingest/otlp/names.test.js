import t from 'tap';
import { attributeLabels, labelName, metricName } from '#src/ingest/otlp/names.js';

const USUAL = { escapes: true, addsSuffixes: true, marksUnderscore: true, keepsUnderscores: true };

t.test('a metric gets its unit and its kind, once', async (t) => {
  const cases = [
    ['(job).runs(#)', '', 'gauge', 'job_runs', 'job_runs', '(job).runs(#)'],
    ['disk.use', 'By', 'counter', 'disk_use_bytes_total', 'disk_use', 'disk.use_bytes_total'],
    ['disk_bytes_total', 'By', 'counter', 'disk_bytes_total', 'disk_bytes_total', 'disk_bytes_total'],
    ['total.drops', '{packets}', 'counter', 'drops_total', 'total_drops', 'total.drops_total'],
    ['speed', 'm/s', 'gauge', 'speed_meters_per_second', 'speed', 'speed_meters_per_second'],
    ['rate', '{call}/m', 'other', 'rate_per_minute', 'rate', 'rate_per_minute'],
    ['fill', '1', 'gauge', 'fill_ratio', 'fill', 'fill_ratio'],
    ['fill', '1', 'other', 'fill', 'fill', 'fill'],
    ['5xx__share', '%', 'gauge', '_5xx_share_percent', '_5xx__share', '5xx__share_percent'],
    ['温度', 'Cel', 'gauge', '', '', '温度_celsius'],
  ];
  for (const [name, unit, kind, ...expected] of cases) {
    const strategies = [USUAL, { ...USUAL, addsSuffixes: false }, { ...USUAL, escapes: false }];
    t.strictSame(
      strategies.map((settings) => metricName(name, unit, kind, settings)),
      expected,
      name,
    );
  }
});

t.test('attributes become labels', async (t) => {
  const names = {
    'host.name': 'host_name',
    'a (b)': 'a__b_',
    '2 cents': 'key_2_cents',
    _own: 'key_own',
    __own: '__own',
    '...': '',
  };
  t.strictSame(
    Object.keys(names).map((name) => labelName(name, USUAL)),
    Object.values(names),
  );
  const plain = { ...USUAL, marksUnderscore: false, keepsUnderscores: false };
  t.strictSame(
    ['_a..b', '__a__b__'].map((name) => labelName(name, plain)),
    ['_a_b', '__a_b__'],
  );
  const attributes = ['a_b', 'a.b'].map((key) => ({ key, value: { stringValue: key } }));
  t.strictSame([...attributeLabels(attributes, USUAL)], [['a_b', 'a.b;a_b']]);
});

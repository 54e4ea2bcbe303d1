import t from 'tap';
import { runBinnacle, startDaemon } from '../support/daemon.js';

const daemon = await startDaemon(t, { flags: ['--storage.tsdb.shards=3'] });
const minutely = (labels, values) => ({ labels, samples: values.map((value, i) => [60_000 * i, value]) });
await daemon.write([
  ...['a', 'b.c', 'bxc', 'q"} or {x="'].map((device, i) =>
    minutely({ __name__: 'heat', device }, [i, i + 2, i + 4, i + 6]),
  ),
  minutely({ __name__: 'odd.name', 'odd.label': 'ü\u001b[0m' }, [1e-7, 1e21, -0, NaN, -Infinity, 0.1]),
  minutely({ __name__: 'size' }, [{ count: 3, sum: 4.5, buckets: [1, 0, 2] }]),
  { labels: { __name__: 'recent', site: 'x' }, samples: [[Date.now(), 1]] },
]);
const get = (route, parameters = {}, init = {}) =>
  daemon.request(`/api/v1/${route}?${new URLSearchParams(parameters)}`, init);

t.test('numbers, times and histograms are written as Prometheus writes them', async (t) => {
  const { text } = await get('query_range', {
    query: '{"odd.name"}',
    start: 0.05,
    end: '1970-01-01T00:05:01Z',
    step: '1m',
  });
  t.match(
    text,
    '"values":[[0.050,"1e-07"],[60.050,"1e+21"],[120.050,"-0"],[180.050,"NaN"],[240.050,"-Inf"],[300.050,"0.1"]]',
  );
  t.equal(
    (await get('query', { query: '1e-7', time: -1.5 })).text,
    '{"status":"success","data":{"resultType":"scalar","result":[-1.5,"0.0000001"]}}',
  );
  t.strictSame((await get('query', { query: '"a"', time: 1 })).data, { resultType: 'string', result: [1, 'a'] });
  const buckets = [
    [0, '0.5', '1', '1'],
    [0, '2', '4', '2'],
  ];
  t.strictSame(await daemon.result('size', { time: 1 }), [
    { metric: { __name__: 'size' }, histogram: [1, { count: '3', sum: '4.5', buckets }] },
  ]);
});

t.test('limit, lookback_delta, stats and annotations', async (t) => {
  const truncated = ['results truncated due to limit'];
  for (const route of ['query', 'series', 'labels', 'label/device/values']) {
    const { data, warnings } = await get(route, { query: 'heat', time: 0, 'match[]': '{__name__=~".+"}', limit: 2 });
    t.strictSame([(data.result ?? data).length, warnings], [2, truncated], route);
  }
  t.equal((await get('query', { query: 'heat', time: 0, limit: 4 })).warnings, undefined);
  t.match(await get('query', { query: 'heat', limit: -1 }), { http: 400, error: 'limit must be non-negative' });
  t.strictSame(
    await daemon.result('heat', { time: 200, lookback_delta: '20s' }),
    [],
    'the lookback is open at its start',
  );
  t.equal((await daemon.result('heat', { time: 200, lookback_delta: 20.001 })).length, 4);
  const { data, infos } = await get('query', { query: 'sum(rate(heat[3m]))', time: 180, stats: 'all' });
  t.equal(data.stats.samples.totalQueryableSamples, 12);
  t.strictSame(infos, [
    'PromQL info: metric might not be a counter, name does not end in _total/_sum/_count/_bucket: "heat" (1:10)',
  ]);
});

t.test('the metadata routes take match[], start and end, by GET and POST', async (t) => {
  const cases = [
    [
      'labels',
      [
        ['start', 200],
        ['end', 400],
      ],
      ['__name__', 'odd.label'],
    ],
    [
      'labels',
      [
        ['match[]', 'size'],
        ['match[]', 'recent'],
      ],
      ['__name__', 'site'],
    ],
    ['label/__name__/values', [['start', 1000]], ['recent']],
    ['label/device/values', [['match[]', 'heat{device=~"b.c"}']], ['b.c', 'bxc']],
    ['label/U__odd_2e_label/values', [], ['ü\u001b[0m']],
    [
      'series',
      [
        ['match[]', '{device="a"}'],
        ['match[]', 'heat{device=~"(a|z)"}'],
      ],
      [{ __name__: 'heat', device: 'a' }],
    ],
    [
      'series',
      [
        ['match[]', 'heat'],
        ['start', 181],
      ],
      [],
    ],
  ];
  for (const [route, parameters, expected] of cases) {
    for (const call of [get, daemon.api])
      t.strictSame((await call(route, parameters)).data, expected, `${route} ${parameters.join(' ')}`);
  }
});

t.test("the explorer's forms need a device, whose id is only ever a value", async (t) => {
  const values = async (query, device) =>
    (await daemon.result(query, { time: 180, device })).map(({ value }) => Number(value[1]));
  t.strictSame(await values('heat{device=$device.id}', 'a'), [6]);
  t.strictSame(await values('heat{device="$device.id"}', 'q"} or {x="'), [9]);
  t.strictSame(await values('heat{device=~"$device.id|a"}', 'b.c'), [6, 7], 'in a pattern it stands for itself');
  t.strictSame(await values('avg_over_time(heat{device=$device.id})[2m]', 'a'), [5]);
  t.strictSame(await values('avg_over_time(sum_over_time(heat{device="$device.id"}[2m])[2m30s])', 'a'), [6]);
  t.strictSame(await values('avg_over_time(heat{device=$device.id})[2m] offset 1m', 'a'), [3]);
  t.strictSame(await values('heat{device=~"$device.idc|a"}', 'bx'), [6], 'a longer word is left alone');
  const [{ metric }] = await daemon.result('label_replace(vector(1), "d", $device.id, "", "")', { device: '$1' });
  t.strictSame(metric, { d: '$1' });
  t.strictSame((await get('series', { 'match[]': '{device=$device.id}', device: 'a' })).data, [
    { __name__: 'heat', device: 'a' },
  ]);

  const errors = {
    'heat{device=$device.id}':
      '1:13: parse error: $device.id needs the request\'s "device" parameter; or write the id, as in',
    'heat{device="$device.id"}': '$device.id needs',
    'sum(rate(heat))[5m]': /ranges only allowed for vector selectors$/,
    'avg_over_time(heat)[5m]': '; write avg_over_time(heat[5m])',
    'max_over_time(abs(heat)[2m30s])': '; write abs(heat)[2m30s:]',
  };
  for (const [query, error] of Object.entries(errors))
    t.match(await get('query', { query }), { http: 400, error }, query);
});

t.test('format_query, parse_query and the status routes', async (t) => {
  t.equal((await get('format_query', { query: 'SUM(a)BY(b)/2' })).data, 'sum by (b) (a) / 2');
  t.match((await daemon.api('parse_query', { query: 'topk by (a) (3, rate(x[5m] offset 1s)) > bool 1' })).data, {
    type: 'binaryExpr',
    op: '>',
    bool: true,
    rhs: { type: 'numberLiteral', val: '1' },
    lhs: {
      type: 'aggregation',
      grouping: ['a'],
      expr: {
        func: { name: 'rate', argTypes: ['matrix'] },
        args: [{ type: 'matrixSelector', name: 'x', range: 300_000, offset: 1000 }],
      },
    },
  });
  t.equal((await get('status/buildinfo')).data.version, '3.14.0');
  t.strictSame((await get('status/config')).data, {
    yaml: 'global:\n  scrape_interval: 1m\n  scrape_timeout: 10s\n  evaluation_interval: 1m\n',
  });
  t.hasStrict((await get('status/flags')).data, {
    'query.timeout': '2m',
    'web.enable-lifecycle': 'true',
    'storage.tsdb.shards': '3',
  });
  t.hasStrict((await get('status/runtimeinfo')).data, { reloadConfigSuccess: true, storageRetention: '100y' });
  t.hasStrict((await get('status/tsdb')).data, {
    headStats: { numSeries: 1, numLabelPairs: 2 },
    seriesCountByMetricName: [{ name: 'recent', value: 1 }],
  });
});

t.test('multipart forms, gzip and CORS', async (t) => {
  const body = new FormData();
  body.set('query', '"ü&="');
  t.equal((await daemon.request('/api/v1/query', { method: 'POST', body })).data.result[1], 'ü&=');

  const long = { query: 'heat', start: 0, end: 180, step: 1 };
  const [packed, plain] = await Promise.all(
    ['gzip', 'identity'].map((coding) => get('query_range', long, { headers: { 'accept-encoding': coding } })),
  );
  t.strictSame(
    [packed.headers.get('content-encoding'), plain.headers.get('content-encoding'), packed.text],
    ['gzip', null, plain.text],
  );

  const allowed = async (server, origin) => {
    const { http, headers } = await server.request('/api/v1/query', { method: 'OPTIONS', headers: { origin } });
    return [http, headers.get('access-control-allow-origin')];
  };
  t.strictSame(await allowed(daemon, 'https://any.example'), [204, '*']);
  const strict = await startDaemon(t, { flags: ['--web.cors.origin=https://(a|b)\\.example'] });
  t.strictSame(await allowed(strict, 'https://b.example'), [204, 'https://b.example']);
  t.strictSame(await allowed(strict, 'https://b.example.net'), [204, null]);
});

t.test('binnacle query', async (t) => {
  const query = (...args) => runBinnacle(t, ['query', `--server=${daemon.url}`, ...args]);
  t.equal(
    (await query('--time=60', 'heat{device=~"a|b.c"}')).stdout,
    'METRIC  device  VALUE\nheat    a       2\nheat    b.c     3\nheat    bxc     4\n',
  );
  t.match(
    (await query('--start=0', '--end=60', '--device=a', 'heat{device=$device.id}')).stdout,
    /TIME +VALUE\n.*\nheat +a +1970-01-01T00:01:00.000Z +2\n$/,
  );
  t.match((await query('--time=0', '{"odd.name"}')).stdout, 'ü\\x1b[0m', 'a label cannot drive the terminal');
  t.strictSame(JSON.parse((await query('--json', '--time=5', '1+1')).stdout), {
    resultType: 'scalar',
    result: [5, '2'],
  });
  const plan = (await query('--explain', 'sum by (a) (rate(x[5m])) > 1')).stdout.trim().split('\n');
  t.strictSame(
    plan.map((line) => line.trim().split(/ {2,}/).slice(0, 2)),
    [
      ['STEP', 'RUNS ON'],
      ['apply >', 'query worker'],
      ["merge the shards' partial sum", 'query worker'],
      ['partial sum by (a)', 'shards'],
      ['rate()', 'shards'],
      ['select samples', 'shards'],
    ],
  );
  t.match(await query('sum('), { code: 1, stderr: 'parse error' });
});

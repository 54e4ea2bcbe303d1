import t from 'tap';
import { openDatabase } from '../../support/local-database.js';

const database = openDatabase({ shardCount: 3 });
t.teardown(database.close);
const at0 = (name, labels, value) => ({ labels: { __name__: name, ...labels }, samples: [[0, value]] });

/** An instant query's series as `{ 'a=b,c=d': value }`, with the values rounded. */
async function answer(query, options, time = 0) {
  const { data, error } = await database.query({ query, time }, options);
  const text = (metric) =>
    Object.entries(metric)
      .map((pair) => pair.join('='))
      .join();
  return (
    error ??
    Object.fromEntries(data.result.map(({ metric, value }) => [text(metric), Number(Number(value[1]).toFixed(4))]))
  );
}

t.test('error ratios by one-to-one and many-to-one matching', async (t) => {
  const errors = [
    ['get', '500', 28],
    ['get', '404', 35],
    ['put', '501', 5],
    ['post', '500', 10],
    ['post', '404', 18],
    ['patch', '403', 7],
  ];
  await database.write([
    ...errors.map(([method, code, value]) => at0('errors', { method, code }, value)),
    ...Object.entries({ get: 650, del: 45, post: 140, put: 50, patch: 80 }).map(([method, value]) =>
      at0('requests', { method }, value),
    ),
  ]);
  t.strictSame(await answer('errors{code="500"} / ignoring(code) requests'), {
    'method=get': 0.0431,
    'method=post': 0.0714,
  });
  t.strictSame(await answer('errors / ignoring(code) group_left requests'), {
    'code=500,method=get': 0.0431,
    'code=404,method=get': 0.0538,
    'code=501,method=put': 0.1,
    'code=500,method=post': 0.0714,
    'code=404,method=post': 0.1286,
    'code=403,method=patch': 0.0875,
  });
  t.match(await answer('errors / ignoring(code) requests'), 'many-to-one matching must be explicit');
  t.match(await answer('requests / ignoring(code) errors'), 'found duplicate series for the match group');
});

t.test('a spike at 220 ms is estimated at 295 ms, and one at 320 ms at 442.5 ms', async (t) => {
  for (const spike of [0.22, 0.32]) {
    await database.write(
      [0.1, 0.2, 0.3, 0.45, Infinity].map((le) =>
        at0('wait_bucket', { spike: `${spike}`, le: `${le}` }, le >= spike ? 1000 : 0),
      ),
    );
  }
  t.strictSame(await answer('histogram_quantile(0.95, wait_bucket)'), { 'spike=0.22': 0.295, 'spike=0.32': 0.4425 });
});

t.test('absent takes its labels from the equality matchers of a selector', async (t) => {
  t.strictSame(await answer('absent(nonexistent{job="myjob"})'), { 'job=myjob': 1 });
  t.strictSame(await answer('absent(nonexistent{job="myjob",instance=~".*"})'), { 'job=myjob': 1 });
  t.strictSame(await answer('absent(sum(nonexistent{job="myjob"}))'), { '': 1 });
  t.strictSame(await answer('absent(requests)'), {});
});

t.test('names go at once, or with delayed removal at the end', async (t) => {
  await database.write([at0('left', { side: 'x' }, 1), at0('right', { side: 'x' }, 2)]);
  const cases = [
    ['sum(abs({side="x"}))', 'vector cannot contain metrics with the same labelset', { '': 3 }],
    ['label_join(-left, "was", "", "__name__")', { 'side=x': -1 }, { 'side=x,was=left': -1 }],
    ['sum by (__name__) (left * 2)', { '': 2 }, { '': 2 }],
    [
      '-{side="x"}',
      'vector cannot contain metrics with the same labelset',
      'vector cannot contain metrics with the same labelset',
    ],
  ];
  for (const [query, atOnce, delayed] of cases) {
    t.strictSame([await answer(query), await answer(query, { delaysNameRemoval: true })], [atOnce, delayed], query);
  }
});

t.test('functions that Prometheus has dropped still work, and name their modern form', async (t) => {
  await database.write([{ labels: { __name__: 'line' }, samples: [1, 3, 5, 7].map((value, i) => [1000 * i, value]) }]);
  t.strictSame(await answer('holt_winters(line[1m], 0.5, 0.5)', { experimentalFunctions: false }, 3), { '': 7 });
  t.strictSame(await answer('vector(count_scalar(requests) + count_scalar(nonexistent))'), { '': 5 });
  t.strictSame(await answer('drop_common_labels(errors{method="get"})'), {
    '__name__=errors,code=404': 35,
    '__name__=errors,code=500': 28,
  });
  const forms = {
    'holt_winters(line[1m], 0.5, 0.5)': 'double_exponential_smoothing',
    'count_scalar(line)': 'scalar(count(',
    'drop_common_labels(line)': 'without',
  };
  for (const [query, modern] of Object.entries(forms))
    t.match((await database.query({ query, time: 3 })).infos, [modern]);
});

t.test('sums are compensated, across shards and across windows', async (t) => {
  await database.write([1e100, 1, -1e100, 1].map((value, i) => at0('spread', { i: `${i}` }, value)));
  t.strictSame(await answer('sum(spread)'), { '': 2 });
  await database.write([
    { labels: { __name__: 'spiky' }, samples: [1e100, 1, -1e100, 1, 1, 1].map((value, i) => [1000 * i, value]) },
  ]);
  const { data } = await database.query({ query: 'sum_over_time(spiky[3s])', start: 2, end: 5, step: 1 });
  t.strictSame(
    data.result[0].values.map(([, value]) => value),
    ['1', '-1e+100', '-1e+100', '3'],
  );
});

t.test('a plus sign hides a selector, and powers and dates are as in Go', async (t) => {
  t.strictSame(
    [await answer('timestamp(left)', {}, 9), await answer('timestamp(+left)', {}, 9)],
    [{ 'side=x': 0 }, { 'side=x': 9 }],
  );
  t.strictSame(await answer('absent(+nonexistent{job="myjob"})'), { '': 1 });
  const values = {
    'vector(10 ^ -5) == bool 1e-5': 1,
    'vector((-2) ^ 3)': -8,
    'year(vector(1e13))': 318_857,
    'hour(vector(1.7e15))': 22,
    'year(vector(-1))': 1969,
  };
  for (const [query, value] of Object.entries(values)) t.strictSame(await answer(query), { '': value }, query);
});

t.test('steps without a value do not count as samples, and computed histograms do', async (t) => {
  const sparse = Array.from({ length: 300 }, (_, i) => ({
    labels: { __name__: 'sparse', i: `${i}` },
    samples: [
      [10_000 * i, i],
      [10_000_000 - 10_000 * i, i],
    ],
  }));
  await database.write([...sparse, at0('wide', {}, { count: 500, sum: 1, buckets: Array(500).fill(1) })]);
  const run = (query, times = { start: 0, end: 10_000, step: 1 }) =>
    database.query({ query, ...times }, { maxSamples: 100_000 });
  for (const query of [
    'last_over_time(sparse[1s])',
    'quantile(0.5, last_over_time(sparse[1s]))',
    'topk(300, last_over_time(sparse[1s]))',
  ]) {
    t.equal((await run(query)).error, undefined, query);
  }
  t.match((await run('count_over_time(sparse{i="7"}[1d:1s])', { time: 80_000 })).data.result, [
    { value: [80_000, '600'] },
  ]);
  for (const query of ['count(wide @ 0 * 2)', 'count(-wide @ 0)', 'count(sum_over_time((wide @ 0)[2s:1s]))']) {
    t.match((await run(query)).error, 'too many samples', query);
  }
});

t.test('constant series come back from the shards with every step and every sign', async (t) => {
  const steps = 20;
  const series = { one: () => 1, zeros: (i) => (i === 7 ? -0 : 0), nan: () => NaN, last: (i) => Number(i === 19) };
  const samplesOf = (valueAt) => Array.from({ length: steps }, (_, i) => [i * 1000, valueAt(i)]);
  await database.write(
    Object.entries(series).map(([kind, valueAt]) => ({
      labels: { __name__: 'flat', kind },
      samples: samplesOf(valueAt),
    })),
  );
  const { data } = await database.query({ query: 'flat', start: 0, end: steps - 1, step: 1 });
  t.equal(data.result.length, 4);
  for (const { metric, values } of data.result) {
    t.strictSame(
      values.map(([seconds, text]) => [seconds * 1000, text]),
      samplesOf((i) => series[metric.kind](i).toLocaleString('en')),
      metric.kind,
    );
  }
});

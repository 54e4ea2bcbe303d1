import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { eventually } from '../support/processes.js';

const dense = (name, seriesCount, sampleCount) =>
  Array.from({ length: seriesCount }, (_, i) => ({
    labels: { __name__: name, i: `${i}` },
    samples: Array.from({ length: sampleCount }, (_, at) => [1000 * at, (at * 7919 + i) % 1000]),
  }));

/** Moves a sorted window of a million samples through 10,000 steps: some 20 s for each series, all of it on the shards. */
const HEAVY = { query: 'sum(quantile_over_time(0.5, long[6h:20ms]))', start: 10_000, end: 20_000, step: 1 };

t.test('a heavy query holds up nothing, and stops when it should', async (t) => {
  const daemon = await startDaemon(t, { flags: ['--storage.tsdb.shards=2', '--query.max-concurrency=2'] });
  await daemon.write(dense('long', 6, 20_000));
  const running = (count) =>
    eventually(`${count} queries`, async () => (await daemon.ownMetric('binnacle_queries_running')) === count);
  const client = new AbortController();
  const startHeavy = () => daemon.api('query_range', HEAVY, { signal: client.signal }).catch((error) => error.name);

  const heavy = [startHeavy()];
  await running(1);
  await daemon.write(dense('small', 20, 1));
  t.equal((await daemon.request('/-/ready')).http, 200);
  t.equal(await daemon.value('count(small)', { time: 0 }), 20);
  t.match(await daemon.api('query_range', { ...HEAVY, timeout: '50ms' }), { http: 503, errorType: 'timeout' });
  t.equal(await daemon.ownMetric('binnacle_queries_running'), 1, 'all that while it was running');

  heavy.push(startHeavy());
  await running(2);
  let isAnswered = false;
  const queued = daemon.value('count(small)', { time: 0 }).finally(() => (isAnswered = true));
  await daemon.write(dense('small', 20, 2));
  t.notOk(isAnswered, 'a query beyond the concurrency waits');
  client.abort();
  t.strictSame(await Promise.all(heavy), ['AbortError', 'AbortError']);
  t.equal(await queued, 20, 'and runs once the clients of the others have gone');
  await running(0);
});

t.test('the flag bounds time, whatever a query asks for', async (t) => {
  const daemon = await startDaemon(t, { flags: ['--query.timeout=1s'] });
  await daemon.write(dense('long', 2, 20_000));
  t.match(await daemon.api('query_range', { ...HEAVY, timeout: '1h' }), { http: 503, error: 'query timed out' });

  const deep = `max_over_time(${'sin('.repeat(400)}vector(time())${')'.repeat(400)}[5000000s:1s])`;
  t.match(
    await daemon.api('query', { query: deep, timeout: '100ms' }),
    { errorType: 'timeout' },
    'within one long series too',
  );
});

t.test('the flags bound samples and size', async (t) => {
  const daemon = await startDaemon(t, {
    flags: ['--storage.tsdb.shards=4', '--query.max-samples=100000'],
  });
  await daemon.write(dense('wide', 200, 1000));
  const range = { start: 0, end: 999, step: 1 };
  const tooMany = { http: 422, error: /too many samples .* raise --query.max-samples/ };
  t.match(
    await daemon.api('query_range', { query: 'wide', ...range }),
    tooMany,
    'over the limit only in all shards together',
  );
  t.match(await daemon.api('query', { query: 'wide[1h]', time: 1000 }), tooMany);
  t.match(
    await daemon.api('query', { query: 'count_over_time(vector(1)[100y:1ms])' }),
    tooMany,
    'before the steps are made',
  );
  t.equal(
    (await daemon.result('sum(rate(wide[1m]))', range))[0].values.length,
    999,
    'what is only passed through does not count',
  );

  const oversized = {
    'limit 1048576': `"${'x'.repeat(1 << 20)}"`,
    'nested too deeply': '('.repeat(100_000),
    'over 50000 tokens': `x{${'a="b",'.repeat(20_000)}}`,
    'regular expression is over the limit': `x{a=~"(${'ab.'.repeat(100)}){1000}"}`,
  };
  for (const [error, query] of Object.entries(oversized))
    t.match(await daemon.api('query', { query }), { http: 400, error }, error);
  t.equal(await daemon.ownMetric('binnacle_worker_restarts_total'), 0);
});

t.test('large answers come whole, side by side, and after others were abandoned', async (t) => {
  const daemon = await startDaemon(t, { flags: ['--storage.tsdb.shards=2'] });
  const series = dense('wide', 40, 10_000);
  await daemon.write(series);
  const rangeOf = (offset) => ({ query: `wide + ${offset}`, start: 0, end: 9999, step: 1 });
  const plain = { headers: { 'accept-encoding': 'identity' } };
  for (let i = 0; i < 3; i++) {
    const search = new URLSearchParams(rangeOf(0));
    await (await fetch(`${daemon.url}/api/v1/query_range?${search}`, plain)).body.cancel();
  }
  const isRight = async (offset) => {
    const { data } = await daemon.api('query_range', rangeOf(offset), offset % 2 ? plain : {});
    const expected = ({ i }) => series[i].samples.map(([timeMs, value]) => [timeMs / 1000, value + offset]).join();
    return data.result.filter(({ metric, values }) => values.join() === expected(metric)).length;
  };
  t.strictSame(await Promise.all([1, 2, 3, 4, 5].map(isRight)), Array(5).fill(series.length));
});

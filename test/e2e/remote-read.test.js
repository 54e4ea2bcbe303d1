import { compressSync } from 'snappy';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { startPrometheus, startTarget } from '../support/peers.js';
import { refusingAddress } from '../support/processes.js';
import { encode } from '../support/protobuf.js';
import { AT, HISTOGRAM, NORTH, NOW_MS, PEER, PEER_FLAGS, SERIES, series } from '../support/two-stores.js';

const QUERIES = [
  'hits',
  'hits[1m]',
  'sum(rate(hits{path!="x"}[1m]))',
  'ended',
  'ended[1m]',
  'max_over_time(hits{path=~"a(?s:.*)"}[10s:1s] offset 2s)',
];

const reading = (server, keys) => ({ remote_read: [{ url: `${server.url}/api/v1/read`, ...keys }] });
const answers = (server) => Promise.all(QUERIES.map((query) => server.result(query, AT)));

t.test('Prometheus and Binnacle read each other, with the same results', PEER, async (t) => {
  const stores = await Promise.all([
    startDaemon(t, { config: { global: NORTH } }),
    startPrometheus(t, { global: NORTH }, PEER_FLAGS),
  ]);
  for (const store of stores) await store.write(SERIES);
  const [prometheus, daemon] = await Promise.all([
    startPrometheus(t, reading(stores[0]), PEER_FLAGS),
    startDaemon(t, { config: reading(stores[1]) }),
  ]);
  const expected = await answers(prometheus);
  t.strictSame(
    expected.map(({ length }) => length),
    [2, 2, 1, 0, 1, 1],
  );
  t.strictSame(
    expected[0].map(({ metric }) => metric.site),
    ['own', 'north'],
  );
  t.strictSame(await answers(daemon), expected);
  for (const reader of [prometheus, daemon]) {
    t.equal(await reader.value('hits{site="north"}'), 8, 'an external label can be asked for');
    t.equal((await reader.api('series', { 'match[]': 'hits', start: AT.time - 60 })).data.length, 2);
  }
});

t.test('remote samples join the own ones, only where they are asked for, and a failure is a warning', async (t) => {
  const far = await startDaemon(t, { flags: ['--storage.remote.read-sample-limit=5'] });
  const longAgo = NOW_MS - 86_400_000;
  await far.write([
    {
      labels: { __name__: 'm', site: 'north' },
      samples: [
        [longAgo - 1000, 1],
        [longAgo, 99],
        [NOW_MS, 3],
      ],
    },
    { labels: { __name__: 'm', site: 'south' }, samples: [[longAgo, 7]] },
    { labels: { __name__: 'wait', site: 'north' }, samples: [[longAgo, HISTOGRAM]] },
    series('recent', { site: 'north', team: 'a' }, [1, 2, 3, 4, 5, 6]),
  ]);
  const garbled = await startTarget(t, (_, response) => response.end('garbage'));
  const forTeam = (team, url) => ({ name: team, url, read_recent: true, required_matchers: { team } });
  const remotes = [
    ...reading(far).remote_read,
    forTeam('a', `${far.url}/api/v1/read`),
    forTeam('b', `http://${await refusingAddress(t)}`),
    { ...forTeam('c', `http://${garbled}/?key=hush`), name: undefined },
  ];
  const near = await startDaemon(t, { config: { global: NORTH, remote_read: remotes } });
  await near.write([{ labels: { __name__: 'm' }, samples: [[longAgo, 2]] }]);

  t.strictSame(await near.result('m[2d]', AT), [
    {
      metric: { __name__: 'm' },
      values: [
        [longAgo / 1000 - 1, '1'],
        [longAgo / 1000, '2'],
      ],
    },
  ]);
  t.equal(await near.value('sum(m{site="south"} offset 1d)', AT), 7);
  t.equal(await near.value(`histogram_sum(wait @ ${longAgo / 1000})`), 1.5);
  t.strictSame((await near.api('series', { 'match[]': 'm' })).data, [{ __name__: 'm' }]);
  t.strictSame(await near.result('recent[3s]', AT), [], 'recent times are taken to be whole here');
  t.equal(await near.value('count_over_time(recent{team="a"}[3s])', AT), 2);
  const warnings = {
    a: /remote_read: a: it answered 400 .*exceeded sample limit/,
    b: /remote_read: b: .*ECONNREFUSED/,
    c: /remote_read: http:.*key=<secret>: .*snappy/,
  };
  for (const [team, warning] of Object.entries(warnings)) {
    const answer = await near.api('query', { query: `recent{team="${team}"} or vector(1)` });
    t.match(answer.warnings, [warning]);
    t.strictSame(
      answer.data.result.map(({ metric }) => metric),
      [{}],
    );
  }

  const ask = (fields) => far.request('/api/v1/read', { method: 'POST', body: compressSync(encode(fields)) });
  t.match(await ask([[2, 1]]), { http: 400, text: 'accept SAMPLES' });
  t.match(
    await ask([
      [
        1,
        [
          [
            3,
            [
              [1, 2],
              [2, 'a'],
              [3, '('],
            ],
          ],
        ],
      ],
    ]),
    { http: 400, text: 'missing closing' },
  );
  t.match(await far.request('/api/v1/read', { method: 'POST', body: 'x' }), { http: 400, text: 'snappy' });
});

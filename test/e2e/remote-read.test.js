import { compressSync } from 'snappy';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { job, startPage, startPrometheus, startTarget } from '../support/peers.js';
import { eventually, freeAddress, needsPrograms } from '../support/processes.js';
import { encode } from '../support/protobuf.js';
import { STALE } from '../support/remote-write.js';

const PEER = needsPrograms('prometheus');
const PEER_FLAGS = ['--web.enable-remote-write-receiver', '--enable-feature=native-histograms'];
const NOW_MS = Math.floor(Date.now() / 1000) * 1000;
const HISTOGRAM = { count: 3, sum: 1.5, offset: -2, buckets: [1, 0, 2] };

const series = (name, labels, values) => ({
  labels: { __name__: name, ...labels },
  samples: values.map((value, i) => [NOW_MS - 1000 * (values.length - i), value]),
});
const SERIES = [
  series('hits', { path: 'a"\\\n' }, [1, 2, 4, 8]),
  series('hits', { path: 'ü', instance: 'own', site: 'own' }, [0, 0, 1, 1e21]),
  series('ended', {}, [1, STALE]),
  series('wait', {}, [HISTOGRAM]),
];
const NORTH = { external_labels: { site: 'north' } };
const QUERIES = [
  'hits',
  'hits[1m]',
  'sum(rate(hits{path!="x"}[1m]))',
  'ended',
  'ended[1m]',
  'max_over_time(hits{path=~"a(?s:.*)"}[10s:1s] offset 2s)',
];
const AT = { time: NOW_MS / 1000 };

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
  t.same(
    expected.map(({ length }) => length),
    [2, 2, 1, 0, 1, 1],
  );
  t.same(
    expected[0].map(({ metric }) => metric.site),
    ['own', 'north'],
  );
  t.same(await answers(daemon), expected);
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
    forTeam('b', `http://${await freeAddress()}`),
    { ...forTeam('c', `http://${garbled}/?key=hush`), name: undefined },
  ];
  const near = await startDaemon(t, { config: { global: NORTH, remote_read: remotes } });
  await near.write([{ labels: { __name__: 'm' }, samples: [[longAgo, 2]] }]);

  t.same(await near.result('m[2d]', AT), [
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
  t.same((await near.api('series', { 'match[]': 'm' })).data, [{ __name__: 'm' }]);
  t.same(await near.result('recent[3s]', AT), [], 'recent times are taken to be whole here');
  t.equal(await near.value('count_over_time(recent{team="a"}[3s])', AT), 2);
  const warnings = {
    a: /remote_read: a: it answered 400 .*exceeded sample limit/,
    b: /remote_read: b: .*ECONNREFUSED/,
    c: /remote_read: http:.*key=<secret>: .*snappy/,
  };
  for (const [team, warning] of Object.entries(warnings))
    t.match(await near.api('query', { query: `recent{team="${team}"} or vector(1)` }), {
      data: { result: [{ metric: {} }] },
      warnings: [warning],
    });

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

const federating = (server, keys) => ({
  scrape_configs: [
    job('federate', server.address, {
      honor_labels: true,
      metrics_path: '/federate',
      params: { 'match[]': ['hits', '{path="ü"}', 'ended', 'wait'] },
      ...keys,
    }),
  ],
});

t.test('Prometheus and Binnacle federate from each other, with the same results', PEER, async (t) => {
  const stores = await Promise.all([
    startDaemon(t, { config: { global: NORTH } }),
    startPrometheus(t, { global: NORTH }, PEER_FLAGS),
  ]);
  for (const store of stores) await store.write(SERIES);
  const [own, theirs] = await Promise.all(
    stores.map(async (store) => (await store.request('/federate?match[]=hits&match[]=ended')).text),
  );
  t.same(own.split('\n').sort(), theirs.split('\n').sort());

  const readers = await Promise.all([
    startPrometheus(t, federating(stores[0]), PEER_FLAGS),
    startDaemon(t, { config: federating(stores[1], { scrape_native_histograms: true }) }),
  ]);
  const [expected, got] = await Promise.all(
    readers.map(async (reader) => {
      await eventually('a scrape', () => reader.value('up'));
      return Promise.all(['{site!=""}[1h]', 'histogram_count(wait)'].map((query) => reader.result(query, AT)));
    }),
  );
  t.equal(expected[0].length, 3);
  t.same(got, expected);
});

t.test('names and histograms of every kind pass through federation', async (t) => {
  const far = await startDaemon(t);
  const custom = { count: 4, sum: 1, schema: -53, buckets: [1, 0, 3], customBounds: [5, 7] };
  await far.write([
    series('a.b', { 'c.d': 'e' }, [1]),
    series('wait', { kind: 'custom' }, [custom]),
    series('wait', { kind: 'empty' }, [{ count: 0, sum: 0, buckets: [] }]),
  ]);
  const page = async (accept) =>
    (await far.request('/federate?match[]={"a.b"}', { headers: { accept } })).text.split('\n')[1];
  t.match(await page('*/*'), 'a_b{c_d="e",instance=""} 1 ');
  t.match(await page('text/plain;version=1.0.0;escaping=values'), 'U__a_2e_b{U__c_2e_d="e"');
  t.match(await page('text/plain;version=1.0.0;escaping=allow-utf-8'), '{"a.b","c.d"="e"');
  t.match(await far.request('/federate?match[]={'), { http: 400, text: /^invalid parameter "match\[\]"/ });

  const keys = {
    params: { 'match[]': ['{__name__=~".+"}'] },
    scrape_native_histograms: true,
    convert_classic_histograms_to_nhcb: true,
  };
  const near = await startDaemon(t, { config: federating(far, keys) });
  await eventually('a scrape', () => near.value('up'));
  const valuesOf = async (server) =>
    (await server.result('{__name__=~"a.b|wait"}', AT)).map(({ value, histogram }) => value ?? histogram);
  t.same(await valuesOf(near), await valuesOf(far));
});

t.test('hashmod gives each target to exactly one of two daemons, the one that Prometheus would', PEER, async (t) => {
  const address = await startPage(t, () => 'm 1\n');
  const share = (n) => ({
    scrape_configs: [
      {
        job_name: 'j',
        static_configs: Array.from({ length: 20 }, (_, i) => ({
          targets: [address],
          labels: { instance: `host-${i}` },
        })),
        relabel_configs: [
          { source_labels: ['instance'], modulus: 2, target_label: '__tmp_share', action: 'hashmod' },
          { source_labels: ['__tmp_share'], regex: String(n), action: 'keep' },
        ],
      },
    ],
  });
  const servers = await Promise.all([
    startDaemon(t, { config: share(0) }),
    startDaemon(t, { config: share(1) }),
    startPrometheus(t, share(0)),
  ]);
  const [first, second, expected] = await Promise.all(
    servers.map(async (server) =>
      (await eventually('targets', async () => (await server.targets()).length && server.targets()))
        .map(({ labels }) => labels.instance)
        .sort(),
    ),
  );
  t.same(first, expected);
  t.same([first.length + second.length, new Set([...first, ...second]).size], [20, 20]);
});

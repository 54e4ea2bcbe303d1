import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { runBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { job, startPage, startPrometheus, startVictoriaMetrics } from '../support/peers.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { STALE } from '../support/remote-write.js';
import { startWriteReceiver } from '../support/write-receiver.js';

const TWO_SHARDS = '--storage.tsdb.shards=2';
const START_MS = Date.now() - 3_600_000;

const endpoint = (url, { queue_config: queue, ...keys } = {}) => ({
  url,
  queue_config: { batch_send_deadline: '50ms', max_backoff: '100ms', ...queue },
  ...keys,
});

/** One sample of each series for each of the turns. */
const turns = (from, to, seriesCount = 50) =>
  Array.from({ length: seriesCount }, (_, n) => ({
    labels: { __name__: 'step', n: String(n) },
    samples: Array.from({ length: to - from }, (__, i) => [START_MS + from + i, from + i]),
  }));

const drained = (daemon) =>
  eventually('an empty queue', async () => (await daemon.ownMetric('binnacle_remote_write_queue_bytes')) === 0);

t.test(
  'no sample is missing in VictoriaMetrics after its outage and a kill -9',
  needsPrograms('victoria-metrics'),
  async (t) => {
    let scrapes = 0;
    const [address, first] = await Promise.all([startPage(t, () => `scraped ${++scrapes}\n`), startVictoriaMetrics(t)]);
    const config = {
      global: { external_labels: { site: 'north' } },
      scrape_configs: [job('own', address, { scrape_interval: '50ms' })],
      remote_write: [endpoint(`${first.url}/api/v1/write`)],
    };
    let daemon = await startDaemon(t, { config, flags: [TWO_SHARDS] });
    await daemon.write(turns(0, 100));
    await eventually(
      'the first samples',
      async () => (await daemon.ownMetric('binnacle_remote_write_samples_total')) >= 5000,
    );
    await first.stop('SIGINT');
    await daemon.write(turns(100, 200));
    await eventually('a failure', () => daemon.ownMetric('binnacle_remote_write_failures_total'));
    // This one is cut short somewhere, and its sender tries again.
    const cut = daemon.write(turns(200, 300)).catch(() => {});
    daemon = await daemon.restart('SIGKILL');
    await cut;
    await daemon.write(turns(200, 400));
    await daemon.admin('POST admin/workers/shard-1/restart');
    await eventually('the shard', () => daemon.write(turns(400, 500)).then(() => true));
    await eventually('some scrapes', async () => (await daemon.value('count_over_time(scraped[1h])')) > 5);

    const second = await startVictoriaMetrics(t, first);
    const [{ values: stored }] = await daemon.result('scraped[1h]');
    const exported = async (name) => {
      await second.request('/internal/force_flush');
      const { text } = await second.request(`/api/v1/export?match[]=${name}{site="north"}`);
      return text
        .trim()
        .split('\n')
        .map((line) => new Set(JSON.parse(line).values));
    };
    await eventually(
      'every pushed sample',
      async () => (await exported('step')).filter(({ size }) => size === 500).length === 50,
    );
    await eventually('every scraped sample', async () => {
      const [received] = await exported('scraped');
      return stored.every(([, value]) => received.has(Number(value)));
    });
    t.equal(await daemon.ownMetric('binnacle_remote_write_lost_bytes_total'), 0);
  },
);

t.test(
  'Prometheus, which takes only samples in order, gets all through failures and a crash',
  needsPrograms('prometheus'),
  async (t) => {
    const prometheus = await startPrometheus(t, {}, ['--web.enable-remote-write-receiver']);
    const queue = { max_samples_per_send: 20, max_shards: 8 };
    const config = {
      remote_write: [
        endpoint(`${prometheus.url}/api/v1/write`, {
          protobuf_message: 'io.prometheus.write.v2.Request',
          queue_config: queue,
        }),
      ],
    };
    let daemon = await startDaemon(t, { config, flags: [TWO_SHARDS] });
    for (let turn = 0; turn < 200; turn += 20) await daemon.write(turns(turn, turn + 20));
    await eventually('a start', () => daemon.ownMetric('binnacle_remote_write_samples_total'));
    t.match(daemon.log(), [{ msg: 'ready' }, { msg: /does not take remote write 2.0/ }]);
    daemon = await daemon.restart('SIGKILL');
    await daemon.write(turns(200, 220));
    await drained(daemon);
    t.equal(await prometheus.value('sum(count_over_time(step[2h]))'), 220 * 50);
  },
);

t.test('another Binnacle gets every bit, histograms and exemplars, in either version', async (t) => {
  const exemplars = '--enable-feature=exemplar-storage';
  const page = '# TYPE hits counter\n# HELP hits All.\nhits_total 1 # {id="a"} 2\n# EOF\n';
  const [far, address] = await Promise.all([
    startDaemon(t, { flags: [`${exemplars},type-and-unit-labels`] }),
    startPage(t, () => page, { 'content-type': 'application/openmetrics-text' }),
  ]);
  const sending = (version, keys) =>
    endpoint(`${far.url}/api/v1/write`, {
      send_exemplars: true,
      metadata_config: { send_interval: '100ms' },
      write_relabel_configs: [{ target_label: 'version', replacement: version }],
      ...keys,
    });
  const remotes = [
    sending('1', { send_native_histograms: true }),
    sending('2', { protobuf_message: 'io.prometheus.write.v2.Request' }),
    sending('plain'),
  ];
  const near = await startDaemon(t, {
    flags: [exemplars],
    config: { scrape_configs: [job('j', address)], remote_write: remotes },
  });
  const values = [
    0.1,
    -0,
    NaN,
    Infinity,
    { count: 3, sum: 1.5, offset: -2, buckets: [1, 0, 2] },
    { count: 1, sum: 1, schema: -53, buckets: [1], customBounds: [5] },
    STALE,
  ];
  await near.write([{ labels: { __name__: 'odd' }, samples: values.map((value, i) => [START_MS + i, value]) }]);
  const at = { time: (START_MS + 6) / 1000 };
  const [{ metric: _, ...sent }] = await near.result('odd[1s]', at);
  await eventually(
    'the samples',
    async () => (await far.result('last_over_time(odd[1s]) unless odd', at)).length === 3,
  );
  t.strictSame(
    (await far.result('odd[1s]', at)).map(({ metric: __, ...got }) => got),
    [sent, sent, { values: sent.values }],
  );
  await eventually(
    'the exemplars',
    async () => (await far.api('query_exemplars', { query: 'hits_total' })).data.length === 3,
  );
  await eventually('the metadata of version 2.0', () => far.value('hits_total{version="2",__type__="counter"}'));
});

t.test('samples are relabelled, and each answer gets its due', async (t) => {
  const [receiver, address] = await Promise.all([
    startWriteReceiver(t),
    startPage(t, () => '# HELP m Some.\n# TYPE m gauge\nm 1\n'),
  ]);
  const keys = {
    headers: { 'X-Scope-OrgID': 'north' },
    authorization: { credentials: 'hush' },
    write_relabel_configs: [{ source_labels: ['__name__', 'site'], regex: 'kept;.+', action: 'keep' }],
    metadata_config: { send_interval: '100ms' },
    queue_config: { retry_on_http_429: true, sample_age_limit: '2h' },
  };
  const config = {
    global: { external_labels: { site: 'north' } },
    scrape_configs: [job('j', address)],
    remote_write: [endpoint(receiver.url, keys)],
  };
  const daemon = await startDaemon(t, { config, flags: ['--storage.tsdb.shards=1'] });
  const write = (value, labels, timeMs = START_MS + value) =>
    daemon.write([{ labels: { __name__: 'kept', ...labels }, samples: [[timeMs, value]] }]);
  const answers = [[503], [429, { 'retry-after': '1' }], [204], [400]];
  receiver.answer = ({ samples }) => (samples.length > 0 && answers.shift()) || [204];
  await write(1);
  await eventually('the third try', () => receiver.samples.length);
  const tries = receiver.requests.filter(({ samples }) => samples.length);
  t.ok(tries[2].atMs - tries[1].atMs > 990, 'Retry-After is heeded');
  t.hasStrict(tries[2].headers, {
    'x-scope-orgid': 'north',
    authorization: 'Bearer hush',
    'retry-attempt': '2',
    'x-prometheus-remote-write-version': '0.1.0',
  });

  await write(2);
  await eventually('the refusal', () => daemon.log().find(({ error }) => error?.includes('answered 400')));
  await write(3, {}, START_MS - 7_200_000);
  await write(1);
  await write(4, { site: 'own' });
  await eventually('the last', () => receiver.samples.length > 1);
  t.strictSame(
    receiver.samples.map(({ labels, value }) => [labels.site, value]),
    [
      ['north', 1],
      ['own', 4],
    ],
  );
  const count = (outcome) => daemon.ownMetric(new RegExp(`^binnacle_remote_write_samples_total.*"${outcome}"`));
  t.strictSame([await count('refused'), await count('expired')], [1, 1]);
  t.strictSame(await eventually('metadata', () => receiver.metadata[0]), { name: 'm', type: 2, help: 'Some.' });
});

t.test('the queue keeps to its size, and one endpoint does not hold up another', async (t) => {
  const [down, up] = await Promise.all([startWriteReceiver(t), startWriteReceiver(t)]);
  down.answer = () => [500];
  const keepsFirst = [{ source_labels: ['n'], regex: '0', action: 'keep' }];
  const config = { remote_write: [down, up].map(({ url }) => endpoint(url, { write_relabel_configs: keepsFirst })) };
  const daemon = await startDaemon(t, {
    config,
    flags: ['--storage.remote.queue-size=1MB', '--storage.tsdb.shards=1'],
  });
  for (let turn = 0; turn < 3000; turn += 100) {
    await daemon.write(
      turns(turn, turn + 100, 100).map(({ labels, samples }) => ({
        labels,
        samples: samples.map(([timeMs, value]) => [timeMs, Math.sin(value + labels.n * 1e4)]),
      })),
    );
    await eventually('the healthy one', () => up.samples.length === turn + 100);
  }
  const outbox = join(daemon.folder, 'data/shard-0-of-1/outbox');
  await eventually(
    'the limit',
    () => readdirSync(outbox).reduce((sum, name) => sum + statSync(join(outbox, name)).size, 0) <= 1.25 * 2 ** 20,
  );
  t.ok(await daemon.ownMetric('binnacle_remote_write_lost_bytes_total'));
  t.ok(daemon.log().some(({ msg }) => msg.includes('raise --storage.remote.queue-size')));
  down.answer = () => [204];
  await drained(daemon);
  const times = down.samples.map(({ timeMs }) => timeMs - START_MS);
  t.ok(times.length > 300 && times.length < 3000, 'the oldest are lost');
  t.strictSame([times.at(-1), times], [2999, times.toSorted((a, b) => a - b)]);
});

t.test('an endpoint keeps its place across reloads and shutdowns, by its name', async (t) => {
  const [first, second] = await Promise.all([startWriteReceiver(t), startWriteReceiver(t)]);
  let daemon = await startDaemon(t, { flags: [TWO_SHARDS] });
  const reload = async (...remotes) => {
    writeFiles(daemon.folder, { 'config.yml': { remote_write: remotes } });
    t.equal((await daemon.request('/-/reload', { method: 'POST' })).http, 200);
  };
  const valuesIn = ({ samples }) => [...new Set(samples.map(({ value }) => value))].sort((a, b) => a - b);
  await daemon.write(turns(0, 1));
  first.answer = () => [500];
  await reload(endpoint(first.url, { name: 'far/away' }));
  await daemon.write(turns(1, 2));
  t.equal(await daemon.stop('SIGTERM'), 0);
  t.match(await runBinnacle(t, ['tsdb', 'reshard', '--shards=3'], daemon.folder), {
    code: 1,
    stderr: 'remote write has yet to deliver',
  });

  daemon = await daemon.restart('SIGKILL');
  await reload(endpoint(second.url, { name: 'far/away', queue_config: { batch_send_deadline: '1h' } }));
  await drained(daemon);
  t.strictSame(valuesIn(second), [1], 'it began with the first sample after it was added');
  await daemon.write(turns(2, 3));
  await daemon.stop('SIGTERM');
  t.strictSame(valuesIn(second), [1, 2], 'a shutdown sends what waits');
  const outbox = join(daemon.folder, 'data/shard-0-of-2/outbox');
  t.notOk(existsSync(outbox));

  daemon = await daemon.restart('SIGKILL');
  await daemon.write(turns(3, 4));
  await reload();
  t.ok(daemon.log().some(({ msg }) => msg.includes('is gone, and its queue with it')));
  t.notOk(existsSync(outbox));
  await daemon.write(turns(4, 5));
});

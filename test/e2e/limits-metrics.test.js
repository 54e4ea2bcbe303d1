// The limits of docs/limits.md on connections, on Prometheus's routes, and on what other servers answer.
import { once } from 'node:events';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { compressSync } from 'snappy';
import t from 'tap';
import { startCappedDaemon } from '../support/capped-daemon.js';
import { writeFiles } from '../support/daemon.js';
import { job, startPage } from '../support/peers.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { encode } from '../support/protobuf.js';
import { writeBody } from '../support/remote-write.js';
import { KIB, MIB, times, x } from '../support/sizes.js';

const repeated = (count, fields) => Buffer.alloc(count * encode(fields).length, encode(fields));

const VERSION_2 = 'io.prometheus.write.v2.Request';
const daemon = await startCappedDaemon(t, {
  flags: ['--web.enable-otlp-receiver'],
  files: { 'consoles/long.html': `{{ range 99999 }}${x(KIB)}{{ end }}` },
});

function open(t, { address }) {
  const socket = connect(address.split(':')[1], '127.0.0.1').on('error', () => {});
  t.teardown(() => socket.destroy());
  return socket;
}

const statusOn = (socket) =>
  new Promise((resolve) => socket.once('data', (bytes) => resolve(Number(String(bytes).split(' ')[1]))));

t.test('parameters', async (t) => {
  const cases = [
    ['query', { query: x(10 * MIB) }, 413, 'over the limit of 10485760 bytes'],
    ['query', { query: `"${x(MIB)}"` }, 400, 'limit 1048576'],
    ['query', { query: '('.repeat(MIB) }, 400, 'nested too deeply'],
    ['query', { query: 'count_over_time(vector(1)[100y:1ms])' }, 422, 'too many samples'],
    [
      'query',
      { query: `label_replace(label_replace(vector(1), "a", "${x(40_000)}", "", ""), "b", "$1$1", "a", "(.*)")` },
      422,
      '65536',
    ],
    ['rules', { 'match[]': `{a="${x(16 * KIB)}"}` }, 400, 'over 16384 characters'],
    ['rules', times(2, () => ['match[]', `{a="${x(8 * KIB)}"}`]), 400, 'over 16384 characters'],
    ['query_range', { query: '1', start: 0, end: 11_001, step: 1 }, 400, '11,000 points'],
    ['query', { query: `1${'+1'.repeat(513)}` }, 400, 'nested too deeply (limit 512'],
    ['query', { query: `a{b=~"${x(250_000)}."}` }, 400, 'over the limit of 250000 characters'],
    ['targets/metadata', { match_target: `{a="${x(64 * KIB)}"}` }, 400, 'over 65536 characters'],
    ['status/tsdb', { limit: 10_001 }, 400, 'must not exceed 10000'],
  ];
  for (const [route, parameters, http, error] of cases)
    t.match(await daemon.api(route, parameters), { http, error }, error);
  const alternatives = times(100_000, (i) => `v${i}`).join('|');
  t.match(await daemon.api('query', { query: `a{b=~"${alternatives}"}` }), { http: 200 }, 'plain alternatives');
  const body = new FormData();
  body.set('query', x(256 * KIB));
  t.match(await daemon.api('query', {}, { body }), { http: 413, error: 'over the limit of 262144 bytes' });
});

t.test('samples that are sent, and remote read', async (t) => {
  const protobuf = { 'content-type': 'application/x-protobuf' };
  const [json, version2] = [
    { 'content-type': 'application/json' },
    { 'content-type': `application/x-protobuf;proto=${VERSION_2}` },
  ];
  const histogram = { count: 65_537, sum: 1, buckets: times(65_537, () => 1) };
  const deepValue = times(40, () => 0).reduce((inner) => [[5, [[1, inner]]]], [[1, 'a']]);
  const symbols = ['', '__name__', x(60_000)].map((symbol) => [4, symbol]);
  const dataPoints = times(2300, (i) => ({ timeUnixNano: `${Date.now() - i}000000`, asInt: 1 }));
  const metrics = [{ name: 'a', gauge: { dataPoints } }];
  const resource = { attributes: [{ key: 'service.name', value: { stringValue: x(60_000) } }] };
  const wordy = JSON.stringify({ resourceMetrics: [{ resource, scopeMetrics: [{ metrics }] }] });
  const otlp = (metric) => JSON.stringify({ resourceMetrics: [{ scopeMetrics: [{ metrics: [metric] }] }] });
  const buckets = { bucketCounts: histogram.buckets };
  const exponential = (side) =>
    otlp({
      name: 'a',
      exponentialHistogram: {
        aggregationTemporality: 2,
        dataPoints: [{ timeUnixNano: `${Date.now()}000000`, scale: 8, count: 65_537, [side]: buckets }],
      },
    });
  const deepJson = times(40, () => 0).reduce((inner) => ({ arrayValue: { values: [inner] } }), {});
  const deepResource = { attributes: [{ key: 'a', value: deepJson }] };
  const cases = [
    ['write', compressSync(Buffer.alloc(64 * MIB + 1)), protobuf, 413, '67108864'],
    [
      'write',
      writeBody([{ labels: { __name__: x(64 * KIB) }, samples: [[Date.now(), 1]] }]),
      protobuf,
      400,
      'over 65536 bytes',
    ],
    [
      'write',
      writeBody([{ labels: { __name__: 'a' }, samples: [[Date.now(), histogram]] }]),
      protobuf,
      400,
      'over 65536 buckets',
    ],
    ['write', compressSync(repeated(4_000_001, [[4, '']])), version2, 413, 'over 4000000 symbols'],
    [
      'write',
      compressSync(encode([...symbols, ...times(4500, () => [5, [[1, Buffer.of(1, 2)]]])])),
      version2,
      413,
      'over 268435456 bytes in all',
    ],
    ['otlp/v1/metrics', gzipSync(Buffer.alloc(16 * MIB + 1)), { ...json, 'content-encoding': 'gzip' }, 413, '16777216'],
    ['otlp/v1/metrics', `[${'[],'.repeat(5_000_000)}[]]`, json, 400, 'more than 2000000 values'],
    ['otlp/v1/metrics', repeated(4_000_000, [[1, '']]), protobuf, 413, '2000000 parts'],
    ['otlp/v1/metrics', encode([[1, [[1, [[1, [[2, deepValue]]]]]]]]), protobuf, 400, 'nested over 64 deep'],
    ['otlp/v1/metrics', wordy, json, 413, 'over 134217728 characters in all'],
    ['otlp/v1/metrics', Buffer.alloc(32 * MIB + 1), protobuf, 413, 'over the limit of 33554432 bytes'],
    [
      'otlp/v1/metrics',
      gzipSync(Buffer.alloc(64 * MIB + 1)),
      { ...protobuf, 'content-encoding': 'gzip' },
      413,
      '67108864',
    ],
    [
      'otlp/v1/metrics',
      JSON.stringify({ resourceMetrics: [{ resource: deepResource }] }),
      json,
      400,
      'nested over 64 deep',
    ],
    [
      'otlp/v1/metrics',
      otlp({ name: x(64 * KIB), gauge: { dataPoints: [dataPoints[0]] } }),
      json,
      400,
      /limit is 65536/,
    ],
    ...['positive', 'negative'].map((side) => ['otlp/v1/metrics', exponential(side), json, 400, 'over 65536 buckets']),
    ['read', Buffer.alloc(10 * MIB + 1), protobuf, 413, 'over the limit of 10485760 bytes'],
    ['read', compressSync(Buffer.alloc(32 * MIB + 1)), protobuf, 413, '33554432'],
    ['read', compressSync(repeated(100_001, [[1, '']])), protobuf, 413, '100000 parts'],
  ];
  for (const [route, body, headers, http, text] of cases)
    t.match(await daemon.request(`/api/v1/${route}`, { method: 'POST', headers, body }), { http, text }, String(text));
});

t.test('pages, and the answers of a discovery server', async (t) => {
  const serve = (page, headers) => startPage(t, () => page, headers);
  const pages = [
    [`a 1 ${x(MIB + 1)}\n`, 'the line is over 1048576 bytes'],
    [`a{b="${x(64 * KIB)}"} 1\n`, 'the series is over 65536 bytes'],
  ];
  const listings = [
    ['['.repeat(MIB), 'nested more than 256 levels'],
    [`[${'[],'.repeat(6_000_000)}[]]`, 'more than 10000000 values'],
  ];
  const jobs = [];
  for (const [page] of pages) jobs.push(job(`j${jobs.length}`, await serve(page), { scrape_interval: '1s' }));
  for (const [listing] of listings)
    jobs.push({
      job_name: `j${jobs.length}`,
      http_sd_configs: [{ url: `http://${await serve(listing, { 'content-type': 'application/json' })}` }],
    });
  writeFiles(daemon.folder, { 'config.yml': { scrape_configs: jobs } });
  await daemon.request('/-/reload', { method: 'POST' });
  for (const [, error] of pages)
    t.ok(
      await eventually(error, async () => (await daemon.targets()).some(({ lastError }) => lastError.includes(error))),
    );
  for (const [, error] of listings) t.ok(await eventually(error, () => daemon.output.stderr.includes(error)));
});

t.test("a console's output", async (t) => {
  t.match(await daemon.request('/consoles/long.html'), { http: 500, text: 'over the limit of 16777216 characters' });
});

t.test('the entries of targets/metadata', async (t) => {
  const page = times(66_667, (i) => `# HELP m${i} a\n`).join('');
  const address = await startPage(t, () => page);
  const jobs = times(3, (i) => job(`wordy${i}`, address, { scrape_interval: '2s' }));
  writeFiles(daemon.folder, { 'config.yml': { scrape_configs: jobs } });
  await daemon.request('/-/reload', { method: 'POST' });
  const ofOneMetric = async () => (await daemon.api('targets/metadata', { metric: 'm66666' })).data;
  await eventually('each target to be read', async () => (await ofOneMetric()).length === 3);
  t.match(await daemon.api('targets/metadata'), { http: 400, error: 'over 200000 entries; set limit, metric or' });
  t.equal((await daemon.api('targets/metadata', { limit: 5 })).data.length, 5);
  writeFiles(daemon.folder, { 'config.yml': {} });
  await daemon.request('/-/reload', { method: 'POST' });
});

t.test('the configuration', async (t) => {
  const mappings = (count, topic) => ({ mqtt: { listen: '127.0.0.1:1', mappings: times(count, () => ({ topic })) } });
  const cases = [
    [`#${x(16 * MIB)}`, 'the limit is 16777216'],
    ...['rule_files', 'workflow_files', 'flow_files', 'scrape_config_files'].map((key) => [
      { [key]: ['/dev/zero'] },
      'over the limit of 16777216 bytes',
    ]),
    [`[${'a,'.repeat(8_000_000)}a]`, 'more than 4000000 tokens'],
    [{ global: { scrape_interval: '25d' } }, 'must be at most 24d'],
    [{ remote_write: times(33, (i) => ({ url: `http://127.0.0.1:1/${i}` })) }, 'over the limit of 32 items'],
    [{ remote_read: times(33, (i) => ({ url: `http://127.0.0.1:1/${i}` })) }, 'over the limit of 32 items'],
    [{ storage: { exemplars: { max_exemplars: 10_000_001 } } }, 'over the limit of 10000000'],
    [mappings(1001, 'a/{device}'), 'over the limit of 1000 items'],
    [{ mqtt: { device_topics: times(1001, () => '{device}') } }, 'device_topics: is over the limit of 1000 items'],
    [mappings(1, `${x(KIB)}/{device}`), 'over the limit of 1024 characters'],
    [{ mqtt: { topic_prefix: x(129) } }, 'over the limit of 128 characters'],
    [mappings(1, `${'a/'.repeat(32)}{device}`), 'more than 32 levels'],
    [
      {
        scrape_configs: [
          { job_name: 'j', kubernetes_sd_configs: [{ role: 'pod', selectors: [{ role: 'pod', label: x(4097) }] }] },
        ],
      },
      'over the limit of 4096 characters',
    ],
  ];
  for (const [config, text] of cases) {
    writeFiles(daemon.folder, { 'config.yml': config });
    t.match(await daemon.request('/-/reload', { method: 'POST' }), { http: 500, text }, String(text));
  }
});

t.test('files of targets, a kubeconfig and a secret', async (t) => {
  const jobs = {
    'targets.json': { file_sd_configs: [{ files: ['targets.json'] }] },
    kubeconfig: { kubernetes_sd_configs: [{ role: 'pod', kubeconfig_file: 'kubeconfig' }] },
    secret: { http_sd_configs: [{ url: 'http://127.0.0.1:1/', authorization: { credentials_file: 'secret' } }] },
  };
  for (const [name, keys] of Object.entries(jobs)) {
    writeFiles(daemon.folder, {
      [name]: x(16 * MIB + 1),
      'config.yml': { scrape_configs: [{ job_name: 'j', ...keys }] },
    });
    await daemon.request('/-/reload', { method: 'POST' });
    t.ok(await eventually(name, () => new RegExp(`${name}.*16777216`).test(daemon.output.stderr)));
  }
});

t.test('the densest YAML that is not refused is read within the heap', async (t) => {
  const reload = (lists) => {
    writeFiles(daemon.folder, { 'config.yml': `[${'[],'.repeat(lists)}]` });
    return daemon.request('/-/reload', { method: 'POST' });
  };
  const [, tokens] = /more than the (\d+) tokens that fit in memory/.exec((await reload(200_000)).text);
  t.match(await reload(Math.floor(tokens / 3) - 2), { http: 500, text: /config.yml:1:1: .*list/ });
});

t.test('headers, and the bodies that are held at once', async (t) => {
  const long = open(t, daemon);
  long.write(`GET /?${x(MIB)}`);
  t.equal(await statusOn(long), 431);

  // These would just fit, if each request did not count for 16 KiB more.
  const [sockets, body] = [times(8, () => open(t, daemon)), Buffer.alloc(32 * MIB - 15 * KIB)];
  for (const socket of sockets) {
    socket.write(`POST /api/v1/write HTTP/1.1\r\nHost: a\r\nContent-Length: ${32 * MIB}\r\n\r\n`);
    socket.write(body);
  }
  t.equal(await Promise.race(sockets.map(statusOn)), 503);
});

t.test('the daemon is unharmed', daemon.isUnharmed);

const scrapeWarning = ({ log }, text) =>
  eventually(text, () => log().find(({ msg }) => msg.includes('scraped sample') && msg.includes(text)));
const upTarget = ({ targets }) =>
  eventually('a scrape that succeeds', async () => (await targets()).find(({ health }) => health === 'up'));

t.test('active series, whether sent or scraped', async (t) => {
  const address = await startPage(t, () => times(101, (i) => `scraped${i} 1\n`).join(''));
  const small = await startCappedDaemon(t, {
    flags: ['--storage.tsdb.max-series=100'],
    config: { scrape_configs: [job('j', address)] },
  });
  const error = '--storage.tsdb.max-series';
  const series = times(101, (i) => ({ labels: { __name__: `sent${i}` }, samples: [[Date.now(), 1]] }));
  t.match(await small.postWrite(writeBody(series)), { http: 400, text: error });
  t.match(await scrapeWarning(small, error), { level: 'warn' });
  t.match(await upTarget(small), { lastError: '' });
});

t.test('a scraped sample at a time that is refused is left out, and the others are kept', async (t) => {
  const nowMs = Date.now();
  const address = await startPage(t, () => `early 1 ${nowMs + 3_600_000}\nlate 1 ${nowMs - 172_800_000}\nkept 1\n`);
  const small = await startCappedDaemon(t, {
    flags: ['--storage.tsdb.retention.time=1d'],
    config: { scrape_configs: [job('j', address)] },
  });
  t.match((await scrapeWarning(small, 'early')).msg, /early.*the limit is 10m.*late.*older than the retention of 1d/);
  await upTarget(small);
  t.strictSame(
    (await small.api('series', { 'match[]': '{__name__=~"early|late|kept"}' })).data.map(({ __name__ }) => __name__),
    ['kept'],
  );
});

t.test('connections leave a quarter of the open files to storage', needsPrograms('prlimit'), async (t) => {
  const small = await startCappedDaemon(t, { under: ['prlimit', '--nofile=512'] });
  const sockets = times(500, () => open(t, small).resume());
  await eventually('the surplus to be closed', () => sockets.filter(({ destroyed }) => destroyed).length === 500 - 384);
  t.ok(await eventually('a warning', () => small.log().find(({ limit }) => limit === 384)));
  const kept = sockets.find(({ destroyed }) => !destroyed);
  kept.write('POST /api/v1/admin/tsdb/snapshot HTTP/1.1\r\nHost: a\r\nContent-Length: 0\r\n\r\n');
  t.equal(await statusOn(kept), 200, 'files can still be opened');
  await Promise.all(sockets.filter(({ destroyed }) => !destroyed).map((socket) => once(socket.destroy(), 'close')));
  t.ok(await small.ready(), 'and there is room again');
});

import { gzipSync } from 'node:zlib';
import { OTLPMetricExporter as JsonExporter } from '@opentelemetry/exporter-metrics-otlp-http';
import { OTLPMetricExporter } from '@opentelemetry/exporter-metrics-otlp-proto';
import { resourceFromAttributes } from '@opentelemetry/resources';
import {
  AggregationTemporality,
  AggregationType,
  MeterProvider,
  PeriodicExportingMetricReader,
} from '@opentelemetry/sdk-metrics';
import { compressSync } from 'snappy';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { job, startPage, startVmagent } from '../support/peers.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { double, encode, labelFields, sint } from '../support/protobuf.js';

const OTLP = '--web.enable-otlp-receiver';
const VERSION_2 = {
  'content-type': 'application/x-protobuf;proto=io.prometheus.write.v2.Request',
  'content-encoding': 'snappy',
};

const seriesOf = async (daemon, query) =>
  (await daemon.result(query)).map(({ metric, value, histogram }) => [metric, value ? Number(value[1]) : histogram[1]]);

t.test('remote write 2.0 says what it stored, and exemplars of both versions can be queried', async (t) => {
  const daemon = await startDaemon(t, { flags: ['--enable-feature=exemplar-storage'] });
  const nowMs = Date.now();
  const symbols = ['', '__name__', 'hits', 'code', '200', 'trace_id', 'abc', 'wait'];
  const sample = (value, timeMs = nowMs) => [
    2,
    [
      [1, double(value)],
      [2, timeMs],
    ],
  ];
  const refs = (...numbers) => [1, Buffer.from(numbers)];
  const post = async (...series) => {
    const fields = [...series.map((each) => [5, each]), ...symbols.map((text) => [4, text])];
    const { http, headers, text } = await daemon.postWrite(compressSync(encode(fields)), VERSION_2);
    return {
      http,
      text,
      written: ['samples', 'histograms', 'exemplars'].map((kind) =>
        Number(headers.get(`x-prometheus-remote-write-${kind}-written`)),
      ),
    };
  };
  const histogram = [
    3,
    [
      [1, 2],
      [3, double(3)],
      [
        11,
        [
          [1, sint(1)],
          [2, 1],
        ],
      ],
      [12, sint(2)],
      [15, nowMs],
    ],
  ];
  const exemplar = [4, [refs(5, 6), [2, double(0.5)], [3, nowMs]]];
  t.strictSame(await post([refs(1, 2, 3, 4), sample(1, nowMs - 1), sample(2), exemplar], [refs(1, 7), histogram]), {
    http: 204,
    text: '',
    written: [2, 1, 1],
  });
  t.equal(await daemon.value('hits{code="200"} + ignoring (code) histogram_sum(wait)'), 5);

  const bad = [
    [refs(1, 99), sample(1)],
    [refs(1), sample(1)],
    [refs(1, 2, 1, 7), sample(1)],
    [refs(3, 4), sample(1)],
    [refs(1, 2), sample(1, nowMs * 2)],
  ];
  t.match(await post([refs(3, 6, 1, 2), sample(8)], ...bad), {
    http: 400,
    text: /refused 5 samples.*not pairs of symbols.*"__name__" twice.*no metric name.*ahead of the server/,
    written: [1, 0, 0],
  });
  t.equal(await daemon.value('hits{code="abc"}'), 8, 'labels out of order are sorted');
  t.match(await daemon.postWrite(Buffer.alloc(0), { 'content-type': 'application/x-protobuf;proto=v3' }), {
    http: 415,
    text: 'write.v2.Request',
  });

  const first = [
    ...labelFields(1, { __name__: 'old' }),
    sample(1),
    [3, [...labelFields(1, { id: 'x' }), [2, double(2)], [3, nowMs]]],
  ];
  t.equal((await daemon.postWrite(compressSync(encode([[1, first]])))).http, 204);
  const timestamp = nowMs / 1000;
  t.strictSame((await daemon.api('query_exemplars', { query: 'rate(hits[5m]) / sum(old)' })).data, [
    {
      seriesLabels: { __name__: 'hits', code: '200' },
      exemplars: [{ labels: { trace_id: 'abc' }, value: '0.5', timestamp }],
    },
    { seriesLabels: { __name__: 'old' }, exemplars: [{ labels: { id: 'x' }, value: '2', timestamp }] },
  ]);
  t.strictSame((await daemon.api('query_exemplars', { query: 'hits', end: timestamp - 1 })).data, []);
  t.match(await daemon.api('query_exemplars', { query: 'hits{' }), { http: 400, errorType: 'bad_data' });
  t.match(await daemon.request('/api/v1/otlp/v1/metrics', { method: 'POST' }), { http: 404, text: OTLP });
});

t.test('vmagent writes what it scrapes', needsPrograms('vmagent'), async (t) => {
  const [daemon, address] = await Promise.all([startDaemon(t), startPage(t, () => 'warm{room="Küche"} 21.5\n')]);
  await startVmagent(
    t,
    { scrape_configs: [job('home', address, { scrape_interval: '1s' })] },
    `${daemon.url}/api/v1/write`,
  );
  await eventually('two scrapes', async () => (await daemon.value('count_over_time(warm[1m])')) >= 2);
  t.strictSame(await seriesOf(daemon, 'warm'), [
    [{ __name__: 'warm', instance: address, job: 'home', room: 'Küche' }, 21.5],
  ]);
});

function meterFor(daemon, Exporter, id, options = {}) {
  const exporter = new Exporter({ url: `${daemon.url}/api/v1/otlp/v1/metrics`, ...options });
  const provider = new MeterProvider({
    resource: resourceFromAttributes({
      'service.namespace': 'shop',
      'service.name': 'till',
      'service.instance.id': id,
      'host.name': 'h1',
      'cloud.region': 'north',
    }),
    readers: [new PeriodicExportingMetricReader({ exporter, exportIntervalMillis: 3_600_000 })],
    views: [{ instrumentName: 'basket.size', aggregation: { type: AggregationType.EXPONENTIAL_HISTOGRAM } }],
  });
  return { meter: provider.getMeter('tests'), flush: () => provider.forceFlush() };
}

t.test("OpenTelemetry's SDK writes each kind of instrument, in protobuf and in JSON", async (t) => {
  const daemon = await startDaemon(t, {
    flags: [OTLP],
    config: { otlp: { promote_resource_attributes: ['cloud.region'] } },
  });
  for (const [instance, Exporter, options] of [
    ['proto', OTLPMetricExporter, { compression: 'gzip' }],
    ['json', JsonExporter],
  ]) {
    const { meter, flush } = meterFor(daemon, Exporter, instance, options);
    meter.createCounter('net.sent', { unit: 'By' }).add(5, { 'peer.port': 443, ok: true, tags: ['a', 'b'] });
    meter.createUpDownCounter('queue.length', { unit: '{item}' }).add(-2);
    meter.createGauge('cpu.use', { unit: '1' }).record(0.25);
    meter.createHistogram('http.duration', { unit: 's', advice: { explicitBucketBoundaries: [0.1, 1] } }).record(0.5);
    for (const size of [0, 3, 100]) meter.createHistogram('basket.size').record(size);
    await flush();

    const common = { job: 'shop/till', instance, cloud_region: 'north' };
    const named = (name, value, labels) => [{ __name__: name, ...common, ...labels }, value];
    t.strictSame(await seriesOf(daemon, `{instance="${instance}",__name__!="basket_size"}`), [
      named('cpu_use_ratio', 0.25),
      named('http_duration_seconds_bucket', 1, { le: '+Inf' }),
      named('http_duration_seconds_bucket', 0, { le: '0.1' }),
      named('http_duration_seconds_bucket', 1, { le: '1' }),
      named('http_duration_seconds_count', 1),
      named('http_duration_seconds_sum', 0.5),
      named('net_sent_bytes_total', 5, { peer_port: '443', ok: 'true', tags: '["a","b"]' }),
      named('queue_length', -2),
      named('target_info', 1, { host_name: 'h1' }),
    ]);
    const [[, { count, sum, buckets }]] = await seriesOf(daemon, `basket_size{instance="${instance}"}`);
    t.strictSame([count, sum], ['3', '103']);
    t.strictSame(
      buckets.map(([, lower, upper]) => [0, 3, 100].find((size) => size >= Number(lower) && size <= Number(upper))),
      [0, 3, 100],
    );
  }
});

const point = (fields, timeMs = Date.now()) => ({ timeUnixNano: `${timeMs}000000`, ...fields });
const attribute = (key, value) => ({ key, value });
const requestOf = (...metrics) =>
  JSON.stringify({ resourceMetrics: [{ scopeMetrics: [{ scope: { name: 'lib' }, metrics }] }] });
const postOtlp = (daemon, body, headers) =>
  daemon.request('/api/v1/otlp/v1/metrics', {
    method: 'POST',
    body,
    headers: { 'content-type': 'application/json', ...headers },
  });

t.test('what cannot be stored is refused by name, and the rest is kept', async (t) => {
  const otlp = {
    translation_strategy: 'NoTranslation',
    promote_scope_metadata: true,
    convert_histograms_to_nhcb: true,
  };
  const daemon = await startDaemon(t, { flags: [OTLP, '--enable-feature=exemplar-storage'], config: { otlp } });
  const attributes = [attribute('order.id', { intValue: '9007199254740993' })];
  const exemplars = [point({ asInt: 1, traceId: '0a'.repeat(16) })];
  const body = requestOf(
    { name: 'a.b', unit: 's', gauge: { dataPoints: [point({ asInt: '7', attributes, exemplars })] } },
    { name: 'gone', gauge: { dataPoints: [point({ asInt: 1 }, Date.now() - 9), point({ flags: 1 })] } },
    {
      name: 'size',
      summary: { dataPoints: [point({ count: 2, sum: 3, quantileValues: [{ quantile: 0.5, value: 1 }] })] },
    },
    {
      name: 'wait',
      histogram: {
        aggregationTemporality: 2,
        dataPoints: [point({ count: 3, sum: 4, explicitBounds: [1], bucketCounts: [1, 2] })],
      },
    },
    {
      name: 'delta',
      sum: { aggregationTemporality: 'AGGREGATION_TEMPORALITY_DELTA', dataPoints: [point({ asInt: 1 })] },
    },
    { name: 'coarse', exponentialHistogram: { aggregationTemporality: 2, dataPoints: [point({ scale: -9 })] } },
  );
  t.match(await postOtlp(daemon, body), {
    http: 400,
    text: /refused 2 samples.*"delta" has delta temporality.*"coarse" has an invalid point/,
  });
  const all = await seriesOf(daemon, '{otel_scope_name="lib"}');
  t.strictSame(
    all.map(([{ __name__: name }]) => name),
    ['a.b', 'size', 'size_count', 'size_sum', 'wait'],
  );
  t.hasStrict([all[0], all[4][1]], [[{ 'order.id': '9007199254740993' }, 7], { count: '3' }]);
  t.hasStrict((await daemon.api('query_exemplars', { query: '{"a.b"}' })).data, [
    { exemplars: [{ labels: { trace_id: '0a'.repeat(16) } }] },
  ]);

  const protobuf = { 'content-type': 'application/x-protobuf' };
  const faults = [
    ['{', {}, 400, 'JSON'],
    ['{"resourceMetrics":[{"scopeMetrics":7}]}', {}, 400, 'resourceMetrics[0].scopeMetrics is not a list'],
    ['x', { 'content-type': 'text/plain' }, 415, 'application/x-protobuf'],
    ['x', { 'content-encoding': 'gzip' }, 400, 'not valid gzip'],
    ['\x0a\x09', protobuf, 400, 'not valid protobuf'],
    [gzipSync(Buffer.alloc(70e6)), { ...protobuf, 'content-encoding': 'gzip' }, 413, 'send smaller batches'],
    [Buffer.alloc(8e6, '\x0a\x00'), protobuf, 413, 'parts'],
  ];
  for (const [bad, headers, http, text] of faults) t.match(await postOtlp(daemon, bad, headers), { http, text }, text);
});

t.test('differences are added up, once each', async (t) => {
  const daemon = await startDaemon(t, {
    flags: [OTLP, '--enable-feature=otlp-deltatocumulative', '--workers.actor-hosts=2'],
  });
  const { meter, flush } = meterFor(daemon, OTLPMetricExporter, 'a', {
    temporalityPreference: AggregationTemporality.DELTA,
  });
  for (const [amount, total] of [
    [2, 2],
    [3, 5],
  ]) {
    meter.createCounter('sales').add(amount);
    meter.createHistogram('basket.size').record(amount);
    await flush();
    t.equal(await daemon.value('sales_total'), total);
    t.equal(await daemon.value('histogram_sum(basket_size)'), total);
  }
  const [nowMs, sum] = [Date.now(), { aggregationTemporality: 1, isMonotonic: true }];
  for (const timeMs of [nowMs - 2, nowMs - 2, nowMs - 1])
    t.equal(
      (await postOtlp(daemon, requestOf({ name: 'n', sum: { ...sum, dataPoints: [point({ asInt: 4 }, timeMs)] } })))
        .http,
      200,
    );
  t.equal(await daemon.value('n_total'), 8);
});

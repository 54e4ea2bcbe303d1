// The formats in which samples come: scraped pages, remote write and read, and OTLP.
import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import { compressSync } from 'snappy';
import { otlpSchema } from '#src/config/otlp-schema.js';
import { lintFamilies, readFamilies } from '#src/ingest/page-lint.js';
import { WRITE_MESSAGES } from '#src/model/remote.js';
import { Samples } from '#src/model/samples.js';
import { readQueries, seriesInAnswer } from '#src/remote/read-messages.js';
import { unpackSnappy } from '#src/wire/snappy.js';
import { openDatabase } from '../../support/local-database.js';
import { scraperFor } from '../../support/local-scraper.js';
import { delimited, double, labelFields, sint } from '../../support/protobuf.js';
import { spoiltBytes, spoiltFields, spoiltJson, spoiltMessage, spoiltText, wordsOf } from '../mutations.js';
import { refuseIf } from '../refusals.js';

/** `{ 1: a, 2: b }` as a message's fields. */
const fields = (byNumber) => Object.entries(byNumber).map(([number, value]) => [Number(number), value]);

const TEXT_PAGE = `# HELP hits_total All \\n hits.
# TYPE hits_total counter
hits_total{code="200",path="a\\"b"} 1e3 1002
{"a.b","c d"="é"} NaN
# TYPE wait histogram
wait_bucket{le="1"} 2
wait_bucket{le="+Inf"} 5
wait_sum 9
wait_count 5
# TYPE size summary
size{quantile="0.5"} -1
`;
const OPEN_METRICS_PAGE = `# TYPE a_seconds counter
# UNIT a_seconds seconds
a_seconds_total{x="1"} 1 1.5 # {y="z"} 1 2
a_seconds_created{x="1"} 1
${TEXT_PAGE}# EOF
`;
const PAGE_WORDS = [
  ...wordsOf('# HELP TYPE UNIT EOF counter histogram gaugehistogram le quantile = , +Inf __name__'),
  '\n',
];

const [LABELS, SPAN] = [labelFields(1, { __name__: 'm', code: '200' }), fields({ 1: sint(-1), 2: 1 })];
const EXEMPLAR = [...labelFields(1, { id: 'a' }), [2, double(1)]];

const FAMILIES = [
  fields({ 1: 'hits', 2: 'Hits.', 3: 0, 4: [LABELS[1], [3, fields({ 1: double(7), 2: EXEMPLAR })], [6, 1002]] }),
  fields({ 1: 'size', 3: 2, 4: [[4, fields({ 1: 2, 2: double(3), 3: fields({ 1: double(0.5), 2: double(1) }) })]] }),
  fields({
    1: 'wait',
    3: 4,
    4: [
      [
        7,
        fields({
          1: 5,
          2: double(9),
          3: fields({ 1: 2, 2: double(1) }),
          5: sint(1),
          6: double(0.1),
          7: 1,
          9: SPAN,
          10: sint(2),
          12: SPAN,
          13: sint(2),
        }),
      ],
    ],
  }),
];

const scraped = (format, generate) => ({
  count: 200,
  open: (t) => [
    scraperFor(t),
    scraperFor(
      t,
      { scrape_native_histograms: true, convert_classic_histograms_to_nhcb: true, native_histogram_bucket_limit: 4 },
      { keepsExemplars: true, hasTypeLabels: true },
    ),
  ],
  generate,
  async read(page, scrapers) {
    refuseIf((await scrapers[page.length % 2](page, { format, range: { minMs: 0, maxMs: 0 } })).error);
  },
  place: /^(line \d+|the metric family at byte \d+): |# EOF/,
});

const spoiltPage = (page) => (random) =>
  random.chance(0.8) ? Buffer.from(spoiltText(random, [page], PAGE_WORDS)) : spoiltBytes(random, page);

export const textPage = scraped('text', spoiltPage(TEXT_PAGE));
export const openMetricsPage = scraped('openMetrics', spoiltPage(OPEN_METRICS_PAGE));
export const protobufPage = scraped('protobuf', (random) =>
  random.chance(0.6)
    ? delimited(...FAMILIES.map((family) => (random.chance(0.5) ? spoiltFields(random, family) : family)))
    : spoiltBytes(random, delimited(...FAMILIES)),
);

export const pageLint = {
  count: 500,
  generate: (random) => spoiltText(random, [TEXT_PAGE], PAGE_WORDS),
  read: (page) => lintFamilies(readFamilies(page)),
  place: /^line \d+: /,
};

const TIME_MS = 1_700_000_000_000;
const SAMPLE = fields({ 1: double(1.5), 2: TIME_MS });
const HISTOGRAMS = [
  fields({
    1: 4,
    3: double(3),
    4: sint(9),
    5: double(0.1),
    6: 1,
    8: SPAN,
    9: sint(1),
    11: SPAN,
    12: sint(2),
    15: TIME_MS + 1,
  }),
  fields({ 2: double(2), 4: sint(-53), 11: fields({ 2: 1 }), 13: double(2), 15: TIME_MS + 2, 16: double(5) }),
];
const SERIES = [
  [1, [...LABELS, [2, SAMPLE], [3, EXEMPLAR]]],
  [1, [LABELS[0], ...HISTOGRAMS.map((histogram) => [4, histogram])]],
];
const SERIES_2 = [
  ...['', '__name__', 'hits', 'code', '200'].map((symbol) => [4, symbol]),
  [
    5,
    fields({
      1: Buffer.of(1, 2, 3, 4),
      2: SAMPLE,
      4: fields({ 1: Buffer.of(3, 4), 2: double(1) }),
      5: fields({ 1: 1, 4: 3 }),
    }),
  ],
  [5, [[1, Buffer.of(1, 3)], ...HISTOGRAMS.map((histogram) => [3, histogram])]],
];

const received = (generate, send) => ({
  count: 300,
  open(t) {
    const database = openDatabase();
    t.teardown(database.close);
    const features = { keepsExemplars: true, hasTypeLabels: true, addsUpDeltas: true };
    database.receiver.settings = { features, otlp: otlpSchema.parse({}), lookbackMs: 300_000 };
    return database;
  },
  generate,
  async read(body, database) {
    try {
      refuseIf((await send(database.receiver, body)).reasons[0]);
    } finally {
      const whole = [{ labels: { __name__: 'whole' }, samples: [[TIME_MS, 1]] }];
      if (body.length % 16 === 0) assert.equal((await database.write(whole)).count, 0, 'it does not spoil the next');
    }
  },
});

const written = (message, whole) =>
  received(
    (random) => spoiltMessage(random, whole),
    (receiver, body) => receiver.remoteWrite(compressSync(body), message),
  );

export const remoteWrite = written(WRITE_MESSAGES[0], SERIES);
export const remoteWrite2 = written(WRITE_MESSAGES[1], SERIES_2);

export const snappy = {
  count: 1000,
  generate: (random) => spoiltBytes(random, compressSync(TEXT_PAGE.repeat(1 + random.below(3)))),
  read: (packed) => unpackSnappy(packed, 1e6),
};

const QUERY = fields({ 1: fields({ 1: 0, 2: TIME_MS, 3: fields({ 1: 2, 2: 'job', 3: 'a.*' }) }), 2: 0 });

export const readRequest = { count: 500, generate: (random) => spoiltMessage(random, QUERY), read: readQueries };

export const readAnswer = {
  count: 500,
  generate: (random) => spoiltMessage(random, [[1, SERIES]]),
  read: (answer) => [...seriesInAnswer(answer, new Samples(), () => {})],
};

/** OTLP's counts and times are 64 fixed bits, as a double is. */
const fixed = (whole) => double(new Float64Array(BigInt64Array.of(BigInt(whole)).buffer)[0]);
const attribute = (key, value) => fields({ 1: key, 2: fields(value) });
const POINT = { 3: fixed(TIME_MS * 1e6), 4: fixed(3), 5: double(2) };
const metric = (number, point, more) => [
  2,
  fields({ 1: `m.${number}`, 3: 'By/s', [number]: fields({ 1: fields(point), ...more }) }),
];
const EXPORT = fields({
  1: fields({
    1: [
      [1, attribute('service.name', { 1: 'pump' })],
      [
        1,
        attribute('odd', {
          6: [
            [
              1,
              attribute('list', {
                5: [
                  [1, [[3, 7]]],
                  [1, [[7, 'ab']]],
                ],
              }),
            ],
          ],
        }),
      ],
    ],
    2: [
      metric(5, {
        3: POINT[3],
        4: double(1),
        5: fields({ 3: double(1), 4: 'spanspan' }),
        7: attribute('a.b', { 2: 1 }),
      }),
      metric(7, { 3: POINT[3], 6: fixed(4) }, { 2: 1, 3: 1 }),
      metric(9, { ...POINT, 6: Buffer.from(BigInt64Array.of(1n, 2n).buffer), 7: double(1) }, { 2: 2 }),
      metric(10, { ...POINT, 6: sint(12), 7: fixed(1), 8: fields({ 1: sint(-3), 2: Buffer.of(1, 1) }) }, { 2: 1 }),
      metric(11, { ...POINT, 6: fields({ 1: double(0.5), 2: double(1) }) }),
    ],
  }),
});

export const otlpProtobuf = received(
  (random) => (random.chance(0.9) ? gzipSync(spoiltMessage(random, EXPORT)) : spoiltBytes(random, gzipSync('\n\0'))),
  (receiver, body) => receiver.otlp(body, { isGzipped: true }),
);

const attributes = [
  { key: 'service.name', value: { stringValue: 'pump' } },
  { key: 'odd', value: { arrayValue: { values: [{ intValue: '7' }, { bytesValue: 'YQ==' }] } } },
];
const points = (more, aggregationTemporality = 2) => ({
  aggregationTemporality,
  dataPoints: [{ timeUnixNano: `${TIME_MS}000000`, count: '3', sum: 2, ...more }],
});
const JSON_METRICS = [
  { gauge: points({ asDouble: 1, attributes, exemplars: [{ asInt: '1', traceId: 'ab' }] }) },
  { sum: { ...points({ asInt: '4' }, 'AGGREGATION_TEMPORALITY_DELTA'), isMonotonic: true } },
  { histogram: points({ bucketCounts: ['1', 2], explicitBounds: [1] }, 1) },
  { exponentialHistogram: points({ scale: 12, zeroCount: 1, positive: { offset: -3, bucketCounts: [1, 1] } }) },
  { summary: points({ quantileValues: [{ quantile: 0.5, value: 1 }] }) },
];

export const otlpJson = received(
  (random) => {
    const metrics = [{ name: 'net.sent', unit: '{packet}/s', ...random.pick(JSON_METRICS) }];
    return spoiltJson(random, { resourceMetrics: [{ resource: { attributes }, scopeMetrics: [{ metrics }] }] });
  },
  (receiver, body) => receiver.otlp(body, { isJson: true }),
);

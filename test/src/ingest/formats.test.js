import { readFileSync } from 'node:fs';
import t from 'tap';
import { Pacer } from '#src/model/pacer.js';
import { ALL_TIME } from '#src/model/samples.js';
import { bitsOf } from '../../support/local-database.js';
import { scraperFor } from '../../support/local-scraper.js';
import { delimited, double, labelFields, sint } from '../../support/protobuf.js';
import { needsShared, sharedPath } from '../../support/shared.js';

const [OPEN_METRICS, PROTOBUF] = [{ format: 'openMetrics' }, { format: 'protobuf' }];
const read = (name) => readFileSync(sharedPath(`corpus/exposition/${name}`));

t.test("real exporters' pages give their recorded sample counts", needsShared('corpus/exposition'), async (t) => {
  const pages = JSON.parse(read('expectations.json'));
  t.ok(pages.length > 10);
  for (const { file, contentType, prometheus242 } of pages) {
    const { error, all } = await scraperFor(t)(read(file), contentType.startsWith('text/plain') ? {} : OPEN_METRICS);
    t.equal(error, '', file);
    if (prometheus242.accepts) t.equal(all['scrape_samples_scraped j'], bitsOf(prometheus242.samples));
  }
});

t.test("the specification's cases of OpenMetrics", needsShared('corpus/exposition'), async (t) => {
  const [scrape, wrong] = [scraperFor(t), []];
  const cases = JSON.parse(read('openmetrics-parsers.json'));
  t.ok(cases.length > 100);
  for (const { name, text, shouldParse, prometheus242: peer } of cases) {
    // Prometheus 3 takes an exemplar on any series, and a comma after the last label.
    if (/^bad_(exemplars_on_unallowed|missing_or_extra_commas_2)/.test(name)) continue;
    await scrape('# EOF\n', OPEN_METRICS);
    const { error, all } = await scrape(text, OPEN_METRICS);
    if (shouldParse ? error || all['scrape_samples_scraped j'] !== bitsOf(peer.samples) : !peer.accepts && !error)
      wrong.push([name, error]);
  }
  t.strictSame(wrong, []);
});

t.test('OpenMetrics gives its metadata, and each exemplar once', async (t) => {
  const scrape = scraperFor(t, {}, { keepsExemplars: true, hasTypeLabels: true });
  const { shards } = scrape.database;
  for (const shard of shards) shard.exemplars.resize(2);
  const page = (id) =>
    `# TYPE wait_seconds counter\n# UNIT wait_seconds seconds\n# HELP wait_seconds Spent.\nwait_seconds_total 3 # {id="${id}"} 0.5\n# EOF\n`;
  for (const id of ['a', 'b', 'b', 'c'])
    t.strictSame((await scrape(page(id), OPEN_METRICS)).own, { 'wait_seconds_total counter seconds j': bitsOf(3) });
  t.strictSame([...scrape.scraper.metadata], [['wait_seconds', { type: 'counter', unit: 'seconds', help: 'Spent.' }]]);
  const found = await Promise.all(
    shards.map((shard) => shard.exemplars.select({ selectors: [[]], range: ALL_TIME }, new Pacer())),
  );
  t.strictSame(
    found.flat()[0].exemplars.map(({ labels, timeMs }) => [labels[1], timeMs]),
    [
      ['b', 1002],
      ['c', 1004],
    ],
    'and the oldest gives way',
  );
  t.match((await scrape('a 1\n', OPEN_METRICS)).error, 'does not end with # EOF');
});

const bucket = (count, bound) => [
  3,
  [
    [1, count],
    [2, double(bound)],
  ],
];
const HISTOGRAM = [
  [1, 5],
  [2, double(9)],
  bucket(2, 1),
  bucket(5, 4),
  [5, sint(1)],
  [
    12,
    [
      [1, sint(0)],
      [2, 3],
    ],
  ],
  [13, sint(2)],
  [13, sint(0)],
  [13, sint(-1)],
];
const PAGE = delimited(
  [
    [1, 'hits_total'],
    [2, 'Hits.'],
    [3, 0],
    [4, [...labelFields(1, { code: '200' }), [3, [[1, double(7)]]]]],
  ],
  [
    [1, 'size'],
    [3, 2],
    [
      4,
      [
        [
          4,
          [
            [1, 2],
            [2, double(3)],
            [
              3,
              [
                [1, double(0.5)],
                [2, double(1)],
              ],
            ],
          ],
        ],
      ],
    ],
  ],
  [
    [1, 'wait'],
    [3, 4],
    [4, [[7, HISTOGRAM]]],
  ],
);
const bitsIn = (values) => Object.fromEntries(Object.entries(values).map(([name, value]) => [name, bitsOf(value)]));
const CLASSIC = bitsIn({
  'wait_count j': 5,
  'wait_sum j': 9,
  'wait_bucket j 1.0': 2,
  'wait_bucket j 4.0': 5,
  'wait_bucket j +Inf': 5,
});

t.test('protobuf gives each kind of metric, and native histograms where they are wanted', async (t) => {
  const others = bitsIn({ 'hits_total 200 j': 7, 'size_count j': 2, 'size_sum j': 3, 'size j 0.5': 1 });
  const own = async (keys) => (await scraperFor(t, keys)(PAGE, PROTOBUF)).own;
  t.strictSame(await own({}), { ...others, ...CLASSIC });
  const { 'wait j': native, ...rest } = await own({ scrape_native_histograms: true });
  t.hasStrict(native, { schema: 1, count: 5, sum: 9, positive: { indexes: [0, 1, 2], counts: [2, 2, 1] } });
  t.strictSame(rest, others);
  t.hasStrict(await own({ scrape_native_histograms: true, always_scrape_classic_histograms: true }), {
    ...CLASSIC,
    'wait j': { count: 5 },
  });
  t.hasStrict(await own({ scrape_native_histograms: true, native_histogram_bucket_limit: 2 }), {
    'wait j': { schema: 0, positive: { counts: [2, 3] } },
  });
});

t.test('a classic histogram can become a native one, from any format', async (t) => {
  const text =
    '# TYPE wait histogram\nwait_bucket{le="1"} 2\nwait_bucket{le="4"} 5\nwait_bucket{le="+Inf"} 5\nwait_sum 9\nwait_count 5\n';
  for (const [page, options] of [[text], [`${text}# EOF\n`, OPEN_METRICS], [PAGE, PROTOBUF]]) {
    const { own } = await scraperFor(t, { convert_classic_histograms_to_nhcb: true })(page, options);
    t.hasStrict(own['wait j'], { customBounds: [1, 4], count: 5, sum: 9, positive: { counts: [2, 3] } });
    t.notOk(own['wait_sum j']);
  }
});

t.test('a histogram of over 65,536 buckets, or labels of over 64 KiB in protobuf, fail the scrape', async (t) => {
  const many = (each) => Array.from({ length: 65_537 }, (_, i) => each(i));
  const pageOf = (type, metric) =>
    delimited([
      [1, 'a'],
      [3, type],
      [4, metric],
    ]);
  const native = [[1, 1], [5, sint(8)], [12, [[2, 65_537]]], ...many((i) => [13, sint(i % 2)])];
  const classic = `# TYPE a histogram\n${many((i) => `a_bucket{le="${i}"} 1\n`).join('')}`;
  const cases = [
    [{ scrape_native_histograms: true }, pageOf(4, [[7, native]]), PROTOBUF, 'over 65536 buckets'],
    [{ convert_classic_histograms_to_nhcb: true }, classic, {}, 'over 65536 buckets'],
    [{}, pageOf(1, [...labelFields(1, { b: 'x'.repeat(65_536) }), [2, [[1, double(1)]]]]), PROTOBUF, 'limit is 65536'],
  ];
  for (const [keys, page, options, error] of cases) t.match((await scraperFor(t, keys)(page, options)).error, error);
});

t.test('an exemplar with labels of over 128 characters is left out, and its sample is kept', async (t) => {
  const scrape = scraperFor(t, {}, { keepsExemplars: true });
  const { shards } = scrape.database;
  for (const shard of shards) shard.exemplars.resize(10);
  const ids = { a: 'x'.repeat(126), b: 'x'.repeat(127), c: '😀'.repeat(126), d: '😀'.repeat(127) };
  const lines = Object.entries(ids).map(([name, id]) => `${name} 1 # {id="${id}"} 1\n`);
  const { error, own } = await scrape(`${lines.join('')}# EOF\n`, OPEN_METRICS);
  t.strictSame([error, Object.keys(own).length], ['', 4]);
  const found = await Promise.all(
    shards.map((shard) => shard.exemplars.select({ selectors: [[]], range: ALL_TIME }, new Pacer())),
  );
  t.strictSame(new Set(found.flat().map(({ labels }) => labels[1])), new Set('ac'));
});

t.test('past 4 MiB of comments, or 50,000 families, a page has its samples but no metadata', async (t) => {
  const scrape = scraperFor(t);
  const names = (count) => Array.from({ length: count }, (_, i) => `m${i}`);
  const comments = names(70).map((name) => `# HELP ${name} ${'x'.repeat(64 * 1024)}\n`);
  t.strictSame((await scrape(`${comments.join('')}last 1\n`)).own, { 'last j': bitsOf(1) });
  t.strictSame([...scrape.scraper.metadata.keys()], names(64));

  const family = (name, ...metrics) => [[1, name], [3, 1], ...metrics];
  const page = [...names(50_000).map((name) => family(name)), family('last', [4, [[2, [[1, double(2)]]]]])];
  t.strictSame((await scrape(delimited(...page), PROTOBUF)).own, { 'last j': bitsOf(2) });
  t.strictSame([scrape.scraper.metadata.size, scrape.scraper.metadata.has('last')], [50_000, false]);
});

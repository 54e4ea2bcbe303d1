import fc from 'fast-check';
import t from 'tap';
import { bitsOf } from '../../support/local-database.js';
import { scraperFor } from '../../support/local-scraper.js';
import { STALE } from '../../support/remote-write.js';

t.test('reads the text format as exporters write it', async (t) => {
  const scrape = scraperFor(t);
  const page = [
    '\uFEFF# HELP a Some \\n text',
    '#TYPE not a type line',
    '',
    '  a 1  ',
    'b{x="q\\"}\\\\\\n",}\t-2.5e+03',
    'c {x = "1" , y="2"}3',
    '{"dotted.name","dotted.label"="v"} +Inf',
    'a 99',
    '# TYPE h histogram',
    'h_bucket{le="1"} .5',
    'h_bucket{le="1e6"} 1234567890123456789',
  ];
  const expected = {
    'a j': 1,
    'b j q"}\\\n': -2500,
    'c j 1 2': 3,
    'dotted.name v j': Infinity,
    'h_bucket j 1.0': 0.5,
    'h_bucket j 1e+06': 1.2345678901234568e18,
  };
  const bits = Object.fromEntries(Object.entries(expected).map(([name, value]) => [name, bitsOf(value)]));
  for (const ending of ['\n', '\n', '\r\n']) t.strictSame((await scrape(page.join(ending))).own, bits);
});

t.test('slips that Prometheus lets pass do not fail a page', async (t) => {
  const scrape = scraperFor(t);
  const page = 'a{x="1" y="2""z"="3"} 1\nb{x="two\nlines"} 1\nin_nanoseconds 1 1700000000000000000\n\0';
  for (let i = 0; i < 2; i++)
    t.strictSame((await scrape(page)).own, { 'a j 1 2 3': bitsOf(1), 'b j two\nlines': bitsOf(1) });
  t.match(await scrape('a{x="1} 1\nb 1\n'), { error: /^line 1: expected a label value in double quotes/ });
  for (const line of ['a{x="1"y="2"} 1', 'a{x="\n"} 1'])
    t.match(await scrape(`${line}\n# EOF\n`, { format: 'openMetrics' }), { error: /^line 1: / });
});

t.test(
  "a metric's type holds through other comments, however it is spaced, and is followed as it changes",
  async (t) => {
    const scrape = scraperFor(t, {}, { hasTypeLabels: true });
    const { own } = await scrape('#  TYPE h histogram\n# Times of requests\n#TYPE h gauge\nh_bucket{le="1"} 1\n');
    t.strictSame(Object.keys(own), ['h_bucket histogram j 1.0']);
    for (const type of ['counter', 'summary']) {
      await scrape(`# TYPE m ${type}\nm 1\n`);
      t.equal(scrape.scraper.metadata.get('m').type, type);
    }
  },
);

t.test('any number reads as it would through the language', async (t) => {
  const scrape = scraperFor(t);
  const spellings = [
    String,
    (x) => x.toExponential().replace(/e([+-])(\d)$/, 'e$10$2'),
    (x) => x.toFixed(3),
    (x) => x.toPrecision(17),
  ];
  const numbers = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.integer().map((whole) => whole / 1000),
  );
  const texts = fc
    .sample(numbers, { seed: 1, numRuns: 1000 })
    .flatMap((number) => spellings.map((spell) => spell(number)));
  const { own } = await scrape(texts.map((text, i) => `m${i} ${text}`).join('\n'));
  t.strictSame(
    texts.filter((text, i) => own[`m${i} j`] !== bitsOf(Number(text))),
    [],
  );
});

t.test('a page that changes is not mistaken for the last one', async (t) => {
  const scrape = scraperFor(t);
  const [one, two] = [bitsOf(1), bitsOf(2)];
  await scrape('a 1\nb{x="1",y="2"} 1\n');
  t.strictSame((await scrape('a {z="1"} 2\nb{y="2",x="1"} 2\n')).own, { 'a j': STALE, 'a j 1': two, 'b j 1 2': two });
  scrape.database.writer.startEpoch();
  t.strictSame(
    (await scrape('ab 1\n')).own,
    { 'a j 1': STALE, 'b j 1 2': STALE, 'ab j': one },
    'even after a shard has restarted',
  );
  await scrape(Array.from({ length: 1500 }, (_, i) => `m${i} 1`).join('\n'));
  await scrape('ab 2\nlast 2\n');
  t.strictSame((await scrape('ab 1\n')).own, { 'ab j': one, 'last j': STALE }, 'or after the cache has been rebuilt');
});

t.test('honor_labels and honor_timestamps', async (t) => {
  const page = 'm{job="own",exported_job="older"} 1 5\n';
  const early = { minMs: 5, maxMs: 5 };
  t.strictSame(Object.keys((await scraperFor(t)(page, { range: early })).own), ['m own older j']);
  t.strictSame(Object.keys((await scraperFor(t, { honor_labels: true, honor_timestamps: false })(page)).own), [
    'm older own',
  ]);
});

t.test('a fault names its line', async (t) => {
  const scrape = scraperFor(t);
  const faults = {
    m: 'expected a number as the value, got nothing',
    'm one': 'expected a number as the value, got "one"',
    'm 1e999': 'expected a number',
    'm 1 1.5': 'expected a time in whole milliseconds',
    'm 1 2 3': 'expected the end of the line',
    'm{a="1" 1': 'expected "," or "}"',
    'm{a="1",a="2"} 1': 'the label "a" is there twice',
    '{a="1"} 1': 'the series has no metric name',
    '<html> 1': 'expected a metric name',
    '# TYPE n meter\nn 1': 'invalid metric type "meter"',
  };
  for (const [line, cause] of Object.entries(faults)) {
    t.match(await scrape(`ok 1\n${line}`), { error: `line 2: ${cause}`, all: { 'up j': 0n } }, cause);
  }
});

t.test('metric relabelling comes before the limits, and what it drops is still counted', async (t) => {
  const steps = [
    { source_labels: ['__name__'], regex: 'noise.*', action: 'drop' },
    { source_labels: ['path'], regex: '/(\\w+)/.*', target_label: 'path' },
    { regex: 'secret', action: 'labeldrop' },
  ];
  const scrape = scraperFor(t, { metric_relabel_configs: steps, sample_limit: 1, label_limit: 3 });
  for (const value of [1, 2]) {
    const { own, all } = await scrape(`noise_a 1\nnoise_b 1\nhits{path="/users/7",secret="x"} ${value}\n`);
    t.strictSame(own, { 'hits j users': bitsOf(value) });
    t.hasStrict(all, { 'scrape_samples_scraped j': bitsOf(3), 'scrape_samples_post_metric_relabeling j': bitsOf(1) });
  }
});

t.test('a page over a limit stores nothing, and says which', async (t) => {
  const limits = {
    sample_limit: [1, /sample limit exceeded: sample_limit is 1, and the page has 2/],
    label_limit: [2, /line 2: label_limit exceeded/],
    label_name_length_limit: [8, /line 2: label_name_length_limit exceeded/],
    label_value_length_limit: [3, /line 2: label_value_length_limit exceeded/],
    metric_name_validation_scheme: ['legacy', /line 2: invalid metric name or label names/],
  };
  for (const [key, [value, error]] of Object.entries(limits)) {
    const scraped = await scraperFor(t, { [key]: value })('ok 1\nm{"long.label"="äö"} 1\n');
    t.match(scraped.error, error, key);
    t.strictSame(scraped.own, {});
  }
});

t.test('samples are limited even where no limit is set', async (t) => {
  t.match((await scraperFor(t)('a 1\n'.repeat(5_000_001))).error, 'the page has over 5000000 samples');
});

t.test('a higher sample_limit takes its place', async (t) => {
  const { error } = await scraperFor(t, { sample_limit: 5_000_001 })('a 1\n'.repeat(5_000_002));
  t.match(error, /5000001/);
});

t.test('a page too large to read at one go gives the same', async (t) => {
  const scrape = scraperFor(t);
  const lines = Array.from({ length: 12_000 }, (_, i) => `m{n="${i}",padding="${'x'.repeat(40)}"} ${i}`);
  const { own } = await scrape(lines.join('\n'));
  t.strictSame(Object.values(own).sort(), lines.map((_, i) => bitsOf(i)).sort());
  t.match(await scrape([...lines, 'broken'].join('\n')), { error: /^line 12001: / });
});

t.test('a spelling gives the same series, or the same fault, with and without the short way', async (t) => {
  const [short, long] = [scraperFor(t), scraperFor(t, { label_limit: 1000 })];
  const names = fc.constantFrom('a', 'ab', 'B', '_', 'job', 'le', 'z9', '9', 'a:b', '', '__name__', 'n'.repeat(200));
  const values = fc.constantFrom('', '1', '1e3', 'ä', '}', ',', '\\n', 'v'.repeat(120), 'w'.repeat(20_000));
  const label = fc.tuple(names, values).map(([name, value]) => `${name}="${value}"`);
  const labels = fc.oneof(
    fc.array(label, { maxLength: 4 }),
    fc.constant(Array.from({ length: 70 }, (_, i) => `l${i}="1"`)),
  );
  const spelling = fc.tuple(
    fc.constantFrom('h_bucket', 'g', 'a:b', '1', ''),
    labels,
    fc.constantFrom('}', '}', '}', ',}', ''),
  );
  let stored = 0;
  for (const [name, pairs, ending] of fc.sample(spelling, { seed: 1, numRuns: 400 })) {
    const page = `# TYPE h histogram\n${name}{${pairs.join()}${ending} 1\n`;
    const [{ error, own }, expected] = [await short(page), await long(page)];
    if (
      JSON.stringify([error, Object.keys(own).sort()]) !==
      JSON.stringify([expected.error, Object.keys(expected.own).sort()])
    )
      t.fail(page.slice(0, 200));
    if (!error) stored++;
  }
  t.ok(stored > 50);
});

import { gzipSync } from 'node:zlib';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { job, startTarget, TEXT_FORMAT } from '../support/peers.js';
import { eventually, refusingAddress } from '../support/processes.js';

const valuesByName = async (daemon, selector) =>
  Object.fromEntries((await daemon.result(selector)).map(({ metric, value }) => [metric.__name__, Number(value[1])]));

t.test('a gzipped page gives its samples and the report, and what goes away is marked stale', async (t) => {
  let page = '# HELP steady Always there.\n# TYPE steady gauge\nsteady 1\nfleeting{job="own"} 2\n';
  let headers;
  const address = await startTarget(t, (request, response) => {
    ({ headers } = request);
    if (page === undefined) response.writeHead(503).end();
    else response.writeHead(200, { ...TEXT_FORMAT, 'content-encoding': 'gzip' }).end(gzipSync(page));
  });
  const daemon = await startDaemon(t, { config: { scrape_configs: [job('app', address, { scrape_interval: '1s' })] } });
  const seen = (test) => eventually('a scrape', async () => [await valuesByName(daemon, '{job="app"}')].find(test));

  const first = await seen(({ up, steady, fleeting }) => up === 1 && steady && fleeting);
  t.hasStrict(first, { steady: 1, fleeting: 2, scrape_samples_scraped: 2, scrape_samples_post_metric_relabeling: 2 });
  t.ok(first.scrape_duration_seconds > 0);
  t.match(headers, { 'accept-encoding': 'gzip', 'x-prometheus-scrape-timeout-seconds': '1' });
  t.strictSame((await daemon.result('fleeting'))[0].metric, {
    __name__: 'fleeting',
    job: 'app',
    exported_job: 'own',
    instance: address,
  });
  t.strictSame((await daemon.api('metadata')).data, { steady: [{ type: 'gauge', help: 'Always there.', unit: '' }] });

  page = 'steady 3\n';
  t.ok(
    await seen(({ steady, fleeting }) => steady === 3 && fleeting === undefined),
    'a series that left the page ends',
  );
  page = undefined;
  t.hasStrict(
    await seen(({ up, steady }) => up === 0 && steady === undefined),
    { scrape_samples_scraped: 0 },
    'so do all of a target that is down',
  );
  // A scrape's samples can be read just before its target's health is set.
  const down = await eventually('its health', async () =>
    (await daemon.targets()).find(({ health }) => health === 'down'),
  );
  t.equal(down.lastError, 'server returned HTTP status 503 Service Unavailable');
});

t.test('a bad target says why, and costs only its own scrape', async (t) => {
  const huge = gzipSync(`${'#'.repeat(5e6)}\nlast 1\n`);
  const pages = {
    '/good': (response) => response.writeHead(200, TEXT_FORMAT).end('fine 1\n'),
    '/two': (response) => response.writeHead(200, TEXT_FORMAT).end('half 1\nother 1\n'),
    '/moved': (response) => response.writeHead(302, { location: '/good' }).end(),
    '/loop': (response) => response.writeHead(302, { location: '/loop' }).end(),
    '/hang': () => {},
    '/cut': (response) => response.writeHead(200, TEXT_FORMAT).write('fine 1\n', () => response.destroy()),
    '/deflated': (response) => response.writeHead(200, { ...TEXT_FORMAT, 'content-encoding': 'deflate' }).end('x'),
    '/huge': (response) => response.writeHead(200, { ...TEXT_FORMAT, 'content-encoding': 'gzip' }).end(huge),
    '/stall': (response) => response.writeHead(200, TEXT_FORMAT).write('fine 1\n'),
    '/endless': (response) => response.writeHead(500).write('x'.repeat(1e6)),
    '/garbled': (response) => response.writeHead(200, TEXT_FORMAT).end('half 1\nbroken{a=1} 2\n'),
    '/untyped': (response) => response.end('fine 1\n'),
    '/bomb': (response) =>
      response.writeHead(200, { ...TEXT_FORMAT, 'content-encoding': 'gzip' }).end(gzipSync('#'.repeat(1e6))),
  };
  const address = await startTarget(t, (request, response) => pages[request.url](response));
  const at = (name, path, settings) => job(name, address, { metrics_path: path, scrape_interval: '1s', ...settings });
  const cases = [
    [at('good', '/good'), /^$/],
    [at('moved', '/moved'), /^$/],
    [at('fallback', '/untyped', { fallback_scrape_protocol: 'PrometheusText0.0.4' }), /^$/],
    [at('loop', '/loop'), /stopped after 10 redirects/],
    [at('hang', '/hang'), /deadline exceeded/],
    [at('cut', '/cut'), /cut short after 7 bytes/],
    [at('deflated', '/deflated'), /sent its page as deflate/],
    [at('huge', '/huge'), /^$/],
    [at('too huge', '/huge', { body_size_limit: '4MB' }), /body size limit exceeded/],
    [at('stall', '/stall'), /deadline exceeded/],
    [at('endless', '/endless'), /HTTP status 500/],
    [at('large', '/good', { body_size_limit: '5B' }), /body size limit exceeded/],
    [at('garbled', '/garbled'), /^line 2: expected a label value in double quotes/],
    [at('untyped', '/untyped'), /set fallback_scrape_protocol/],
    [at('bomb', '/bomb', { body_size_limit: '100KB' }), /body size limit exceeded/],
    [at('many', '/two', { sample_limit: 1 }), /sample limit exceeded/],
    [job('closed', await refusingAddress(t)), /ECONNREFUSED/],
  ];
  const daemon = await startDaemon(t, { config: { scrape_configs: cases.map(([config]) => config) } });
  for (const [{ job_name: name }, error] of cases) {
    const lastError = async () =>
      (await daemon.targets()).find(({ scrapePool, health }) => scrapePool === name && health !== 'unknown')?.lastError;
    t.ok(await eventually(`${name} to say ${error}`, async () => error.test(await lastError())), name);
  }
  t.equal(await daemon.value('last'), 1);
  t.strictSame(await daemon.result('half'), [], 'nothing of a page with a fault is kept');
  t.equal(await daemon.ownMetric('binnacle_actor_restarts_total'), 0);
});

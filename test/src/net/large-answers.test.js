// The largest limits of docs/limits.md on what other servers answer.
import { Readable } from 'node:stream';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { PageFetcher } from '#src/ingest/page-fetcher.js';
import { Context } from '#src/promql/engine/context.js';
import { newSharedBudget } from '#src/promql/engine/budget.js';
import { ReadClient } from '#src/remote/read-client.js';
import { load, targetAt } from '../../support/configuration.js';
import { startPage, startTarget, TEXT_FORMAT } from '../../support/peers.js';
import { GIB, MIB } from '../../support/sizes.js';
import { discover } from '../../support/sources.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const CHUNK = Buffer.alloc(MIB);
/** Buffers are outside the heap and its cap. Each case may hold 512 MiB, and the one before may not be freed yet. */
const PEAK_MB = 1200;

// Left to V8, the dead buffers of several cases may add up in the peak.
setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');
t.beforeEach(() => collectGarbage());

/** No body follows, so only the length can get it refused. */
const declaring = (t, length, headers) =>
  startTarget(t, (_, response) => response.writeHead(200, { ...headers, 'content-length': length }).flushHeaders());

function endless(t, headers) {
  const body = new Readable({ read: () => body.push(CHUNK) });
  return startTarget(t, (_, response) => body.pipe(response.writeHead(200, headers)));
}

t.test('a page', async (t) => {
  const packed = Buffer.concat(Array(513).fill(gzipSync(CHUNK)));
  const servers = {
    'says so': await declaring(t, 512 * MIB + 1, TEXT_FORMAT),
    'has no end': await endless(t, TEXT_FORMAT),
    'unpacks to more': await startPage(t, () => packed, { ...TEXT_FORMAT, 'content-encoding': 'gzip' }),
  };
  for (const [name, address] of Object.entries(servers)) {
    collectGarbage();
    const target = targetAt(address, { scrape_interval: '1m', scrape_timeout: '1m' });
    const fetcher = new PageFetcher(target.job.http);
    t.teardown(() => fetcher.close());
    const page = fetcher.fetch(target, new AbortController().signal);
    await t.rejects(page, /the page is over 536870912 bytes; no larger one can be read, so split it/, name);
  }
});

t.test('the answer of a discovery server', async (t) => {
  const address = await declaring(t, 256 * MIB + 1, JSON_TYPE);
  const sources = [
    ['http_sd_configs', { url: `http://${address}` }],
    ['consul_sd_configs', { server: address, datacenter: 'dc' }],
    ['kubernetes_sd_configs', { role: 'pod', api_server: `http://${address}` }],
    ['http_sd_configs', { url: `http://${await endless(t, JSON_TYPE)}` }],
  ];
  for (const [key, section] of sources)
    t.match(await discover(t, key, section).warns(/./), 'the answer is over the limit of 268435456 bytes', key);
});

t.test('the answer to remote read', async (t) => {
  const announcingMore = Buffer.of(0x81, 0x80, 0x80, 0x80, 0x04);
  const cases = [
    [await declaring(t, GIB + 1), 'the answer is over the limit of 1073741824 bytes'],
    [await startPage(t, () => announcingMore), '1073741825 bytes, and the limit is 1073741824; ask for less'],
  ];
  for (const [address, warning] of cases) {
    const client = new ReadClient(load({ remote_read: [{ url: `http://${address}/` }] }).readEndpoints[0]);
    t.teardown(() => client.close());
    const context = new Context({ budget: newSharedBudget(1000) });
    await client.read({ matchers: [], range: { minMs: 0, maxMs: 1 } }, context, false);
    t.match([...context.warnings], [warning]);
  }
});

t.test('redirects of a request other than a scrape', async (t) => {
  let count = 0;
  const address = await startTarget(t, (_, response) => response.writeHead(302, { location: `/${++count}` }).end());
  t.match(await discover(t, 'http_sd_configs', { url: `http://${address}` }).warns(/./), 'stopped after 10 redirects');
  t.equal(count, 11);
});

t.test('memory', async (t) => {
  const peakMb = process.resourceUsage().maxRSS / 1024;
  t.ok(peakMb < PEAK_MB, `it took ${Math.round(peakMb)} MB at most`);
});

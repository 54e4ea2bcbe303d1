// The largest limits of docs/limits.md on what other servers answer.
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import t from 'tap';
import { PageFetcher } from '#src/ingest/page-fetcher.js';
import { HttpClient } from '#src/net/http-client.js';
import { Context } from '#src/promql/engine/context.js';
import { newSharedBudget } from '#src/promql/engine/budget.js';
import { ReadClient } from '#src/remote/read-client.js';
import { load, targetAt } from '../../support/configuration.js';
import { holdsNoBuffers } from '../../support/memory.js';
import { startPage, startTarget, TEXT_FORMAT } from '../../support/peers.js';
import { GIB, MIB } from '../../support/sizes.js';
import { discover } from '../../support/sources.js';

const JSON_TYPE = { 'content-type': 'application/json' };
const CHUNK = Buffer.alloc(MIB);
/** Buffers are outside the heap and its cap. A case may hold 512 MiB. */
const PEAK_MB = 900;

/** The error is held meanwhile, as a caller may hold it: its stack trace keeps objects alive. */
async function refusesAndLetsGo(t, answer, message, name) {
  const error = await answer.catch((failure) => failure);
  await holdsNoBuffers(t);
  t.match(error.message, message, name);
}

/** No body follows, so only the length can get it refused. */
const declaring = (t, length, headers) =>
  startTarget(t, (_, response) => response.writeHead(200, { ...headers, 'content-length': length }).flushHeaders());

function endless(t, headers) {
  const body = new Readable({ read: () => body.push(CHUNK) });
  return startTarget(t, (_, response) => body.pipe(response.writeHead(200, headers)));
}

/** Sends 64 MiB out of one small buffer, so that whatever is held is the client's. */
const large = (t, headers, finish = (response) => response.end()) =>
  startTarget(t, (_, response) => {
    response.writeHead(200, headers);
    for (let i = 0; i < 64; i++) response.write(CHUNK);
    response.write('\n', () => finish(response));
  });

const cutShort = (t, headers) => large(t, headers, (response) => response.destroy());

t.test('a page', async (t) => {
  const packed = Buffer.concat(Array(513).fill(gzipSync(CHUNK)));
  const tooLarge = /the page is over 536870912 bytes; no larger one can be read, so split it/;
  const cases = [
    ['says so', await declaring(t, 512 * MIB + 1, TEXT_FORMAT), tooLarge],
    ['has no end', await endless(t, TEXT_FORMAT), tooLarge],
    ['unpacks to more', await startPage(t, () => packed, { ...TEXT_FORMAT, 'content-encoding': 'gzip' }), tooLarge],
    ['is cut short', await cutShort(t, TEXT_FORMAT), /the page was cut short/],
    ['is of another type', await large(t, JSON_TYPE), /unsupported Content-Type/],
  ];
  for (const [name, address, message] of cases) {
    const target = targetAt(address, { scrape_interval: '1m', scrape_timeout: '1m' });
    const fetcher = new PageFetcher(target.job.http);
    t.teardown(() => fetcher.close());
    await refusesAndLetsGo(t, fetcher.fetch(target, new AbortController().signal), message, name);
  }
});

t.test('any other answer', async (t) => {
  const cases = [
    ['has no end', await endless(t, JSON_TYPE), /the answer is over the limit of 134217728 bytes/],
    ['is cut short', await cutShort(t, JSON_TYPE), /closed/],
  ];
  for (const [name, address, message] of cases) {
    const client = new HttpClient(targetAt(address).job.http);
    t.teardown(() => client.close());
    await refusesAndLetsGo(
      t,
      client.ask({ url: `http://${address}`, timeoutMs: 60_000, maxBytes: 128 * MIB }),
      message,
      name,
    );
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

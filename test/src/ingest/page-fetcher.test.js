import { once } from 'node:events';
import { createServer } from 'node:net';
import t from 'tap';
import { PageFetcher } from '#src/ingest/page-fetcher.js';
import { HttpClient } from '#src/net/http-client.js';
import { targetAt } from '../../support/configuration.js';
import { startTarget, TEXT_FORMAT } from '../../support/peers.js';

const HEAD = 'HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\n';
const KEPT_OPEN = `${HEAD}Content-Length: 4\r\n\r\na 1\n`;

/** `answer` gets the socket, and how many requests that has had before. Resolves to a function that fetches the page. */
async function fetcherFor(t, answer, keys) {
  const server = createServer((socket) => {
    let served = 0;
    socket.on('error', () => {}).on('data', () => (fetch.requests++, answer(socket, served++)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const target = targetAt(`127.0.0.1:${server.address().port}`, keys);
  const fetcher = new PageFetcher(target.job.http);
  t.teardown(() => (server.close(), fetcher.close()));
  const fetch = async () => {
    const { body } = await fetcher.fetch(target, new AbortController().signal);
    // Only in the next turn is the connection free again.
    await new Promise(setImmediate);
    return String(body);
  };
  return Object.assign(fetch, { requests: 0, url: target.url });
}

t.test('a kept connection that turns out to be closed costs no scrape, and no other GET', async (t) => {
  for (const ending of ['end', 'resetAndDestroy']) {
    const fetch = await fetcherFor(t, (socket, served) => (served > 0 ? socket[ending]() : socket.write(KEPT_OPEN)));
    t.strictSame([await fetch(), await fetch(), fetch.requests], ['a 1\n', 'a 1\n', 3]);
    const client = new HttpClient({});
    t.teardown(() => client.close());
    const ask = (method) => client.ask({ url: fetch.url, method, timeoutMs: 5000, maxBytes: 4 });
    for (let i = 0; i < 2; i++) await ask('GET').then(() => new Promise(setImmediate));
    t.equal(fetch.requests, 6);
    await t.rejects(ask('POST'), /closed|ECONNRESET/);
  }
});

t.test('a target that hangs up on a new connection, or within its answer, is not asked again', async (t) => {
  const mute = await fetcherFor(t, (socket) => socket.end());
  await t.rejects(mute(), /closed/);
  const cut = await fetcherFor(t, (socket, served) => (served > 0 ? socket.end(HEAD) : socket.write(KEPT_OPEN)));
  await cut();
  await t.rejects(cut());
  t.strictSame([mute.requests, cut.requests], [1, 2]);
});

t.test('nor is one behind a SOCKS proxy, whose own answers are not taken for the use of a connection', async (t) => {
  const greetings = [Buffer.from([5, 0]), Buffer.from([5, 0, 0, 1, 127, 0, 0, 1, 0, 1])];
  const proxy = await fetcherFor(t, (socket, served) => (served < 2 ? socket.write(greetings[served]) : socket.end()));
  const fetch = await fetcherFor(t, () => {}, {
    proxy_url: `socks5://${new URL(proxy.url).host}`,
    scrape_timeout: '2s',
  });
  await t.rejects(fetch(), /closed/);
  t.equal(proxy.requests, 3);
});

t.test('HTTP as scripts and firmware write it is read', async (t) => {
  const answers = [
    'HTTP/1.1 200 OK\nContent-Type: text/plain\n\na 1\n',
    `${HEAD}\na 1\n`,
    `${HEAD}X-Folded: a\r\n b\r\n\r\na 1\n`,
    `${HEAD}Content-Length: 4\r\nTransfer-Encoding: chunked\r\n\r\n4\r\na 1\n\r\n0\r\n\r\n`,
    `${HEAD}Content-Type: text/html\r\nX-Long: ${'x'.repeat(40_000)}\r\n\r\na 1\n`,
  ];
  for (const answer of answers) {
    const fetch = await fetcherFor(t, (socket) => socket.end(answer));
    t.equal(await fetch(), 'a 1\n');
    const before = fetch.requests;
    t.strictSame([await fetch(), fetch.requests - before], ['a 1\n', 1], 'and then at the first try');
  }
});

t.test('such a target has the same limits', async (t) => {
  const loose = 'HTTP/1.1 200 OK\nContent-Type: text/plain\nContent-Length: 9\n\na 1\n';
  const faults = [
    [(socket) => socket.write(loose), { scrape_timeout: '200ms' }, /deadline exceeded/],
    [(socket) => socket.write(loose), { body_size_limit: '2B' }, /body size limit exceeded/],
    [(socket) => socket.end(loose), {}, /cut short after 4 bytes/],
    [(socket) => socket.end('a 1\n'), {}, /Expected HTTP/],
  ];
  for (const [answer, keys, error] of faults) await t.rejects((await fetcherFor(t, answer, keys))(), error);
});

t.test('a target is not blamed for a deadline that passed while the thread was busy', async (t) => {
  const timeoutMs = 500;
  const address = await startTarget(t, (_, response) => {
    response.writeHead(200, TEXT_FORMAT).end('fine 1\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2 * timeoutMs);
  });
  const target = targetAt(address, { scrape_timeout: `${timeoutMs}ms` });
  const fetcher = new PageFetcher(target.job.http);
  t.teardown(() => fetcher.close());
  t.equal(String((await fetcher.fetch(target, new AbortController().signal)).body), 'fine 1\n');
});

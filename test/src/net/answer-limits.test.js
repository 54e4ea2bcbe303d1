// The limits of docs/limits.md on what other servers answer.
import t from 'tap';
import { Alertmanager } from '#src/alertmanager/alertmanager.js';
import { PageFetcher } from '#src/ingest/page-fetcher.js';
import { HttpClient } from '#src/net/http-client.js';
import { describeFailure } from '#src/net/request.js';
import { WriteClient } from '#src/remote/write-client.js';
import { load, targetAt } from '../../support/configuration.js';
import { recordingLog } from '../../support/log.js';
import { startTarget, TEXT_FORMAT } from '../../support/peers.js';
import { MIB } from '../../support/sizes.js';

const PATIENT = { scrape_interval: '2m', scrape_timeout: '2m' };
const { signal } = new AbortController();

const closedAfter = (t, client) => (t.teardown(() => client.close()), client);

/** Rejects with what would be the target's `lastError`. */
function scrape(t, address, keys) {
  const target = targetAt(address, { ...PATIENT, ...keys });
  const page = closedAfter(t, new PageFetcher(target.job.http)).fetch(target, signal);
  return page.catch((failure) => Promise.reject(new Error(describeFailure(failure))));
}

t.test('an answer to remote write, to alerts or to a request for a token', async (t) => {
  const address = await startTarget(t, (_, response) => response.write(Buffer.alloc(MIB + 1)));
  const [url, error] = [`http://${address}/`, 'the answer is over the limit of 1048576 bytes'];

  const [endpoint] = load({ remote_write: [{ url }] }).writeEndpoints;
  await t.rejects(closedAfter(t, new WriteClient(endpoint)).send(Buffer.of(), endpoint.message, 0, signal), {
    message: error,
  });

  const target = { url, http: {}, timeoutMs: 60_000, relabelSteps: [] };
  const alertmanager = closedAfter(t, new Alertmanager(target, { capacity: 1, batchSize: 1 }, recordingLog()));
  alertmanager.add([{ labels: ['a', 'b'], startsMs: 0, endsMs: 1, query: 'a' }], '');
  await t.rejects(alertmanager.deliver(signal), { message: `${url}: ${error}` });
  t.match(alertmanager.stats(), { queued: 1, failures: 1 });

  const oauth2 = { client_id: 'a', client_secret: 'b', token_url: url };
  await t.rejects(scrape(t, address, { oauth2 }), { message: `oauth2: ${url}: ${error}` });
});

t.test('headers, in strict HTTP and in loose', async (t) => {
  const serve = (length, end) =>
    startTarget(t, ({ socket }) =>
      socket.end(['HTTP/1.1 200 OK', 'Content-Type: text/plain', `A: ${'x'.repeat(length)}`, '', 'a 1'].join(end)),
    );
  const refusal = { message: "the answer's headers are over the limit of 1048576 bytes" };
  for (const end of ['\r\n', '\n']) {
    t.equal(String((await scrape(t, await serve(MIB - 100, end))).body), 'a 1');
    await t.rejects(scrape(t, await serve(MIB, end)), refusal);
  }
  const request = { url: `http://${await serve(MIB, '\r\n')}/`, timeoutMs: 60_000, maxBytes: MIB };
  await t.rejects(closedAfter(t, new HttpClient({})).ask(request), refusal);
});

t.test('of large pages that arrive at once, the largest fails', async (t) => {
  const [chunk, unfinished] = [Buffer.alloc(MIB), []];
  const serve = (mebibytes) =>
    startTarget(t, (_, response) => {
      unfinished.push(response.writeHead(200, TEXT_FORMAT).on('error', () => {}));
      for (let i = 0; i < mebibytes; i++) response.write(chunk);
    });
  const [largest, other] = [scrape(t, await serve(496)), scrape(t, await serve(17))];
  await t.rejects(largest, /the largest of those that arrived at once, which were over 536870912 bytes in all/);
  for (const response of unfinished) response.end();
  t.equal((await other).body.length, 17 * MIB);
});

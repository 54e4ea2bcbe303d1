import t from 'tap';
import { PageFetcher } from '#src/ingest/page-fetcher.js';
import { startTarget, TEXT_FORMAT } from '../../support/peers.js';

t.test('a target is not blamed for a deadline that passed while the thread was busy', async (t) => {
  const timeoutMs = 500;
  const address = await startTarget(t, (_, response) => {
    response.writeHead(200, TEXT_FORMAT).end('fine 1\n');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2 * timeoutMs);
  });
  const fetcher = new PageFetcher();
  t.teardown(() => fetcher.close());
  const target = { url: `http://${address}/`, timeoutMs, maxBodyBytes: 100 };
  t.equal(String((await fetcher.fetch(target, new AbortController().signal)).body), 'fine 1\n');
});

// `npm run test:full-size`: the limits that test/src/far-limits.test.js gives small values, reached in a daemon.
import { EventEmitter, once } from 'node:events';
import { compressSync } from 'snappy';
import t from 'tap';
import { startCappedDaemon } from '../support/capped-daemon.js';
import { manual } from '../support/fleet.js';
import { startTarget } from '../support/peers.js';
import { eventually } from '../support/processes.js';
import { encode } from '../support/protobuf.js';
import { KIB, times, x } from '../support/sizes.js';

t.test('100,000 runs in progress', async (t) => {
  const daemon = await startCappedDaemon(t, { caps: { heapMb: 1024, peakMb: 2000 } });
  const devices = times(1000, (i) => `d${i}`);
  await Promise.all(devices.map((id) => daemon.admin('devices', { id })));
  for (let i = 0; i < 100; i++) {
    await daemon.admin(`PUT workflows/w${i}`, manual(`w${i}`, [{ wait: '1d' }]));
    await daemon.admin(`workflows/w${i}/runs`, { devices });
  }
  const startOne = () => daemon.withToken('workflows/w0/runs', { devices: ['d0'] });
  t.match(await startOne(), { http: 503, error: '100000 runs are in progress; try again shortly, or cancel some' });
  const [run] = await daemon.admin('runs?workflow=w0&device=d0');
  await daemon.admin(`POST runs/${run.id}/cancel`);
  t.ok((await startOne()).data.runs, 'a cancelled run makes room');
  await daemon.isUnharmed(t);
});

t.test('an answer of 1 GiB to remote read', async (t) => {
  const daemon = await startCappedDaemon(t, { caps: { heapMb: 256, peakMb: 3000 } });
  const now = Date.now();
  const series = (i) => ({ labels: { __name__: 'a', long: i + x(60 * KIB) }, samples: [[now, 1]] });
  await daemon.write(times(100, series));
  const matcher = [
    [2, '__name__'],
    [3, 'a'],
  ];
  const query = encode([
    [2, now],
    [3, matcher],
  ]);
  const read = (count) =>
    daemon.request('/api/v1/read', { method: 'POST', body: compressSync(encode(times(count, () => [1, query]))) });
  t.match(await read(200), { http: 400, text: 'the answer is over 1073741824 bytes; ask for less' });
  t.match(await read(1), { http: 200 });
  await daemon.isUnharmed(t);
});

t.test('1,000,000 objects of a cluster that does not say how many it has', async (t) => {
  const cluster = new EventEmitter();
  let count = 0;
  const address = await startTarget(t, (_, response) => {
    const items = times(500, () => ({ metadata: { name: `p${count++}`, namespace: 'default' } }));
    response.setHeader('content-type', 'application/json');
    response.end(JSON.stringify({ metadata: { resourceVersion: '1', continue: 'more' }, items }));
    if (count > 1_000_000) cluster.emit('over');
  });
  const source = { role: 'pod', api_server: `http://${address}` };
  const daemon = await startCappedDaemon(t, {
    caps: { heapMb: 1024, peakMb: 2000 },
    config: { scrape_configs: [{ job_name: 'pods', kubernetes_sd_configs: [source] }] },
  });
  await once(cluster, 'over');
  const warning = await eventually('the warning', () => daemon.log().find(({ level }) => level === 'warn'));
  t.match(JSON.stringify(warning), 'it has over 1000000 objects; set namespaces or selectors');
  await daemon.isUnharmed(t);
});

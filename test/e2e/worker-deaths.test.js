import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { job, startPage } from '../support/peers.js';
import { eventually } from '../support/processes.js';
import { writeBody } from '../support/remote-write.js';

const SERIES = 200;
const LANES = 3;
const START_MS = Date.now() - 3_600_000;

/** Keeps `send(n)` going for n = 0, 1, …, as a sender would: an answer of 503 is tried again, and only that. */
function keepSending(send) {
  const lane = { acknowledged: 0, unavailable: 0, isStopping: false };
  lane.done = (async () => {
    while (!lane.isStopping) {
      const { http, headers, text } = await send(lane.acknowledged);
      if (http < 300) lane.acknowledged++;
      else if (http === 503 && headers.has('retry-after')) lane.unavailable++;
      else throw new Error(`${http}: ${text}`);
    }
  })();
  return lane;
}

t.test('killing workers in the middle of writing loses nothing acknowledged', async (t) => {
  const address = await startPage(t, () => 'alive 1\n');
  const steps = [{ set_alarm: 'A' }, { set_tag: { name: 'seen', value: 'yes' } }, { clear_alarm: 'A' }];
  const daemon = await startDaemon(t, {
    config: { workflow_files: ['flows.yml'], scrape_configs: [job('steady', address)] },
    files: { 'flows.yml': { workflows: [{ name: 'each', trigger: { type: 'metric', condition: 'true' }, steps }] } },
    flags: ['--storage.tsdb.shards=2', '--workers.actor-hosts=2', '--workers.query=1'],
  });
  const devices = await Promise.all(['a', 'b', 'c', 'd'].map((id) => daemon.admin('devices', { id })));
  const writers = Array.from({ length: LANES }, (_, lane) =>
    keepSending((n) => {
      const series = Array.from({ length: SERIES }, (_, i) => ({
        labels: { __name__: 'written', lane: `${lane}`, i: `${i}` },
        samples: [[START_MS + n, n]],
      }));
      return daemon.postWrite(writeBody(series));
    }),
  );
  const firstReadingMs = Date.now();
  const reporters = devices.map(({ token }) =>
    keepSending((n) =>
      daemon.withToken('telemetry', { type: 'metric', label: 'reported', value: n, time: firstReadingMs + n }, token),
    ),
  );
  const lanes = [...writers, ...reporters];
  const allProgress = () => {
    const before = lanes.map(({ acknowledged }) => acknowledged);
    return eventually('progress', () => lanes.every(({ acknowledged }, i) => acknowledged > before[i] + 3));
  };

  const victims = ['shard-0', 'actor-host-0', 'shard-1', 'actor-host-1', 'query-0', 'actor-host-0', 'shard-0'];
  let named = 0;
  for (const victim of victims) {
    await allProgress();
    await daemon.admin(`admin/workers/${victim}/restart`, {});
    const { http, text } = await daemon.request('/-/ready');
    if (http === 503 && text.includes(victim)) named++;
    await daemon.ready();
  }
  // A worker may be back before the question arrives.
  t.ok(named > victims.length / 2, 'it is not ready while a worker is down, and says which');
  await allProgress();
  for (const lane of lanes) lane.isStopping = true;
  await Promise.all(lanes.map(({ done }) => done));
  t.ok(
    lanes.every(({ unavailable }) => unavailable > 0),
    'every sender met a 503',
  );
  t.equal(await daemon.ownMetric('binnacle_worker_restarts_total'), victims.length);
  const lastScrape = await daemon.value('timestamp(alive)');
  await eventually('scraping to go on', async () => (await daemon.value('timestamp(alive)')) > lastScrape);

  const check = async (server, when) => {
    const at = { time: Date.now() / 1000 + 60 };
    for (const [lane, { acknowledged: n }] of writers.entries()) {
      t.equal(
        await server.value(`sum(count_over_time(written{lane="${lane}"}[2h]))`),
        n * SERIES,
        `every sample is there once, ${when}`,
      );
      t.equal(await server.value(`sum(sum_over_time(written{lane="${lane}"}[2h]))`), (SERIES * n * (n - 1)) / 2);
    }
    for (const [i, { id }] of devices.entries()) {
      const runs = await eventually('the runs to end', async () => {
        const listed = await server.admin(`runs?device=${id}&limit=10000`);
        return listed.every(({ state }) => state === 'succeeded') && listed;
      });
      const { acknowledged } = reporters[i];
      t.strictSame(
        runs.map(({ trigger }) => trigger.value).sort((a, b) => a - b),
        [...Array(acknowledged).keys()],
        'each reading started one run',
      );
      t.equal(await server.value(`count_over_time(reported{device="${id}"}[1h])`, at), acknowledged);
    }
  };
  await check(daemon, 'in the same process');
  await check(await daemon.restart('SIGKILL'), 'after kill -9');
});

import { cpSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { DELETED, DEVICE, DEVICE_TOKEN, MIDNIGHT_MS, SERIES } from '../fixtures/format-1.js';
import { runBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { openDatabase } from '../support/local-database.js';
import { scratchFolder } from '../support/scratch.js';

const FIXTURE = new URL('../fixtures/format-1', import.meta.url);

function folderWithFixture() {
  const folder = scratchFolder();
  cpSync(FIXTURE, join(folder, 'data'), { recursive: true });
  writeFiles(folder, { 'config.yml': {} });
  return folder;
}

t.test('a daemon opens a folder of format 1 whole, and goes on with it', async (t) => {
  const folder = folderWithFixture();
  const daemon = await startDaemon(t, { folder });
  t.match(await daemon.admin(`devices/${DEVICE.id}`), { ...DEVICE, alarms: ['Slow motor'] });
  const runs = await daemon.admin('runs');
  t.match(runs, [{ workflow: 'slow-motor', device: DEVICE.id, state: 'succeeded' }]);
  t.match(await daemon.admin(`runs/${runs[0].id}`), { trigger: { value: 55 }, steps: [{ type: 'set_alarm' }] });
  t.equal((await daemon.withToken('telemetry', { type: 'heartbeat' }, DEVICE_TOKEN)).http, 200);
  t.equal(await daemon.value('count_over_time(tenths[1d])', { time: MIDNIGHT_MS / 1000 + 7200 }), 240);

  const kept = SERIES.map(({ labels, samples }) => ({
    labels,
    samples: samples.filter(([ms]) => labels.__name__ !== DELETED.name || ms < DELETED.minMs || ms > DELETED.maxMs),
  }));
  await daemon.write(kept);
  const repeatsOn = (shard) => daemon.ownMetric(`binnacle_tsdb_samples_total{worker="${shard}",outcome="repeated"}`);
  t.equal(
    (await repeatsOn('shard-0')) + (await repeatsOn('shard-1')),
    kept.flatMap(({ samples }) => samples).length,
    'each series is looked for on the shard that has it',
  );
  t.equal(await daemon.stop('SIGTERM'), 0);
  t.match(await runBinnacle(t, ['tsdb', 'verify'], folder), { code: 0 });

  const [opened, fresh] = [join(folder, 'data'), undefined].map((path) =>
    openDatabase({ shardCount: 2, folder: path }),
  );
  t.teardown(() => Promise.all([opened.close(), fresh.close()]));
  await fresh.write(kept);
  const contentOf = async (database) =>
    (await database.dump({ minMs: 0, maxMs: MIDNIGHT_MS + 86_400_000 })).sort((a, b) =>
      JSON.stringify(a.labels).localeCompare(JSON.stringify(b.labels)),
    );
  const content = await contentOf(opened);
  t.equal(content.length, SERIES.length);
  t.strictSame(content, await contentOf(fresh), 'bit for bit');
});

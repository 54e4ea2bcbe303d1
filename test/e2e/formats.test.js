import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { DELETED, DEVICE, DEVICE_TOKEN, MIDNIGHT_MS, SERIES } from '../fixtures/format-1.js';
import { runBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { connectDevice, reading, startAgent } from '../support/fleet.js';
import { openDatabase } from '../support/local-database.js';
import { eventually } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const FIXTURE = new URL('../fixtures/format-1', import.meta.url);

function folderWithFixture() {
  const folder = scratchFolder();
  cpSync(FIXTURE, join(folder, 'data'), { recursive: true });
  writeFiles(folder, { 'config.yml': { fleet: { event_retention: '100y', history_retention: '100y' } } });
  return folder;
}

t.test('a daemon opens a folder of format 1 whole, and goes on with it', async (t) => {
  const folder = folderWithFixture();
  const daemon = await startDaemon(t, { folder });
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

t.test('its fleet goes on too, with an agent whose folder is of format 1', async (t) => {
  const folder = folderWithFixture();
  cpSync(new URL('../fixtures/format-1-agent', import.meta.url), join(folder, 'agent'), { recursive: true });
  const daemon = await startDaemon(t, { folder });
  const device = `devices/${DEVICE.id}`;
  const runOf = async (workflow) => (await daemon.admin(`runs?workflow=${workflow}`))[0];
  t.hasStrict(await daemon.admin(device), { ...DEVICE, alarms: ['Slow motor'], status: { version: '1.10' } });
  t.match(await daemon.admin(`${device}/events`), [{ code: 'E1003' }]);
  t.match(await daemon.admin(`${device}/alarms`), { history: [{ alarm: 'Slow motor', change: 'set' }] });
  t.match(await daemon.admin('enrolments'), [{ model: DEVICE.model }]);
  t.equal((await daemon.withToken('files/note')).text, 'shared');
  t.match(await runOf('slow-motor'), { state: 'succeeded', trigger: { value: 55 }, steps: [{ type: 'set_alarm' }] });
  t.match(await runOf('long'), { state: 'running', steps: [{ state: 'waiting' }] });
  t.match(await runOf('queued'), { state: 'running', steps: [{ state: 'queued' }] });
  t.match(await daemon.admin('workflows/century'), { nextRunAt: /^21/ });
  await daemon.withToken('telemetry', reading(55, { id: 'first' }), DEVICE_TOKEN);
  t.equal((await daemon.admin('runs?workflow=slow-motor')).length, 1, 'a resend is still known');

  await startAgent(t, daemon, DEVICE_TOKEN, ['--allow-commands'], folder);
  await eventually('the queued command', async () => (await runOf('queued')).steps[0].output?.stdout === 'at last\n');
  await eventually('the spooled status', async () => (await daemon.admin(device)).status.spooled);
  await eventually(
    'the spooled file',
    async () => (await daemon.withToken(`${device}/files/report`)).text === 'spooled',
  );
  t.match(await runOf('cut-short'), { state: 'failed', error: /^outcome unknown: the agent stopped/ });
  t.notOk(existsSync(join(folder, 'ran')));
});

t.test('so does a run of a flow, with the definitions that it started with', async (t) => {
  const daemon = await startDaemon(t, { folder: folderWithFixture() });
  const [{ id }] = await daemon.admin('runs?workflow=Hall.Dusk');
  t.match(await daemon.admin('flows/documents/hall'), { saved: true, text: /query Dim/ });
  t.match((await daemon.admin(`runs/${id}`)).flow, {
    status: 'RUNNING',
    steps: [{ state: 'succeeded' }, { state: 'retrying', error: 'Device.NotFound', until: /^21/ }],
    history: [{ eventType: 'EXECUTION_STARTED' }],
  });
  const lamp = await connectDevice(t, daemon, (await daemon.admin('devices', { id: 'lamp' })).token);
  await daemon.admin(`POST runs/${id}/cancel`);
  const retry = await daemon.admin(`POST runs/${id}/retry`);
  const command = await lamp.next('command');
  t.match(command, { action: 'dim', args: { level: 7 } });
  lamp.send({ type: 'result', id: command.id, ok: true, output: '6' });
  await eventually('the end', async () => (await daemon.admin(`runs/${retry.id}`)).state === 'succeeded');
  t.strictSame((await daemon.admin(`runs/${retry.id}`)).flow.values, { lamp: 'lamp', level: 14, half: 7, reached: 6 });
});

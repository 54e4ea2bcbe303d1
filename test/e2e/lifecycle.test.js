import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import t from 'tap';
import { startDaemon, writeFiles } from '../support/daemon.js';
import { job, startPage } from '../support/peers.js';
import { eventually, freeAddress } from '../support/processes.js';
import { writeBody } from '../support/remote-write.js';

t.test('a reload applies what changed, leaves the rest alone, and refuses a fault', async (t) => {
  const address = await startPage(t, () => 'alive 1\n');
  const jobs = (...names) => ({ scrape_configs: names.map((name) => job(name, address)) });
  const daemon = await startDaemon(t, { config: jobs('kept', 'removed') });
  const aliveIn = (...names) =>
    eventually(
      names.join(),
      async () => (await daemon.result('alive')).map(({ metric }) => metric.job).join() === names.join(),
    );
  await aliveIn('kept', 'removed');

  writeFiles(daemon.folder, { 'config.yml': jobs('kept', 'added') });
  daemon.child.kill('SIGHUP');
  await aliveIn('added', 'kept');
  t.strictSame(await daemon.result('up{job="removed"}'), [], 'the series of a removed target end at once');
  t.equal(
    await daemon.value('sum_over_time(scrape_series_added{job="kept"}[5m])'),
    1,
    'an unchanged target keeps its state',
  );

  writeFiles(daemon.folder, { 'config.yml': 'scrape_configs:\n  - job_name: a\n    scrape_intervall: 1s\n' });
  const fault =
    'config.yml:3:5: scrape_configs[0].scrape_intervall: field scrape_intervall not found; did you mean scrape_interval?';
  t.match(await daemon.request('/-/reload', { method: 'POST' }), { http: 500, text: fault });
  daemon.child.kill('SIGHUP');
  await eventually(
    'the refusal in the log',
    () => daemon.log().filter(({ error }) => error?.includes(fault)).length === 2,
  );
  t.equal(await daemon.ownMetric('binnacle_config_last_reload_successful'), 0);
  const refusedAt = Date.now() / 1000;
  await eventually(
    'the old jobs to go on',
    async () => (await daemon.result(`timestamp(alive) > ${refusedAt}`)).length === 2,
  );

  writeFiles(daemon.folder, { 'config.yml': jobs('kept') });
  t.equal((await daemon.request('/-/reload', { method: 'POST' })).http, 200);
  t.strictSame(
    (await daemon.targets()).map(({ scrapePool }) => scrapePool),
    ['kept'],
  );
});

t.test('SIGTERM lets a request in progress finish, and then exits cleanly', async (t) => {
  const daemon = await startDaemon(t);
  const body = writeBody([{ labels: { __name__: 'last_words' }, samples: [[Date.now(), 7]] }]);
  const headers = { 'content-length': body.length, expect: '100-continue' };
  const slow = request(`${daemon.url}/api/v1/write`, { method: 'POST', headers });
  slow.flushHeaders();
  await once(slow, 'continue');
  daemon.child.kill('SIGTERM');
  await eventually('the drain', () => daemon.log().some(({ msg }) => msg === 'stopping'));

  const [response] = await once(slow.end(body), 'response');
  response.resume();
  t.equal(response.statusCode, 204);
  t.equal(await daemon.exited, 0);
  t.strictSame(
    daemon.log().map(({ msg }) => msg),
    ['ready', 'stopping', 'stopped'],
  );
  t.equal(await (await daemon.restart('SIGKILL')).value('last_words'), 7);
});

t.test('the default configuration scrapes the daemon itself, and its example workflows load', async (t) => {
  const address = await freeAddress();
  const packaged = new URL('../../config/', import.meta.url);
  const config = readFileSync(new URL('binnacle.yml', packaged), 'utf8')
    .replace('127.0.0.1:9090', address)
    .replace('15s', '1s')
    .replace('workflows/', `${packaged.pathname}workflows/`);
  const daemon = await startDaemon(t, { config, flags: [`--web.listen-address=${address}`] });
  t.match(await daemon.request('/-/healthy'), { http: 200 });
  t.ok(await eventually('its own metrics', () => daemon.value('process_resident_memory_bytes{job="binnacle"}')));

  const { token } = await daemon.admin('devices', { id: 'brewer', model: 'Baristamatic 2500' });
  await daemon.withToken('telemetry', { type: 'metric', label: 'motor_rpm', value: 55 }, token);
  t.equal(await eventually('the alarm', async () => (await daemon.admin('devices/brewer')).alarms[0]), 'Slow motor');
  t.equal((await daemon.request('/-/quit', { method: 'POST' })).http, 200);
  t.equal(await daemon.exited, 0);
});

t.test('a daemon starts on a snapshot, with its samples, devices and runs', async (t) => {
  const workflows = [{ name: 'w', trigger: { type: 'metric', condition: 'true' }, steps: [{ set_alarm: 'A' }] }];
  const daemon = await startDaemon(t, { config: { workflow_files: ['w.yml'] }, files: { 'w.yml': { workflows } } });
  const { token } = await daemon.admin('devices', { id: 'd' });
  await daemon.withToken('telemetry', { type: 'metric', label: 'before', value: 1 }, token);
  await daemon.write([{ labels: { __name__: 'before', device: 'old' }, samples: [[0, 2]] }]);
  const { name } = (await daemon.api('admin/tsdb/snapshot')).data;
  await daemon.write([{ labels: { __name__: 'after' }, samples: [[0, 3]] }]);

  const copy = await daemon.restart('SIGKILL', { flags: [`--storage.tsdb.path=${join('data/snapshots', name)}`] });
  t.strictSame((await copy.api('label/__name__/values')).data, ['before']);
  t.equal(await copy.value('sum(sum_over_time(before[99y]))'), 3);
  t.ok(await eventually('the run', async () => (await copy.admin('runs'))[0].state === 'succeeded'));
  t.equal((await copy.withToken('telemetry', [], token)).http, 200);
});

t.test('the daemon has more threads for syncing than the default four', async (t) => {
  const threadCount = async (env) => readdirSync(`/proc/${(await startDaemon(t, { env })).child.pid}/task`).length;
  t.ok((await threadCount({ UV_THREADPOOL_SIZE: undefined })) > (await threadCount({ UV_THREADPOOL_SIZE: '4' })));
});

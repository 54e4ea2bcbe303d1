import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { noisySeries } from '../support/damage.js';
import { eventually } from '../support/processes.js';
import { seeded } from '../support/random.js';
import { writeBody } from '../support/remote-write.js';
import { scratchFolder } from '../support/scratch.js';

const DAY = 86_400_000;
const TWO_SHARDS = '--storage.tsdb.shards=2';
const daysIn = (daemon) =>
  readdirSync(join(daemon.folder, 'data/shard-0-of-2')).filter((name) => /^\d{4}-[\d-]+_\d+$/.test(name));

t.test('kill -9 at random moments, during sealing and compaction too, loses and doubles nothing', async (t) => {
  const [SERIES, SAMPLES] = [30, 10];
  const random = seeded(5);
  const firstMs = Date.now() - 400 * DAY;
  // Every third request is late, and the requests run over many days.
  const timeOf = (n, i) => firstMs + (n % 3 === 2 ? n - 20 : n) * 3_600_000 + (n % 3) * 100 + i;
  const request = (n) =>
    Array.from({ length: SERIES }, (_, id) => ({
      labels: { __name__: 'm', id: `${id}` },
      samples: Array.from({ length: SAMPLES }, (_, i) => [timeOf(n, i), n]),
    }));
  let daemon = await startDaemon(t, { flags: [TWO_SHARDS] });
  let [acknowledged, snapshots] = [0, 0];
  const untilKilled = async (work) => {
    try {
      for (;;) await work();
    } catch (error) {
      if (!error.cause) throw error;
    }
  };
  for (let round = 0; round < Number(process.env.ROUNDS ?? 8); round++) {
    const [server, before] = [daemon, acknowledged];
    const work = Promise.all([
      untilKilled(() => server.write(request(acknowledged)).then(() => acknowledged++)),
      // A snapshot seals and compacts first, so the shards are nearly always in the middle of one or the other.
      untilKilled(async () => (snapshots += (await server.api('admin/tsdb/snapshot')).http === 200)),
    ]);
    await eventually('a write', () => acknowledged > before);
    await sleep(random.below(700));
    daemon = await server.restart('SIGKILL');
    await work;
    rmSync(join(daemon.folder, 'data/snapshots'), { recursive: true, force: true });

    const total = (name) => daemon.value(`sum(${name}_over_time(m[2y]))`);
    const [n, count] = [acknowledged, await total('count')];
    t.ok(count >= n * SERIES * SAMPLES && count <= (n + 1) * SERIES * SAMPLES, 'only the write in flight is in doubt');
    await daemon.write(request(acknowledged++));
    t.strictSame(
      [await total('count'), await total('sum')],
      [(n + 1) * SERIES * SAMPLES, (SERIES * SAMPLES * n * (n + 1)) / 2],
    );
    t.strictSame(
      daemon.log().filter(({ level }) => level === 'error'),
      [],
    );
  }
  t.ok(snapshots > 0 && daysIn(daemon).length > 1);
});

t.test('series are deleted, by time too, and cleaning gives the disk back', async (t) => {
  let daemon = await startDaemon(t, { flags: [TWO_SHARDS] });
  const samples = [1, 2, 3, 4].map((second) => [1000 * second, second]);
  await daemon.write([
    ...noisySeries(20, 2000, 0),
    ...['a', 'b'].map((id) => ({ labels: { __name__: 'm', id }, samples })),
  ]);
  t.match(await daemon.api('admin/tsdb/delete_series'), { http: 400, error: 'no match[] parameter provided' });
  t.equal((await daemon.api('admin/tsdb/delete_series', { 'match[]': 'm{id="a"}', start: 2, end: 3 })).http, 204);
  t.strictSame((await daemon.request('/api/v1/series?match[]=noise', { method: 'DELETE' })).data, { numDeleted: 20 });
  await daemon.write([{ labels: { __name__: 'm', id: 'a' }, samples: [[2000, 20]] }]);

  const check = async (when) => {
    const left = (await daemon.result('{__name__=~".+"}[1m]', { time: 10 })).map(({ values }) =>
      values.map(([, value]) => value).join(),
    );
    t.strictSame(
      [left, (await daemon.api('labels')).data],
      [
        ['1,20,4', '1,2,3,4'],
        ['__name__', 'id'],
      ],
      when,
    );
  };
  const kilobytes = () => parseInt(spawnSync('du', ['-sk', join(daemon.folder, 'data')], { encoding: 'utf8' }).stdout);
  await check('at once');
  daemon = await daemon.restart('SIGKILL');
  await check('after kill -9');
  const before = kilobytes();
  t.equal((await daemon.api('admin/tsdb/clean_tombstones')).http, 204);
  await check('after cleaning');
  t.ok(kilobytes() < before - 200, `${before} KB became ${kilobytes()}`);
});

t.test('retention by time and by size deletes the oldest days, unless the clock has jumped', async (t) => {
  let daemon = await startDaemon(t, { flags: [TWO_SHARDS] });
  const nowMs = Date.now() - 5000;
  for (let age = 9; age >= 0; age--) await daemon.write(noisySeries(20, 1000, nowMs - age * DAY));
  const days = () => daemon.value('count_over_time(noise{i="0"}[99d]) / 1000');
  const restartWith = async (flag) => (daemon = await daemon.restart('SIGTERM', { flags: [flag] }));

  await restartWith('--storage.tsdb.retention.time=7d1m');
  t.ok(await eventually('expiry by time', async () => (await days()) === 8 && daysIn(daemon).length === 8));

  // To the daemon this is the same as a system clock that has leapt a month ahead.
  await daemon.stop('SIGTERM');
  writeFileSync(join(daemon.folder, 'data/clock.json'), JSON.stringify({ steadyMs: nowMs - 30 * DAY, doubtedMs: 0 }));
  await restartWith('--storage.tsdb.retention.time=1d');
  await daemon.api('admin/tsdb/snapshot');
  t.equal(await days(), 8);
  t.match(daemon.log(), [{ msg: 'the clock has jumped' }]);

  await daemon.stop('SIGTERM');
  rmSync(join(daemon.folder, 'data/clock.json'));
  await restartWith('--storage.tsdb.retention.size=800KB');
  const left = await eventually(
    'expiry by size',
    () => daemon.log().some(({ msg }) => /past retention/.test(msg)) && daysIn(daemon).length <= 4 && days(),
  );
  t.ok(left >= 1 && left < 8, `${left} days are left`);
});

const small = scratchFolder();
const isMounted = spawnSync('mount', ['-t', 'tmpfs', '-o', 'size=12m', 'tmpfs', small]).status === 0;

t.test(
  'a full disk refuses writes, keeps answering, and recovers',
  { skip: !isMounted && 'needs to mount a small tmpfs' },
  async (t) => {
    t.teardown(() => spawnSync('umount', ['--lazy', small]));
    const daemon = await startDaemon(t, { flags: [TWO_SHARDS, `--storage.tsdb.path=${small}`] });
    const { token } = await daemon.admin('devices', { id: 'd' });
    const total = (server) => server.value('sum(count_over_time(noise[9d]))', { time: (3 * DAY) / 1000 });
    await daemon.write(noisySeries(10, 100, 0));
    await daemon.api('admin/tsdb/snapshot');
    const filler = join(small, 'filler');
    t.throws(() => writeFileSync(filler, Buffer.alloc(13 << 20)), { code: 'ENOSPC' });

    const later = [noisySeries(10, 1000, DAY), noisySeries(10, 1000, 2 * DAY)];
    for (const series of later)
      t.match(await daemon.postWrite(writeBody(series)), { http: 503, text: 'check that the disk has room' });
    t.equal((await daemon.withToken('telemetry', { type: 'heartbeat' }, token)).http, 503);
    t.equal((await daemon.api('admin/tsdb/snapshot')).status, 'error');
    t.equal(await daemon.value('sum(count_over_time(noise[1h]))', { time: 1 }), 1000);

    rmSync(filler);
    for (const series of later) await daemon.write(series);
    t.equal((await daemon.withToken('telemetry', { type: 'heartbeat' }, token)).http, 200);
    t.ok(existsSync(join(small, 'snapshots', (await daemon.api('admin/tsdb/snapshot')).data.name)));
    t.equal(await daemon.ownMetric('binnacle_worker_restarts_total'), 0);
    t.equal(await total(await daemon.restart('SIGKILL')), 21_000);
  },
);

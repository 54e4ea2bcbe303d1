import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { runBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { flipBytes, noisySeries } from '../support/damage.js';
import { needsPrograms, runToEnd } from '../support/processes.js';
import { STALE } from '../support/remote-write.js';
import { scratchFolder } from '../support/scratch.js';

function workplace(t, files = {}, folder = scratchFolder()) {
  writeFiles(folder, files);
  return Object.assign((...args) => runBinnacle(t, ['tsdb', ...args], folder), { folder });
}

const OPEN_METRICS = `# TYPE heat gauge
heat{room="a \\"b\\"\\\\\\n, c"} 21.5 1700000000
heat{room="=1+1"} -0 1700000000.001 # {trace="x"} 1
heat{room="=1+1"} 1e-07 1700086400
pump_total -Inf 1700000000
# EOF
`;

t.test('what is exported in any format imports as the same', async (t) => {
  const tsdb = workplace(t, { 'in.txt': OPEN_METRICS });
  t.match(await tsdb('import', 'in.txt'), {
    code: 0,
    stdout: 'stored 4 samples',
    stderr: 'unless --storage.tsdb.retention.time is longer',
  });
  t.match(await tsdb('import', 'in.txt'), { stdout: 'stored 0 samples; 4 were already there' });
  const { stdout: expected } = await tsdb('export');
  t.match(
    expected,
    /^heat\{room="=1\+1"\} -0 1700000000.001\n.* 1e-07 .*\n.* 21.5 .*\npump_total -Inf 1700000000.000\n# EOF\n$/,
  );
  for (const format of ['openmetrics', 'dump', 'csv']) {
    const { stdout } = await tsdb('export', `--format=${format}`);
    if (format === 'csv') t.notMatch(stdout, /,"?(=|-Inf)/, 'no cell is a formula');
    const other = workplace(t, { out: stdout });
    t.equal((await other('import', 'out')).code, 0);
    t.equal((await other('export')).stdout, expected, format);
  }
  t.equal(
    (await tsdb('export', '--format=dump', '--match=heat', '--start=1700000001')).stdout,
    '{__name__="heat", room="=1+1"} 1e-07 1700086400000\n',
  );
});

t.test('promtool reads the export, and its dump is imported', needsPrograms('promtool'), async (t) => {
  const tsdb = workplace(t, { 'in.txt': OPEN_METRICS });
  await tsdb('import', 'in.txt');
  const { stdout: exported } = await tsdb('export');
  writeFiles(tsdb.folder, { 'out.txt': exported });
  const promtool = (...args) => runToEnd(t, 'promtool', ['tsdb', ...args], { cwd: tsdb.folder });
  t.equal((await promtool('create-blocks-from', 'openmetrics', 'out.txt', 'blocks')).code, 0);
  await runToEnd(t, 'mkdir', [join(tsdb.folder, 'blocks/wal')]);
  const other = workplace(t, { dump: (await promtool('dump', 'blocks')).stdout });
  t.equal((await other('import', 'dump')).code, 0);
  // promtool 2 cuts a time off at the millisecond rather than rounding it.
  const inSeconds = (text) => text.replace(/\.\d{3}$/gm, '');
  t.equal(inSeconds((await other('export')).stdout), inSeconds(exported));
});

t.test('a fault in any file stores nothing', async (t) => {
  const tsdb = workplace(t, { good: OPEN_METRICS, bad: 'a 1 1\nb{x=1} 2 2\n# EOF\n', short: 'a 1 1\n' });
  t.match(await tsdb('import', 'good', 'bad'), { code: 1, stderr: 'bad:2: expected a label value in double quotes' });
  t.match(await tsdb('import', 'short'), { code: 1, stderr: 'may be cut short' });
  t.equal((await tsdb('export')).stdout, '# EOF\n');
  t.match(await tsdb('export', '--storage.tsdb.path=elsewhere'), { code: 1, stderr: 'is not a data folder' });
});

t.test('reshard keeps every answer, and verify finds damage', async (t) => {
  let daemon = await startDaemon(t, { flags: ['--storage.tsdb.shards=2'] });
  const tsdb = workplace(t, {}, daemon.folder);
  const odd = {
    labels: { __name__: 'odd' },
    samples: [
      [1, { count: 1, sum: 1, buckets: [1] }],
      [2, 5],
      [3, STALE],
    ],
  };
  await daemon.write([...noisySeries(30, 1000, 0), ...noisySeries(30, 10, 86_400_000), odd]);
  await daemon.admin('devices', { id: 'd' });
  const answers = () =>
    Promise.all([daemon.result('{__name__=~".+"}[2d]', { time: 90_000 }), daemon.result('odd', { time: 1 })]);
  const before = await answers();
  t.match(await tsdb('reshard', '--shards=3'), { code: 1, stderr: 'another Binnacle is using' });

  await daemon.stop('SIGKILL');
  t.match(await tsdb('reshard', '--shards=3'), { code: 0, stdout: 'moved 30303 samples into 3 shards' });
  const data = join(daemon.folder, 'data');
  t.strictSame(
    readdirSync(data).filter((name) => name.startsWith('shard')),
    [0, 1, 2].map((i) => `shard-${i}-of-3`),
  );
  t.match(await tsdb('verify'), { code: 0, stdout: 'found no damage; 30303 sealed samples' });
  daemon = await daemon.restart('SIGKILL', { flags: [] });
  t.equal(JSON.stringify(await answers()), JSON.stringify(before));

  await daemon.stop('SIGTERM');
  const day = readdirSync(join(data, 'shard-1-of-3')).find((name) => name.startsWith('1970-01-01'));
  flipBytes(join(data, 'shard-1-of-3', day, 'data.mdb'), 0.5);
  flipBytes(join(data, 'fleet/data.mdb'), 'tokenHash');
  t.match(await tsdb('verify'), {
    code: 1,
    stdout: /1970-01-01_\d is damaged: the record part.*\n.*fleet is damaged: the record device\/d/,
  });
});

import { fileURLToPath } from 'node:url';
import t from 'tap';
import { runToEnd } from '../support/processes.js';

t.test('the benchmark runs, and finds every sample that it sent', async (t) => {
  const flags = ['--servers=Binnacle', '--parts=storage,history', '--devices=8', '--hours=1', '--days=1'];
  const { code, stdout } = await runToEnd(t, process.execPath, [
    fileURLToPath(new URL('run.js', import.meta.url)),
    ...flags,
  ]);
  t.equal(code, 0);
  t.match(stdout, /geometric mean \(ms\) *│ \d.*Day 1: restart after a kill \(ms\) *│ \d/s);
  t.notMatch(stdout, /has lost|NaN/);
});

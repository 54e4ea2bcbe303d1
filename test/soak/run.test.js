import { fileURLToPath } from 'node:url';
import t from 'tap';
import { runToEnd } from '../support/processes.js';
import { auditGrowth } from './resources.js';

t.test('a short soak, with each kind of fault, loses nothing and repeats no command', async (t) => {
  const flags = ['--minutes=0.3', '--devices=50', '--fault-seconds=1'];
  const { code, stdout, stderr } = await runToEnd(t, process.execPath, [
    fileURLToPath(new URL('run.js', import.meta.url)),
    ...flags,
  ]);
  t.match(stdout, /daemon: [1-9].*worker: [1-9].*reload: [1-9].*'flow succeeded'.*No findings/s);
  t.equal(code, 0, stderr);
});

t.test('growth in the last third is a finding', async (t) => {
  const rows = (memory) => memory.map((mb) => ({ 'Memory (MB)': mb, 'File descriptors': 100 }));
  t.strictSame(auditGrowth(rows([100, 400, 420, 410, 430, 415]), 30), []);
  t.strictSame(auditGrowth(rows([100, 400, 405, 410, 420, 425]), 30), ['Memory (MB) grew from 400 to 425']);
  t.strictSame(auditGrowth(rows([100, 400, 430, 460, 490, 520]), 10), [], 'a short soak is still warming up');
});

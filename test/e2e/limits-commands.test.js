// The limits of docs/limits.md on what commands read.
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { BIN, writeFiles } from '../support/daemon.js';
import { runToEnd } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { MIB } from '../support/sizes.js';

const BUCKET = '{{count:1 buckets:[1]}}';
const yearWith = (inputs) => ({ tests: [{ ...inputs, promql_expr_test: [{ expr: '1', eval_time: '1y' }] }] });
const folder = scratchFolder();
writeFiles(folder, {
  'devices.csv': '',
  'long.txt': 'x'.repeat(2 * MIB),
  'old.rules': `ALERT A IF up == 0\n#${'x'.repeat(MIB)}`,
  'test.yml': { evaluation_interval: '1s', tests: [{ promql_expr_test: [{ expr: '1', eval_time: '1y' }] }] },
  'floats.yml': yearWith({ interval: '1ms', input_series: [{ series: 'a', values: '1+1x25000000 _x9 1x24999999' }] }),
  'histograms.yml': yearWith({
    interval: '1ms',
    input_series: [{ series: 'a', values: `${BUCKET}+${BUCKET}x4000000` }],
  }),
  'messages.yml': yearWith({ input_messages: [{ device: 'd', every: '30s', message: { type: 'heartbeat' } }] }),
  'wordy.yml': yearWith({ input_messages: [{ device: 'd', message: { type: 'phrase', text: 'x'.repeat(MIB / 2) } }] }),
  'dense.yml': `[${'[],'.repeat(1_000_000)}]`,
});
truncateSync(join(folder, 'devices.csv'), 64 * MIB + 1);

const cases = {
  'check metrics': 'over the limit of 268435456 bytes',
  'check rules': 'over the limit of 16777216 bytes',
  'check rules old.rules': '1048576',
  'test rules test.yml': 'over 10000000 evaluations',
  'test rules floats.yml': 'over 50000000 samples; shorten it',
  'test rules histograms.yml': 'over 50000000 samples; shorten it',
  'test rules messages.yml': 'over 1000000 messages; shorten it',
  'test rules wordy.yml': /message: .*524288 bytes/,
  'check rules dense.yml':
    /dense.yml: it has more than the \d+ tokens that fit in memory; split it, or raise --max-old/,
  'device import devices.csv --token=any --server=http://127.0.0.1:1': 'over the limit of 67108864 bytes',
  'tsdb import long.txt': 'long.txt:1: the line is over 1048576 characters',
};
for (const [line, error] of Object.entries(cases)) {
  t.test(line, async (t) => {
    const args = ['-c', '"$@" < /dev/zero 2>&1', 'sh', process.execPath, BIN, ...line.split(' ')];
    const env = { ...process.env, NODE_OPTIONS: '--max-old-space-size=128' };
    t.match(await runToEnd(t, 'sh', args, { cwd: folder, env }), { code: 1, stdout: error });
  });
}

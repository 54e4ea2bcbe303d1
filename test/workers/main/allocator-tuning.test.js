import t from 'tap';
import { needsGlibc, runToEnd } from '../../support/processes.js';

/** Prints the megabytes that stay once nine in ten of 100 MB of buffers are freed, and `laterMs` have passed. */
const programFor = ({ bufferBytes, laterMs }) => `
  import { mock } from 'node:test';
  import { tuneAllocator } from '${import.meta.resolve('#workers/main/allocator-tuning.js')}';
  mock.timers.enable({ apis: ['setTimeout'] });
  await tuneAllocator({ debug() {} });
  // So that the trimming under test is not the first.
  mock.timers.tick(10_000);
  await new Promise((resolve) => process.once('beforeExit', () => setImmediate(resolve)));
  const collect = () => [gc(), gc()];
  const filled = (bytes) => Buffer.allocUnsafeSlow(bytes).fill(1);
  filled(2 ** 24);
  collect();
  const before = process.memoryUsage.rss();
  const all = () => Array.from({ length: (100 * 2 ** 20) / ${bufferBytes} }, () => filled(${bufferBytes}));
  globalThis.kept = (() => all().filter((_, i) => i % 10 === 9))();
  collect();
  mock.timers.tick(${laterMs});
  process.once('beforeExit', () => console.log((process.memoryUsage.rss() - before) / 2 ** 20));
`;

async function keptMb(t, { env = {}, bufferBytes = 2 ** 19, laterMs = 0 }) {
  const flags = ['--expose-gc', '--input-type=module', `--eval=${programFor({ bufferBytes, laterMs })}`];
  return Number((await runToEnd(t, process.execPath, flags, { env })).stdout.trim() || NaN);
}

t.test('large buffers go back to the system as they are freed', needsGlibc(), async (t) => {
  t.ok((await keptMb(t, {})) < 30);
});

t.test('the holes that small buffers leave go back within ten seconds', needsGlibc(), async (t) => {
  t.ok((await keptMb(t, { bufferBytes: 2 ** 15 })) > 70);
  t.ok((await keptMb(t, { bufferBytes: 2 ** 15, laterMs: 10_000 })) < 30);
});

t.test('nothing is changed if the user has set the threshold', needsGlibc(), async (t) => {
  for (const env of [
    { MALLOC_MMAP_THRESHOLD_: String(2 ** 24) },
    { GLIBC_TUNABLES: `glibc.malloc.mmap_threshold=${2 ** 24}` },
  ]) {
    t.ok((await keptMb(t, { env, laterMs: 10_000 })) > 70);
  }
});

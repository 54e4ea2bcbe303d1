import t from 'tap';
import { needsGlibc, runToEnd } from '../../support/processes.js';

/** Prints the megabytes that stay once nine in ten of 100 MB of buffers are freed. */
const PROGRAM = `
  import { tuneAllocator } from '${import.meta.resolve('#workers/main/allocator-tuning.js')}';
  await tuneAllocator({ debug() {} });
  const collect = () => [gc(), gc()];
  const filled = (bytes) => Buffer.allocUnsafeSlow(bytes).fill(1);
  filled(2 ** 24);
  collect();
  const before = process.memoryUsage.rss();
  const everyTenth = () => Array.from({ length: 200 }, () => filled(2 ** 19)).filter((_, i) => i % 10 === 9);
  globalThis.kept = everyTenth();
  collect();
  console.log((process.memoryUsage.rss() - before) / 2 ** 20);
`;

async function keptMb(t, env) {
  const flags = ['--expose-gc', '--input-type=module', `--eval=${PROGRAM}`];
  return Number((await runToEnd(t, process.execPath, flags, { env })).stdout.trim() || NaN);
}

t.test('freed buffers go back to the system, unless the user has set the threshold', needsGlibc(), async (t) => {
  t.ok((await keptMb(t, {})) < 30);
  t.ok((await keptMb(t, { MALLOC_MMAP_THRESHOLD_: String(2 ** 24) })) > 70);
  t.ok((await keptMb(t, { GLIBC_TUNABLES: `glibc.malloc.mmap_threshold=${2 ** 24}` })) > 70);
});

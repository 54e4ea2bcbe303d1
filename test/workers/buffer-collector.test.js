import t from 'tap';
import { runToEnd } from '../support/processes.js';

/** Prints the most megabytes that were in use while `work` was done for each of many messages. */
const programFor = (work, measure, isNoted) => `
  import { getHeapSpaceStatistics } from 'node:v8';
  import { noteMessage } from '${import.meta.resolve('#workers/buffer-collector.js')}';
  const youngBytes = () => getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;
  gc();
  let most = 0;
  for (let i = 0; i < 2000; i++) {
    globalThis.message = ${work};
    if (${isNoted}) noteMessage();
    most = Math.max(most, ${measure});
  }
  console.log(most / 2 ** 20);
`;

async function mostMb(t, ...args) {
  // A main thread's young generation comes to this size under load.
  const flags = ['--expose-gc', '--min-semi-space-size=16', '--no-concurrent-array-buffer-sweeping'];
  const { stdout } = await runToEnd(t, process.execPath, [
    ...flags,
    '--input-type=module',
    `--eval=${programFor(...args)}`,
  ]);
  return Number(stdout.trim() || NaN);
}

for (const [what, work, measure] of [
  ['dead buffers', 'new ArrayBuffer(2 ** 16)', 'process.memoryUsage().arrayBuffers'],
  ["the main thread's dead objects", 'new Array(4000).fill(0)', 'youngBytes()'],
]) {
  t.test(`${what} are collected before they pile up`, async (t) => {
    t.ok((await mostMb(t, work, measure, true)) < 6);
    t.ok((await mostMb(t, work, measure, false)) > 12, 'V8 alone lets them');
  });
}

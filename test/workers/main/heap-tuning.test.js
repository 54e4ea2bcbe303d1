import t from 'tap';
import { runToEnd } from '../../support/processes.js';

/** Lets that much time pass, and then piles up old garbage on a heap of 200 MB until it is collected. */
const programFor = (ticksMs) => `
  import { mock } from 'node:test';
  import { setImmediate as turn } from 'node:timers/promises';
  import { tuneHeaps } from '${import.meta.resolve('#workers/main/heap-tuning.js')}';
  const usedMb = () => process.memoryUsage().heapUsed / 2 ** 20;
  const megabyte = () => Array.from({ length: 128 }, () => new Array(1024).fill(0));
  mock.timers.enable({ apis: ['setTimeout', 'setInterval'] });
  tuneHeaps();
  globalThis.live = Array.from({ length: 200 }, megabyte);
  gc();
  for (const ms of ${JSON.stringify(ticksMs)}) mock.timers.tick(ms);
  for (let most = 0; usedMb() > most - 10; await turn()) {
    most = Math.max(most, usedMb());
    globalThis.dying = megabyte();
    gc({ type: 'minor' });
    gc({ type: 'minor' });
  }
`;

/** When a collection ends depends on the machine's speed, so this reads from V8's trace when it started. */
async function fullnessAtCollection(t, ticksMs) {
  const flags = ['--expose-gc', '--trace-incremental-marking', '--input-type=module', `--eval=${programFor(ticksMs)}`];
  const { stdout } = await runToEnd(t, process.execPath, flags);
  const [, sizeMb, limitMb] = [...stdout.matchAll(/\] Start \(.* v8: (\d+)MB \/ (\d+)MB/g)].at(-1);
  return sizeMb / limitMb;
}

t.test('for a moment of each minute, a heap is collected well before it is full', async (t) => {
  t.ok((await fullnessAtCollection(t, [60_000])) < 0.8);
  t.ok((await fullnessAtCollection(t, [60_000, 10_000])) > 0.9);
});

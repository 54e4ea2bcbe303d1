import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { MIB } from './sizes.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

/** Asserts that this process holds no large buffer, and frees those that are dead. */
export async function holdsNoBuffers(t) {
  await nextTurn();
  // Buffers are freed in the background, and the second collection waits for that.
  collectGarbage();
  collectGarbage();
  const heldMib = Math.round(process.memoryUsage().arrayBuffers / MIB);
  t.ok(heldMib < 16, `${heldMib} MiB of buffers are held`);
}

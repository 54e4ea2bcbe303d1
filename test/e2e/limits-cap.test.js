// The cap on the heap that .taprc sets, and that the tests of limits rely on.
import { readFileSync } from 'node:fs';
import { getHeapStatistics } from 'node:v8';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';

const skip = !process.env.TAP_CHILD_ID && 'only the runner of tap reads .taprc';

t.test('a test and its daemon have a capped heap', { skip }, async (t) => {
  // The young generation comes on top of the 512 MiB.
  t.ok(getHeapStatistics().heap_size_limit < 768 * 1024 * 1024);
  const { child } = await startDaemon(t);
  t.match(readFileSync(`/proc/${child.pid}/environ`, 'utf8'), 'NODE_OPTIONS=--max-old-space-size=512\0');
});

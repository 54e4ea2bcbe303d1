/**
 * Frees what handled messages leave behind. V8 paces its collections by the heap, which hardly grows in a
 * thread that works on bytes, and so lets each thread pile up 64 MB of dead buffers.
 * @module
 */

import { getHeapStatistics } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { isMainThread } from 'node:worker_threads';

const MESSAGES_PER_LOOK = 8;
const MINOR_GROWTH_BYTES = 2 * 1024 * 1024;
/** A worker is started with a small young generation. The main thread's cannot be limited, but need not be filled. */
const MINOR_HEAP_GROWTH_BYTES = isMainThread ? 3 * 1024 * 1024 : Infinity;
/** A full collection takes time in proportion to the heap, so a larger heap than this allows as much growth. */
const MIN_FULL_GROWTH_BYTES = 16 * 1024 * 1024;

let collect: ((options?: { type: 'minor' }) => void) | undefined;
let messageCount = 0;
/** The memory outside the heap after the last collection of each kind, or its lowest since. */
let [afterMinor, afterFull] = [Infinity, Infinity];
/** The heap's lowest since the last collection. */
let leastHeapBytes = Infinity;

const externalBytes = (): number => getHeapStatistics().external_memory;

export function noteMessage(): void {
  if (++messageCount % MESSAGES_PER_LOOK !== 0) return;
  const { external_memory: bytes, used_heap_size: heapBytes } = getHeapStatistics();
  [afterMinor, afterFull] = [Math.min(afterMinor, bytes), Math.min(afterFull, bytes)];
  leastHeapBytes = Math.min(leastHeapBytes, heapBytes);
  if (bytes < afterMinor + MINOR_GROWTH_BYTES && heapBytes < leastHeapBytes + MINOR_HEAP_GROWTH_BYTES) return;
  leastHeapBytes = Infinity;
  collect ??= runInNewContext('globalThis.gc') as typeof collect;
  if (afterMinor < afterFull + Math.max(MIN_FULL_GROWTH_BYTES, heapBytes)) {
    collect?.({ type: 'minor' });
    afterMinor = externalBytes();
  } else {
    collect?.();
    afterMinor = afterFull = externalBytes();
  }
}

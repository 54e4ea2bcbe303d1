/**
 * Frees the buffers of messages that have been handled. V8 paces its collections by the heap, which hardly grows in a
 * thread that works on bytes, and so lets each thread pile up 64 MB of dead buffers.
 * @module
 */

import { getHeapStatistics } from 'node:v8';
import { runInNewContext } from 'node:vm';

const MESSAGES_PER_LOOK = 8;
const MINOR_GROWTH_BYTES = 2 * 1024 * 1024;
/** A full collection takes time in proportion to the heap, so a larger heap than this allows as much growth. */
const MIN_FULL_GROWTH_BYTES = 16 * 1024 * 1024;

let collect: ((options?: { type: 'minor' }) => void) | undefined;
let messageCount = 0;
/** The memory outside the heap after the last collection of each kind, or its lowest since. */
let [afterMinor, afterFull] = [Infinity, Infinity];

const externalBytes = (): number => getHeapStatistics().external_memory;

export function noteMessage(): void {
  if (++messageCount % MESSAGES_PER_LOOK !== 0) return;
  const { external_memory: bytes, used_heap_size: heapBytes } = getHeapStatistics();
  [afterMinor, afterFull] = [Math.min(afterMinor, bytes), Math.min(afterFull, bytes)];
  if (bytes < afterMinor + MINOR_GROWTH_BYTES) return;
  collect ??= runInNewContext('globalThis.gc') as typeof collect;
  if (afterMinor < afterFull + Math.max(MIN_FULL_GROWTH_BYTES, heapBytes)) {
    collect?.({ type: 'minor' });
    afterMinor = externalBytes();
  } else {
    collect?.();
    afterMinor = afterFull = externalBytes();
  }
}

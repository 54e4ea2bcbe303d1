/**
 * How V8 collects garbage. Its flags hold for every thread of the process, and change under threads that are at work.
 * Not every flag bears that: turning pretenuring back on, or lowering the limit on inlining, can crash the process.
 * @module
 */

import { setFlagsFromString } from 'node:v8';
import { MINUTE_MS, SECOND_MS } from '../../src/model/duration.js';

const COMPACTING_EVERY_MS = MINUTE_MS;
const COMPACTING_FOR_MS = 6 * SECOND_MS;
/** A heap that has used this much of its room to grow is collected at the start of that time. */
const EARLY_COLLECTION_PERCENT = 20;
const COLLECTING_EARLY_FOR_MS = 2 * SECOND_MS;

/**
 * V8 leaves a page alone until it is nearly empty, so under a steady load a heap spreads over ever more of them. When
 * it optimises for size it packs them, a few megabytes at each collection, but that costs too much to be always on.
 */
function compactForAWhile(): void {
  setFlagsFromString('--optimize-for-size');
  setTimeout(setFlagsFromString, COMPACTING_FOR_MS, '--no-optimize-for-size').unref();
  // A heap that fills slowly, as the main thread's does, would otherwise miss most of these times, and swell in between.
  setFlagsFromString(`--incremental-marking-hard-trigger=${EARLY_COLLECTION_PERCENT}`);
  setTimeout(setFlagsFromString, COLLECTING_EARLY_FOR_MS, '--incremental-marking-hard-trigger=0').unref();
}

/** Call it once the workers are up: with other flags, V8 rejects Node's cache of compiled code, and they start slowly. */
export function tuneHeaps(): void {
  // For buffer-collector.ts.
  setFlagsFromString('--expose-gc');
  // By default V8 lets these small heaps grow by a few megabytes only, and marking them is then a tenth of all work.
  setFlagsFromString('--heap-growing-percent=50');
  // After a burst V8 would make a request's objects in the old generation, where they keep its dead buffers alive.
  setFlagsFromString('--no-allocation-site-pretenuring');
  setInterval(compactForAWhile, COMPACTING_EVERY_MS).unref();
}

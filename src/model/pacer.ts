/**
 * Cuts long work into slices, so that a heavy query or a compaction does not hold up its thread's other work.
 * @module
 */

import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;
/** Looking at the clock costs as much as testing a simple item. */
const ITEMS_PER_LOOK = 32;
const QUICK_MS = 0.05;
const MAX_STRIDE = 8;

export class Pacer {
  readonly #checkStillWanted: () => void;
  #sliceEndMs = performance.now() + SLICE_MS;

  /** `checkStillWanted` runs after every pause, and throws to abandon the work. */
  constructor(checkStillWanted: () => void = () => {}) {
    this.#checkStillWanted = checkStillWanted;
  }

  /** Use as `if (pacer.due()) await pacer.pause()`: a bare `await` in a hot loop costs more than the check. */
  due(): boolean {
    return performance.now() >= this.#sliceEndMs;
  }

  /** Calls `work` with 0, 1, 2… up to `count`, pausing in between when that is due. */
  async times(count: number, work: (i: number) => void): Promise<void> {
    for (let done = this.#slice(0, count, work); done < count; done = this.#slice(done, count, work))
      await this.pause();
  }

  /** Moves the items that pass to the front, and returns them. */
  async filter(items: Int32Array, passes: (item: number) => boolean): Promise<Int32Array> {
    let kept = 0;
    for (let i = 0; i < items.length; i++) {
      if (passes(items[i]!)) items[kept++] = items[i]!;
      if (i % ITEMS_PER_LOOK === 0 && this.due()) await this.pause();
    }
    return items.subarray(0, kept);
  }

  async pause(): Promise<void> {
    await setImmediate();
    this.#checkStillWanted();
    this.#sliceEndMs = performance.now() + SLICE_MS;
  }

  /** Items that turn out quick are done a few at a time between looks at the clock. Returns where it stopped. */
  #slice(from: number, count: number, work: (i: number) => void): number {
    let i = from;
    for (let stride = 1, nowMs = performance.now(); i < count && (i === from || nowMs < this.#sliceEndMs);) {
      for (const end = Math.min(i + stride, count); i < end; i++) work(i);
      const beforeMs = nowMs;
      nowMs = performance.now();
      stride = nowMs - beforeMs < QUICK_MS ? Math.min(2 * stride, MAX_STRIDE) : 1;
    }
    return i;
  }
}

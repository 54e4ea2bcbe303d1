/**
 * Cuts long work into slices, so that a heavy query or a compaction does not hold up its thread's other work.
 * @module
 */

import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;
/** Looking at the clock costs as much as testing a simple item. */
const ITEMS_PER_LOOK = 32;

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
}

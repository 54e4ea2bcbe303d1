/**
 * Cuts long work into slices, so that a heavy query or a compaction does not hold up its thread's other work.
 * @module
 */

import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 4;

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

  async pause(): Promise<void> {
    await setImmediate();
    this.#checkStillWanted();
    this.#sliceEndMs = performance.now() + SLICE_MS;
  }
}

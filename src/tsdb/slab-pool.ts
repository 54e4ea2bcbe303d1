/**
 * The memory that heads keep their samples in. It is handed from a sealed head to the next rather than left to the
 * garbage collector, which is slow to notice large buffers.
 * @module
 */

import { wordsOf } from '../model/samples.js';

export const SLAB_BYTES = 256 * 1024;

/** The same memory as doubles and as words. */
export interface Slab {
  readonly doubles: Float64Array;
  readonly words: Int32Array;
}

export class SlabPool {
  #free: Slab[] = [];

  take(): Slab {
    const slab = this.#free.pop();
    if (slab) return slab;
    const doubles = new Float64Array(SLAB_BYTES / 8);
    return { doubles, words: wordsOf(doubles) };
  }

  /** Keeps only the latest slabs given back, so that the pool shrinks when the load does. */
  giveBack(slabs: readonly Slab[]): void {
    this.#free = [...slabs];
  }
}

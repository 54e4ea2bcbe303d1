/**
 * Numbered blocks of sixteen doubles, cut from a pool's slabs.
 * @module
 */

import { type Slab, SLAB_BYTES, type SlabPool } from './slab-pool.js';

export const BLOCK_DOUBLES = 16;
const BLOCKS_PER_SLAB = SLAB_BYTES / (8 * BLOCK_DOUBLES);
const SLAB_SHIFT = Math.log2(BLOCKS_PER_SLAB);

/** Where a block starts among the doubles of its slab. */
export const startOf = (block: number): number => (block & (BLOCKS_PER_SLAB - 1)) * BLOCK_DOUBLES;

export class Blocks {
  #count = 0;
  readonly #pool: SlabPool;
  readonly #slabs: Slab[] = [];

  constructor(pool: SlabPool) {
    this.#pool = pool;
  }

  get bytes(): number {
    return this.#count * BLOCK_DOUBLES * 8;
  }

  /** The new block's content is undefined. */
  add(): number {
    if (this.#count % BLOCKS_PER_SLAB === 0) this.#slabs.push(this.#pool.take());
    return this.#count++;
  }

  slabOf(block: number): Slab {
    return this.#slabs[block >>> SLAB_SHIFT]!;
  }

  at(block: number, offset: number): number {
    return this.slabOf(block).doubles[startOf(block) + offset]!;
  }

  set(block: number, offset: number, value: number): void {
    this.slabOf(block).doubles[startOf(block) + offset] = value;
  }

  /** No one may use the blocks afterwards. */
  takeSlabs(): Slab[] {
    return this.#slabs.splice(0);
  }
}

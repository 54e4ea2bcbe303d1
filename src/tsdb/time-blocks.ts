/**
 * The times of a head's floats. The series of one scrape or one device have the same, so they share their blocks, and a
 * series whose times come to differ gets a copy.
 * @module
 */

import { withRoom } from '../model/bytes.js';
import { Blocks } from './blocks.js';
import type { SlabPool } from './slab-pool.js';

/** Stands for the block of a series that has yet to give its first time. */
export const NO_TIMES = 0;
const RECENT_BITS = 12;

export class TimeBlocks {
  readonly blocks: Blocks;
  /** By block: how many times it has, and how many series use some first ones of them. */
  #lengths = new Uint8Array(16);
  #userCounts = new Int32Array(16);
  readonly #unused: number[] = [];
  /** By a hash of a time: the block that it last started or branched, where others may follow. */
  readonly #recent = new Int32Array(1 << RECENT_BITS);

  constructor(pool: SlabPool) {
    this.blocks = new Blocks(pool);
    this.blocks.set(this.blocks.add(), 0, NaN);
    this.#lengths[NO_TIMES] = 1;
  }

  /** For a series that uses the times of `block` before `offset`: returns a block with those, and then `timeMs`. */
  put(block: number, offset: number, timeMs: number): number {
    if (offset < this.#lengths[block]!)
      return this.blocks.at(block, offset) === timeMs ? block : this.#branch(block, offset, timeMs);
    this.blocks.set(block, offset, timeMs);
    this.#lengths[block] = offset + 1;
    return block;
  }

  #branch(block: number, offset: number, timeMs: number): number {
    const slot = Math.imul(timeMs | 0, 0x9e3779b1) >>> (32 - RECENT_BITS);
    let branch = this.#recent[slot]!;
    if (!this.#continues(branch, block, offset, timeMs)) {
      branch = this.#recent[slot] = this.#userCounts[block] === 1 ? block : this.#copy(block, offset);
      this.blocks.set(branch, offset, timeMs);
      this.#lengths[branch] = offset + 1;
    }
    this.#userCounts[branch]!++;
    if (block !== NO_TIMES && --this.#userCounts[block]! === 0) {
      this.#lengths[block] = 0;
      this.#unused.push(block);
    }
    return branch;
  }

  /** Whether `branch` has the times of `block` before `offset`, and then `timeMs`. */
  #continues(branch: number, block: number, offset: number, timeMs: number): boolean {
    if (offset >= this.#lengths[branch]! || this.blocks.at(branch, offset) !== timeMs) return false;
    for (let i = 0; i < offset; i++) if (this.blocks.at(branch, i) !== this.blocks.at(block, i)) return false;
    return true;
  }

  #copy(block: number, length: number): number {
    const copy = this.#unused.pop() ?? this.blocks.add();
    this.#lengths = withRoom(this.#lengths, copy + 1);
    this.#userCounts = withRoom(this.#userCounts, copy + 1);
    for (let i = 0; i < length; i++) this.blocks.set(copy, i, this.blocks.at(block, i));
    return copy;
  }
}

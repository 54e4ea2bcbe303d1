/**
 * A head's floats. Each series' values lie in a chain of blocks, and each of those points at a block of times.
 * @module
 */

import { withRoom } from '../model/bytes.js';
import { Samples } from '../model/samples.js';
import type { Wanted } from '../model/series-source.js';
import { BLOCK_DOUBLES, Blocks, startOf } from './blocks.js';
import type { Slab, SlabPool } from './slab-pool.js';
import { NO_TIMES, TimeBlocks } from './time-blocks.js';

const NO_BLOCK = -1;
const EVERY_SAMPLE: Wanted = { minMs: -Infinity, maxMs: Infinity, latestOnly: false };
const scratch = new Samples();

export class HeadFloats {
  /** By series: the time of its first float, or infinity. */
  firstMs = new Float64Array(16);
  #counts = new Int32Array(16);
  #firstBlock = new Int32Array(16);
  #lastBlock = new Int32Array(16);

  readonly #values: Blocks;
  readonly #times: TimeBlocks;
  /** These two are by block of values. */
  #nextBlock = new Int32Array(16);
  #timeBlock = new Int32Array(16);

  constructor(pool: SlabPool) {
    this.#values = new Blocks(pool);
    this.#times = new TimeBlocks(pool);
  }

  get valueBytes(): number {
    return this.#values.bytes;
  }

  get timeBytes(): number {
    return this.#times.blocks.bytes;
  }

  /** Adds the series from `firstId` up to `endId`. */
  addSeries(firstId: number, endId: number): void {
    this.firstMs = withRoom(this.firstMs, endId);
    this.#counts = withRoom(this.#counts, endId);
    this.#firstBlock = withRoom(this.#firstBlock, endId);
    this.#lastBlock = withRoom(this.#lastBlock, endId);
    for (let id = firstId; id < endId; id++) {
      this.firstMs[id] = Infinity;
      this.#firstBlock[id] = NO_BLOCK;
    }
  }

  countOf(id: number): number {
    return this.#counts[id]!;
  }

  /** The series must have a float. */
  lastMs(id: number): number {
    return this.#times.blocks.at(this.#timeBlock[this.#lastBlock[id]!]!, (this.#counts[id]! - 1) % BLOCK_DOUBLES);
  }

  /** Adds a float that is later than the series' others. */
  append(id: number, timeMs: number, lowWord: number, highWord: number): void {
    const position = this.#counts[id]!++;
    const offset = position & (BLOCK_DOUBLES - 1);
    const block = offset === 0 ? this.#advance(id, position, timeMs) : this.#lastBlock[id]!;
    const { words } = this.#values.slabOf(block);
    const at = 2 * (startOf(block) + offset);
    words[at] = lowWord;
    words[at + 1] = highWord;
    this.#timeBlock[block] = this.#times.put(this.#timeBlock[block]!, offset, timeMs);
  }

  /** Adds floats, themselves in order, wherever they belong. */
  insert(id: number, late: Samples): void {
    let all = late;
    if (this.#counts[id]! > 0 && late.times[0]! <= this.lastMs(id)) {
      all = scratch;
      all.clear();
      this.read(id, EVERY_SAMPLE, all);
      const split = all.count;
      for (let i = 0; i < late.count; i++) all.pushFrom(late, i);
      all.mergeFloatsAt(split);
      this.#counts[id] = 0;
    }
    for (let i = 0; i < all.count; i++) this.append(id, all.times[i]!, all.words[2 * i]!, all.words[2 * i + 1]!);
  }

  /** Appends the series' floats to `out`. */
  read(id: number, { minMs, maxMs, latestOnly }: Wanted, out: Samples): void {
    const timeBlocks = this.#times.blocks;
    let left = this.#counts[id]!;
    let block = this.#firstBlock[id]!;
    if (latestOnly && left > 0 && timeBlocks.at(this.#timeBlock[this.#lastBlock[id]!]!, 0) <= maxMs) {
      block = this.#lastBlock[id]!;
      left = ((left - 1) & (BLOCK_DOUBLES - 1)) + 1;
    }
    out.reserve(left);
    const { times: outTimes, values: outValues } = out;
    let count = out.count | 0;
    for (; left > 0; block = this.#nextBlock[block]!, left -= BLOCK_DOUBLES) {
      const timeBlock = this.#timeBlock[block]!;
      const times = timeBlocks.slabOf(timeBlock).doubles;
      let at = startOf(timeBlock);
      let end = at + Math.min(left, BLOCK_DOUBLES);
      if (times[at]! > maxMs) break;
      if (times[end - 1]! < minMs) continue;
      const { doubles, words } = this.#values.slabOf(block);
      const shift = startOf(block) - at;
      while (times[at]! < minMs) at++;
      while (times[end - 1]! > maxMs) end--;
      if (latestOnly) at = Math.max(at, end - 1);
      for (; at < end; at++, count++) {
        outTimes[count] = times[at]!;
        if (!Number.isNaN((outValues[count] = doubles[at + shift]!))) continue;
        out.words[2 * count] = words[2 * (at + shift)]!;
        out.words[2 * count + 1] = words[2 * (at + shift) + 1]!;
        out.mayHaveStaleMarkers = true;
      }
    }
    out.count = count;
  }

  /** No one may read the floats afterwards. */
  takeSlabs(): Slab[] {
    return [...this.#times.blocks.takeSlabs(), ...this.#values.takeSlabs()];
  }

  /** Moves on to the series' next block. There is one already if `insert` is rewriting the chain. */
  #advance(id: number, position: number, timeMs: number): number {
    if (position === 0) this.firstMs[id] = timeMs;
    let block = position === 0 ? this.#firstBlock[id]! : this.#nextBlock[this.#lastBlock[id]!]!;
    if (block === NO_BLOCK) {
      block = this.#values.add();
      this.#nextBlock = withRoom(this.#nextBlock, block + 1);
      this.#timeBlock = withRoom(this.#timeBlock, block + 1);
      this.#nextBlock[block] = NO_BLOCK;
      this.#timeBlock[block] = NO_TIMES;
      if (position === 0) this.#firstBlock[id] = block;
      else this.#nextBlock[this.#lastBlock[id]!] = block;
    }
    return (this.#lastBlock[id] = block);
  }
}

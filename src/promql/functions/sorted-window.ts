/**
 * The values of one window after another, in order. Windows mostly overlap, so the last one's order is mended.
 * @module
 */

import { withRoom } from '../../model/bytes.js';

/** For each value that comes or goes, half of the others move. Beyond this many a fresh sort is quicker. */
const MAX_CHANGES = 64;
/** Moving more values than this is left to a native call. */
const MAX_LOOP_MOVES = 32;

export class SortedWindow {
  /** The first `count` are the window's numbers, minus zero before zero. NaN is left out. */
  numbers = new Float64Array(64);
  count = 0;
  #from = 0;
  #to = 0;

  /** Call it when the values are other ones than last time. */
  forget(): void {
    this.#from = this.#to = this.count = 0;
  }

  /** Neither end may move back. */
  moveTo(values: Float64Array, from: number, to: number): void {
    const changes = from - this.#from + (to - this.#to);
    if (changes > Math.min(MAX_CHANGES, (to - from) / 2) || to - from > this.numbers.length) {
      this.#sortAfresh(values, from, to);
    } else {
      let [leaving, coming] = [this.#from, this.#to];
      for (; leaving < from; leaving++) this.#remove(values[leaving]!);
      for (; coming < to; coming++) this.#insert(values[coming]!);
    }
    this.#from = from;
    this.#to = to;
  }

  #sortAfresh(values: Float64Array, from: number, to: number): void {
    const numbers = (this.numbers = withRoom(this.numbers, to - from));
    let count = 0;
    for (let i = from; i < to; i++) if (!Number.isNaN(values[i])) numbers[count++] = values[i]!;
    numbers.subarray(0, count).sort();
    this.count = count;
  }

  /** Among equal numbers: the first place for minus zero, and else the place after the last. */
  #placeFor(value: number): number {
    const { numbers } = this;
    const limit = Object.is(value, -0) ? -Number.MIN_VALUE : value;
    let low = 0;
    for (let size = this.count; size > 0; size >>= 1) {
      // No branch, since none could be predicted.
      const half = size >> 1;
      low += (size - half) & -Number(numbers[low + half]! <= limit);
    }
    return low;
  }

  #insert(value: number): void {
    if (Number.isNaN(value)) return;
    const { numbers } = this;
    const place = this.#placeFor(value);
    const end = this.count++;
    if (end - place > MAX_LOOP_MOVES) numbers.copyWithin(place + 1, place, end);
    else for (let i = end; i > place; i--) numbers[i] = numbers[i - 1]!;
    numbers[place] = value;
  }

  #remove(value: number): void {
    if (Number.isNaN(value)) return;
    const { numbers } = this;
    const place = this.#placeFor(value) - Number(!Object.is(value, -0));
    const end = --this.count;
    if (end - place > MAX_LOOP_MOVES) numbers.copyWithin(place, place + 1, end + 1);
    else for (let i = place; i < end; i++) numbers[i] = numbers[i + 1]!;
  }
}

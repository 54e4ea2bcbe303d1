/**
 * A map from 32-bit integers to whole numbers that, unlike `Map`, leaves nothing for the garbage collector to trace.
 * @module
 */

import { mix } from './hash.js';

export class IntMap {
  #size = 0;
  /** Open addressing, at most half full. A slot is a key and its value plus one, which is zero if it is free. */
  #slots: Int32Array;
  /** With a slot for every key there is no need to scatter them, and neighbours then share a line of the CPU's cache. */
  readonly #isDirect: boolean;

  /** Keys are expected among `keyRange` consecutive integers. */
  constructor(expectedSize: number, keyRange: number) {
    this.#slots = new Int32Array(2 ** (34 - Math.clz32(expectedSize + 1)));
    this.#isDirect = 2 * keyRange <= this.#slots.length;
  }

  /** Returns `NOT_FOUND` for a missing key. */
  get(key: number): number {
    return this.#slots[this.#slotOf(key) + 1]! - 1;
  }

  /** Adds a key that is not there yet. */
  add(key: number, value: number): void {
    if (4 * ++this.#size > this.#slots.length) this.#grow();
    this.#put(key, value + 1);
  }

  #slotOf(key: number): number {
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = (this.#isDirect ? key << 1 : mix(0, key)) & mask;
    while (slots[slot + 1] !== 0 && slots[slot] !== key) slot = (slot + 2) & mask;
    return slot;
  }

  #put(key: number, stored: number): void {
    const slot = this.#slotOf(key);
    this.#slots[slot] = key;
    this.#slots[slot + 1] = stored;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Int32Array(2 * old.length);
    for (let slot = 0; slot < old.length; slot += 2) if (old[slot + 1] !== 0) this.#put(old[slot]!, old[slot + 1]!);
  }
}

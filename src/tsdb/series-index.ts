/**
 * Gives each series a dense id, and knows the series of each label and the labels of each series.
 * Every distinct name and value pair is stored once, with a list of its series threaded through typed arrays.
 * @module
 */

import { ByteTable } from '../model/byte-table.js';
import { withRoom } from '../model/bytes.js';
import { hashBytes } from '../model/hash.js';
import type { Labels } from '../model/labels.js';
import { decodeKey, labelFieldEnd } from '../model/series-key.js';

const END = -1;

let indexCount = 0;

/** One label name. Its values are numbered by codes, from 1 on; 0 stands for the missing label. */
export interface IndexedLabel {
  readonly name: string;
  readonly number: number;
  readonly codes: Map<string, number>;
  /** These two are by code. */
  readonly values: string[];
  readonly pairs: number[];
}

export class SeriesIndex {
  /** Series keys; an entry's id is the series' id. Add to it only through `add`. */
  readonly keys = new ByteTable();
  readonly #labelsByName = new Map<string, IndexedLabel>();
  readonly #labels: IndexedLabel[] = [];

  readonly #pairs = new ByteTable();
  #pairLabel = new Int32Array(16);
  #pairCode = new Int32Array(16);
  #pairFirstSlot = new Int32Array(16);
  #pairLastSlot = new Int32Array(16);
  #pairSeriesCount = new Int32Array(16);

  // A slot is one label of one series. Series `id` has the slots from `#firstSlot[id]` to `#firstSlot[id + 1]`.
  #firstSlot = new Int32Array(17);
  #slotPair = new Int32Array(16);
  #slotSeries = new Int32Array(16);
  #nextSlotOfPair = new Int32Array(16);

  readonly #serial = ++indexCount;
  /** The index that `idIn` was last asked about, and by id what it found there, plus one. */
  #otherSerial = 0;
  #otherIds = new Int32Array(0);

  get size(): number {
    return this.keys.size;
  }

  /** Adds a valid key that is not there yet. */
  add(view: DataView, start: number, end: number, hash: number): number {
    const id = this.keys.add(view, start, end, hash);
    let slot = this.#firstSlot[id]!;
    for (let at = start; at < end; slot++) {
      const fieldEnd = labelFieldEnd(view, at);
      this.#fillSlot(slot, id, this.#internPair(view, at, fieldEnd));
      at = fieldEnd;
    }
    this.#firstSlot = withRoom(this.#firstSlot, id + 2);
    this.#firstSlot[id + 1] = slot;
    return id;
  }

  /** As `add`, for an entry of another table of keys. */
  addEntryOf(keys: ByteTable, id: number): number {
    return this.add(keys.content.view, keys.start(id), keys.end(id), keys.hash(id));
  }

  /** A series' id in another index, or `NOT_FOUND`. Query after query asks this of the same two. */
  idIn(other: SeriesIndex, id: number): number {
    if (this.#otherSerial !== other.#serial) this.#otherIds.fill(0);
    this.#otherSerial = other.#serial;
    const ids = (this.#otherIds = withRoom(this.#otherIds, this.size));
    return (ids[id] ||= other.keys.findEntryOf(this.keys, id) + 1) - 1;
  }

  labels(id: number): Labels {
    const first = this.#firstSlot[id]!;
    const labels = new Array<string>(2 * (this.#firstSlot[id + 1]! - first));
    for (let i = 0; i < labels.length; i += 2) {
      const pair = this.#slotPair[first + (i >> 1)]!;
      const { name, values } = this.#labels[this.#pairLabel[pair]!]!;
      labels[i] = name;
      labels[i + 1] = values[this.#pairCode[pair]!]!;
    }
    return labels;
  }

  label(name: string): IndexedLabel | undefined {
    return this.#labelsByName.get(name);
  }

  labelNames(): Iterable<string> {
    return this.#labelsByName.keys();
  }

  labelValues(name: string): Iterable<string> {
    return this.label(name)?.codes.keys() ?? [];
  }

  /** The names that any of these series has. */
  namesOf(ids: Int32Array): string[] {
    const isUsed = new Uint8Array(this.#labels.length);
    for (let i = 0; i < ids.length; i++) {
      for (let slot = this.#firstSlot[ids[i]!]!, end = this.#firstSlot[ids[i]! + 1]!; slot < end; slot++) {
        isUsed[this.#pairLabel[this.#slotPair[slot]!]!] = 1;
      }
    }
    return this.#labels.filter(({ number }) => isUsed[number]).map(({ name }) => name);
  }

  /** The code of each of these series' value of a label. */
  codesOf(ids: Int32Array, name: string): Int32Array {
    const codes = new Int32Array(ids.length);
    const number = this.label(name)?.number;
    if (number === undefined) return codes;
    const firstSlot = this.#firstSlot;
    const slotPair = this.#slotPair;
    const pairLabel = this.#pairLabel;
    for (let i = 0; i < ids.length; i++) {
      for (let slot = firstSlot[ids[i]!]!, end = firstSlot[ids[i]! + 1]!; slot < end; slot++) {
        const pair = slotPair[slot]!;
        if (pairLabel[pair] !== number) continue;
        codes[i] = this.#pairCode[pair]!;
        break;
      }
    }
    return codes;
  }

  countSeriesWith({ pairs }: IndexedLabel, codes: Int32Array): number {
    let count = 0;
    for (let i = 0; i < codes.length; i++) count += this.#pairSeriesCount[pairs[codes[i]!]!]!;
    return count;
  }

  /** The series of each of these values in turn. */
  seriesWith(label: IndexedLabel, codes: Int32Array): Int32Array {
    const ids = new Int32Array(this.countSeriesWith(label, codes));
    for (let i = 0, count = 0; i < codes.length; i++) {
      const pair = label.pairs[codes[i]!]!;
      for (let slot = this.#pairFirstSlot[pair]!; slot !== END; slot = this.#nextSlotOfPair[slot]!) {
        ids[count++] = this.#slotSeries[slot]!;
      }
    }
    return ids;
  }

  #internPair(view: DataView, start: number, end: number): number {
    const known = this.#pairs.size;
    const pair = this.#pairs.intern(view, start, end, hashBytes(view, start, end));
    if (pair === known) this.#addPair(pair, decodeKey(view, start, end) as [string, string]);
    return pair;
  }

  #addPair(pair: number, [name, value]: [string, string]): void {
    let label = this.label(name);
    if (!label) {
      label = { name, number: this.#labels.length, codes: new Map(), values: [''], pairs: [END] };
      this.#labels.push(label);
      this.#labelsByName.set(name, label);
    }
    this.#pairLabel = withRoom(this.#pairLabel, pair + 1);
    this.#pairCode = withRoom(this.#pairCode, pair + 1);
    this.#pairFirstSlot = withRoom(this.#pairFirstSlot, pair + 1);
    this.#pairLastSlot = withRoom(this.#pairLastSlot, pair + 1);
    this.#pairSeriesCount = withRoom(this.#pairSeriesCount, pair + 1);
    this.#pairLabel[pair] = label.number;
    this.#pairCode[pair] = label.values.length;
    label.codes.set(value, label.values.length);
    label.values.push(value);
    label.pairs.push(pair);
  }

  #fillSlot(slot: number, id: number, pair: number): void {
    if (slot === this.#slotPair.length) {
      this.#slotPair = withRoom(this.#slotPair, slot + 1);
      this.#slotSeries = withRoom(this.#slotSeries, slot + 1);
      this.#nextSlotOfPair = withRoom(this.#nextSlotOfPair, slot + 1);
    }
    this.#slotPair[slot] = pair;
    this.#slotSeries[slot] = id;
    this.#nextSlotOfPair[slot] = END;
    if (this.#pairSeriesCount[pair]!++ === 0) this.#pairFirstSlot[pair] = slot;
    else this.#nextSlotOfPair[this.#pairLastSlot[pair]!] = slot;
    this.#pairLastSlot[pair] = slot;
  }
}

/**
 * The refs of the series that senders have named in this epoch, found by their keys.
 * Senders repeat their series in the same order, so each also remembers which came after it.
 * @module
 */

import { ByteTable, NOT_FOUND } from './byte-table.js';
import { withRoom } from './bytes.js';
import type { SampleWriter, SeriesRef } from './sample-writer.js';

export class KnownSeries {
  keys = new ByteTable();
  /** By entry in `keys`. */
  refs = new Int32Array(16);
  /** By entry plus one: the entry that followed it last time, plus one. */
  successors = new Int32Array(17);
  /** The entry that was found last, or `NOT_FOUND`. */
  latest = NOT_FOUND;
  #epoch: number;

  constructor(readonly writer: SampleWriter) {
    this.#epoch = writer.epoch;
  }

  /** Call it before each batch. */
  refresh(): void {
    if (this.#epoch === this.writer.epoch) return;
    this.#epoch = this.writer.epoch;
    this.keys = new ByteTable();
    this.successors = new Int32Array(17);
    this.latest = NOT_FOUND;
  }

  /** `hash` and `route` are what `KeyScanner` gave for the key. */
  refOf(view: DataView, start: number, end: number, hash: number, route: number): SeriesRef {
    let entry = this.keys.find(view, start, end, hash);
    if (entry === NOT_FOUND) {
      entry = this.keys.add(view, start, end, hash);
      this.refs = withRoom(this.refs, entry + 1);
      this.successors = withRoom(this.successors, entry + 2);
      this.refs[entry] = this.writer.define(view, start, end, hash, route);
    }
    this.successors[this.latest + 1] = entry + 1;
    this.latest = entry;
    return this.refs[entry]!;
  }
}

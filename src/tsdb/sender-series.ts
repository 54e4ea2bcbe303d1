/**
 * The series that one sender has numbered in one epoch, and their ids in the current head.
 * @module
 */

import { bufferOf, ByteWriter, withRoom } from '../model/bytes.js';
import type { SampleBatch } from '../model/sample-batch.js';

/** How many series a sender may have numbered, given the shard's active ones. Their keys stay in memory for the epoch. */
const mostSeries = (active: number): number => 2 * active + 20_000;
/** Once it has sent so many samples a series that sending the keys again is cheap beside them. */
const mostSeriesWhenSettled = (active: number): number => 1.25 * active + 2000;
const SETTLED_SAMPLES_PER_SERIES = 16;

export class SenderSeries {
  size = 0;
  readonly keys = new ByteWriter();
  /** Series `i`'s key runs from `offsets[i]` to `offsets[i + 1]`. */
  offsets = new Int32Array(17);
  hashes = new Int32Array(16);
  #headIds = new Int32Array(16);
  #numbering = -1;
  #sampleCount = 0;

  constructor(readonly epoch: number) {}

  /** Must see every batch of the epoch, even one that is then refused. */
  learn({ newKeys, newKeyInfo, series, histograms }: SampleBatch): void {
    this.#sampleCount += series.length + histograms.length;
    if (newKeyInfo.length === 0) return;
    const size = this.size + newKeyInfo.length / 2;
    this.offsets = withRoom(this.offsets, size + 1);
    this.hashes = withRoom(this.hashes, size);
    this.#headIds = withRoom(this.#headIds, size);
    this.keys.append(newKeys);
    for (let at = 0; this.size < size; this.size++, at += 2) {
      this.offsets[this.size + 1] = this.offsets[this.size]! + newKeyInfo[at]!;
      this.hashes[this.size] = newKeyInfo[at + 1]!;
    }
  }

  hasOutgrown(activeSeries: number): boolean {
    const isSettled = this.#sampleCount >= SETTLED_SAMPLES_PER_SERIES * this.size;
    return this.size > (isSettled ? mostSeriesWhenSettled : mostSeries)(activeSeries);
  }

  keyOf(series: number): Buffer {
    return bufferOf(this.keys.bytes.subarray(this.offsets[series], this.offsets[series + 1]));
  }

  /** For each series its id under that `Heads.numbering` plus one, or zero until the caller has looked it up. */
  headIdsIn(numbering: number): Int32Array {
    if (numbering !== this.#numbering) this.#headIds.fill(0);
    this.#numbering = numbering;
    return this.#headIds;
  }
}

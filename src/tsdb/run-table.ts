/**
 * The runs that a query found, in chains of one series each. Their memory passes from query to query: left to the
 * garbage collector, it called for a full collection every few queries.
 * @module
 */

import type { Samples } from '../model/samples.js';
import type { Wanted } from '../model/series-source.js';
import { mergeRun, type RunReader, type RunSink } from './holder.js';

export const END = -1;
/** The numbers of a run: the series' next run, the reader, and the three that the reader gave. */
const NEXT = 0;
const READER = 1;
const PLACE = 2;
const RUN_LENGTH = 5;
const SLAB_SHIFT = 12;
const RUNS_PER_SLAB = 1 << SLAB_SHIFT;
/** About 5 MB. */
const MAX_SPARE_SLABS = 32;

const spareSlabs: Float64Array[] = [];

const startOf = (run: number): number => (run & (RUNS_PER_SLAB - 1)) * RUN_LENGTH;

export class RunTable implements RunSink {
  length = 0;
  readonly #slabs: Float64Array[] = [];
  /** Runs name their readers by number: an array of objects this long would soon call for a full collection. */
  readonly #readers: RunReader[] = [];
  readonly #readerNumbers = new Map<RunReader, number>();
  #lastReader = 0;
  #firstReaderOfHolder = 0;

  /** Call it before the runs of each holder. */
  startHolder(): void {
    this.#firstReaderOfHolder = this.#readers.length;
  }

  /** A run is followed by the one that is added next, unless `link` says otherwise. */
  addRun(reader: RunReader, first: number, second: number, third: number): void {
    const run = this.length++;
    const at = startOf(run);
    if (at === 0) this.#slabs.push(spareSlabs.pop() ?? new Float64Array(RUNS_PER_SLAB * RUN_LENGTH));
    const slab = this.#slabs[run >> SLAB_SHIFT]!;
    slab[at + NEXT] = run + 1;
    slab[at + READER] = this.#numberOf(reader);
    slab[at + PLACE] = first;
    slab[at + PLACE + 1] = second;
    slab[at + PLACE + 2] = third;
  }

  link(run: number, next: number): void {
    this.#slabs[run >> SLAB_SHIFT]![startOf(run) + NEXT] = next;
  }

  /** Overwrites `out` with the chain from `first` on. */
  read(first: number, wanted: Wanted, out: Samples): void {
    out.clear();
    for (let run = first; run !== END;) {
      const slab = this.#slabs[run >> SLAB_SHIFT]!;
      const at = startOf(run);
      const reader = this.#readers[slab[at + READER]! | 0]!;
      mergeRun(reader, slab[at + PLACE]!, slab[at + PLACE + 1]!, slab[at + PLACE + 2]! | 0, wanted, out);
      run = slab[at + NEXT]! | 0;
    }
  }

  /** Whether the chain from `first` up to `last` is certain to end before `timeMs`. */
  endsBefore(first: number, last: number, timeMs: number): boolean {
    for (let run = first; run !== last;) {
      const slab = this.#slabs[run >> SLAB_SHIFT]!;
      if (this.#readers[slab[startOf(run) + READER]! | 0]!.maxMs >= timeMs) return false;
      run = slab[startOf(run) + NEXT]! | 0;
    }
    return true;
  }

  /** No one may use the table afterwards. */
  release(): void {
    spareSlabs.push(...this.#slabs.splice(0).slice(0, MAX_SPARE_SLABS - spareSlabs.length));
  }

  /** Series after series brings the same readers in the same order. */
  #numberOf(reader: RunReader): number {
    const readers = this.#readers;
    let number = this.#lastReader + 1 < readers.length ? this.#lastReader + 1 : this.#firstReaderOfHolder;
    if (number === readers.length || readers[number] !== reader) {
      number = this.#readerNumbers.get(reader) ?? readers.push(reader) - 1;
      this.#readerNumbers.set(reader, number);
    }
    return (this.#lastReader = number);
  }
}

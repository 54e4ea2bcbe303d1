/**
 * The series that a query selected, each with the runs of its samples across spans and heads.
 * @module
 */

import { withRoom } from '../model/bytes.js';
import type { Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import type { Samples } from '../model/samples.js';
import type { SeriesSet, Wanted } from '../model/series-source.js';
import { mergeRun, type RunReader, type RunSink, type SeriesHolder } from './holder.js';
import { SelectedLabels } from './selected-labels.js';
import type { SeriesIndex } from './series-index.js';

const END = -1;
/** The numbers of a run: the series' next run, the reader, and the three that the reader gave. */
const NEXT = 0;
const READER = 1;
const PLACE = 2;
const RUN_LENGTH = 5;
const MIN_GROWTH = 64 * RUN_LENGTH;
/** Looking at the clock for every series would cost as much as selecting it. */
const SERIES_PER_PACE_CHECK = 1024;

export class Selection implements SeriesSet, RunSink {
  readonly labels = new SelectedLabels();
  readonly #wanted: Wanted;
  #firstRun = new Int32Array(0);
  #lastRun = new Int32Array(0);

  /** A run is known by where it starts in `#runs`. */
  #runsEnd = 0;
  #runs = new Float64Array(0);
  /** Runs name their readers by number: an array of objects this long would soon call for a full collection. */
  readonly #readers: RunReader[] = [];
  readonly #readerNumbers = new Map<RunReader, number>();
  #lastReader = 0;
  #firstReaderOfHolder = 0;

  constructor({ minMs, maxMs, latestOnly = false }: Wanted) {
    this.#wanted = { minMs, maxMs, latestOnly };
  }

  /** Adds the holder's matching series. Holders are best added oldest first. */
  async add(holder: SeriesHolder, matchers: readonly Matcher[], pacer: Pacer): Promise<void> {
    const { index } = holder;
    const ids = await holder.search(matchers, pacer);
    this.labels.expect(index, ids.length);
    this.#firstRun = withRoom(this.#firstRun, this.labels.length + ids.length);
    this.#lastRun = withRoom(this.#lastRun, this.labels.length + ids.length);
    this.#firstReaderOfHolder = this.#readers.length;
    for (let from = 0; from < ids.length; from += SERIES_PER_PACE_CHECK) {
      if (pacer.due()) await pacer.pause();
      const earlierEnd = this.#runsEnd;
      this.#addSeries(holder, index, ids.subarray(from, from + SERIES_PER_PACE_CHECK));
      // The others are likely to have as many runs as these.
      const likelyMore = (this.#runsEnd - earlierEnd) * Math.floor((ids.length - from) / SERIES_PER_PACE_CHECK);
      this.#runs = withRoom(this.#runs, this.#runsEnd + likelyMore);
    }
  }

  addRun(reader: RunReader, first: number, second: number, third: number): void {
    const number = this.#numberOf(reader);
    const run = this.#runsEnd;
    const next = (this.#runsEnd = run + RUN_LENGTH);
    if (next > this.#runs.length) this.#runs = withRoom(this.#runs, next + MIN_GROWTH);
    const runs = this.#runs;
    runs[run + NEXT] = next;
    runs[run + READER] = number;
    runs[run + PLACE] = first;
    runs[run + PLACE + 1] = second;
    runs[run + PLACE + 2] = third;
  }

  read(i: number, out: Samples): void {
    const first = this.#firstRun[i]!;
    const last = this.#lastRun[i]!;
    if (this.#wanted.latestOnly && first !== last) {
      this.#readRuns(last, out);
      if (out.count > 0 && this.#endBefore(first, last, out.times[out.count - 1]!)) return;
    }
    this.#readRuns(first, out);
  }

  #addSeries(holder: SeriesHolder, index: SeriesIndex, ids: Int32Array): void {
    const { labels } = this;
    for (let i = 0; i < ids.length; i++) {
      const firstRun = this.#runsEnd;
      holder.findRuns(ids[i]!, this.#wanted, this);
      if (this.#runsEnd === firstRun) continue;
      const lastRun = this.#runsEnd - RUN_LENGTH;
      this.#runs[lastRun + NEXT] = END;
      const known = labels.length;
      const series = labels.intern(index, ids[i]!);
      if (series === known) this.#firstRun[series] = firstRun;
      else this.#runs[this.#lastRun[series]! + NEXT] = firstRun;
      this.#lastRun[series] = lastRun;
    }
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

  #readRuns(first: number, out: Samples): void {
    const runs = this.#runs;
    out.clear();
    for (let run = first; run !== END; run = runs[run + NEXT]! | 0) {
      const reader = this.#readers[runs[run + READER]! | 0]!;
      mergeRun(reader, runs[run + PLACE]!, runs[run + PLACE + 1]!, runs[run + PLACE + 2]!, this.#wanted, out);
    }
  }

  /** Whether the runs from `first` up to `last` are certain to end before `timeMs`. */
  #endBefore(first: number, last: number, timeMs: number): boolean {
    const runs = this.#runs;
    for (let run = first; run !== last; run = runs[run + NEXT]! | 0)
      if (this.#readers[runs[run + READER]! | 0]!.maxMs >= timeMs) return false;
    return true;
  }
}

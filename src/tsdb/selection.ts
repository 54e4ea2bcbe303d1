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
/** Looking at the clock for every series would cost as much as selecting it. */
const SERIES_PER_PACE_CHECK = 1024;

export class Selection implements SeriesSet, RunSink {
  readonly labels = new SelectedLabels();
  readonly #wanted: Wanted;
  #firstRun = new Int32Array(0);
  #lastRun = new Int32Array(0);

  #runCount = 0;
  #nextRun = new Int32Array(0);
  /** Three numbers a run. */
  #runPlace = new Float64Array(0);
  readonly #runReader: RunReader[] = [];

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
    this.#reserveRuns(this.#runCount + ids.length);
    for (let from = 0; from < ids.length; from += SERIES_PER_PACE_CHECK) {
      if (pacer.due()) await pacer.pause();
      this.#addSeries(holder, index, ids.subarray(from, from + SERIES_PER_PACE_CHECK));
    }
  }

  addRun(reader: RunReader, first: number, second: number, third: number): void {
    const run = this.#runCount++;
    if (run === this.#nextRun.length) this.#reserveRuns(run + 1);
    this.#nextRun[run] = run + 1;
    this.#runReader[run] = reader;
    this.#runPlace[3 * run] = first;
    this.#runPlace[3 * run + 1] = second;
    this.#runPlace[3 * run + 2] = third;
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
      const firstRun = this.#runCount;
      holder.findRuns(ids[i]!, this.#wanted, this);
      if (this.#runCount === firstRun) continue;
      this.#nextRun[this.#runCount - 1] = END;
      const known = labels.length;
      const series = labels.intern(index, ids[i]!);
      if (series === known) this.#firstRun[series] = firstRun;
      else this.#nextRun[this.#lastRun[series]!] = firstRun;
      this.#lastRun[series] = this.#runCount - 1;
    }
  }

  #reserveRuns(count: number): void {
    this.#nextRun = withRoom(this.#nextRun, count);
    this.#runPlace = withRoom(this.#runPlace, 3 * this.#nextRun.length);
  }

  #readRuns(first: number, out: Samples): void {
    const place = this.#runPlace;
    out.clear();
    for (let run = first; run !== END; run = this.#nextRun[run]!) {
      mergeRun(this.#runReader[run]!, place[3 * run]!, place[3 * run + 1]!, place[3 * run + 2]!, this.#wanted, out);
    }
  }

  /** Whether the runs from `first` up to `last` are certain to end before `timeMs`. */
  #endBefore(first: number, last: number, timeMs: number): boolean {
    for (let run = first; run !== last; run = this.#nextRun[run]!)
      if (this.#runReader[run]!.maxMs >= timeMs) return false;
    return true;
  }
}

/**
 * The series that a query selected, each with the runs of its samples across spans and heads.
 * @module
 */

import { withRoom } from '../model/bytes.js';
import type { Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import type { Samples } from '../model/samples.js';
import type { SeriesSet, Wanted } from '../model/series-source.js';
import type { SeriesHolder } from './holder.js';
import { END, RunTable } from './run-table.js';
import { SelectedLabels } from './selected-labels.js';
import type { SeriesIndex } from './series-index.js';

/** Looking at the clock for every series would cost as much as selecting it. */
const SERIES_PER_PACE_CHECK = 1024;

export class Selection implements SeriesSet {
  readonly labels = new SelectedLabels();
  readonly #wanted: Wanted;
  readonly #runs = new RunTable();
  #firstRun = new Int32Array(0);
  #lastRun = new Int32Array(0);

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
    this.#runs.startHolder();
    for (let from = 0; from < ids.length; from += SERIES_PER_PACE_CHECK) {
      if (pacer.due()) await pacer.pause();
      this.#addSeries(holder, index, ids.subarray(from, from + SERIES_PER_PACE_CHECK));
    }
  }

  read(i: number, out: Samples): void {
    const runs = this.#runs;
    const first = this.#firstRun[i]!;
    const last = this.#lastRun[i]!;
    if (this.#wanted.latestOnly && first !== last) {
      runs.read(last, this.#wanted, out);
      if (out.count > 0 && runs.endsBefore(first, last, out.times[out.count - 1]!)) return;
    }
    runs.read(first, this.#wanted, out);
  }

  /** Only the labels may be read afterwards. */
  release(): void {
    this.#runs.release();
  }

  #addSeries(holder: SeriesHolder, index: SeriesIndex, ids: Int32Array): void {
    const { labels } = this;
    const runs = this.#runs;
    for (let i = 0; i < ids.length; i++) {
      const firstRun = runs.length;
      holder.findRuns(ids[i]!, this.#wanted, runs);
      if (runs.length === firstRun) continue;
      runs.link(runs.length - 1, END);
      const known = labels.length;
      const series = labels.intern(index, ids[i]!);
      if (series === known) this.#firstRun[series] = firstRun;
      else runs.link(this.#lastRun[series]!, firstRun);
      this.#lastRun[series] = runs.length - 1;
    }
  }
}

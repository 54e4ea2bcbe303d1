/**
 * The series that a query selected, each with the runs of its samples across spans and heads.
 * It copies what it needs, so a span's index may be unloaded while a long query still reads the span.
 * @module
 */

import { ByteTable, NOT_FOUND } from '../model/byte-table.js';
import type { Labels } from '../model/labels.js';
import type { Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import type { Samples, TimeRange } from '../model/samples.js';
import type { SeriesSet } from '../model/series-source.js';
import { mergeRun, type RunReader, type RunSink, type SeriesHolder } from './holder.js';

const END = -1;
/** Looking at the clock for every series would cost as much as selecting it. */
const SERIES_PER_PACE_CHECK = 1024;

export class Selection implements SeriesSet, RunSink {
  readonly labels: Labels[] = [];
  readonly #range: TimeRange;
  readonly #keys = new ByteTable();
  readonly #firstRun: number[] = [];
  readonly #lastRun: number[] = [];
  readonly #nextRun: number[] = [];
  readonly #runReader: RunReader[] = [];
  /** Three numbers a run. */
  readonly #runPlace: number[] = [];

  constructor(range: TimeRange) {
    this.#range = range;
  }

  /** Adds the holder's matching series. Holders are best added oldest first. */
  async add(holder: SeriesHolder, matchers: readonly Matcher[], pacer: Pacer): Promise<void> {
    const { index } = holder;
    const { keys } = index;
    const ids = await index.select(matchers, pacer);
    for (let i = 0; i < ids.length; i++) {
      if (i % SERIES_PER_PACE_CHECK === 0 && pacer.due()) await pacer.pause();
      const id = ids[i]!;
      const firstRun = this.#nextRun.length;
      holder.findRuns(id, this.#range, this);
      const lastRun = this.#nextRun.length - 1;
      if (lastRun < firstRun) continue;
      this.#nextRun[lastRun] = END;

      const series = this.#keys.findEntryOf(keys, id);
      if (series === NOT_FOUND) {
        this.#keys.add(keys.content.view, keys.start(id), keys.end(id), keys.hash(id));
        this.labels.push(index.labels(id));
        this.#firstRun.push(firstRun);
        this.#lastRun.push(lastRun);
      } else {
        this.#nextRun[this.#lastRun[series]!] = firstRun;
        this.#lastRun[series] = lastRun;
      }
    }
  }

  addRun(reader: RunReader, first: number, second: number, third: number): void {
    this.#runReader.push(reader);
    this.#runPlace.push(first, second, third);
    this.#nextRun.push(this.#nextRun.length + 1);
  }

  read(i: number, out: Samples): void {
    const place = this.#runPlace;
    out.clear();
    for (let run = this.#firstRun[i]!; run !== END; run = this.#nextRun[run]!) {
      mergeRun(this.#runReader[run]!, place[3 * run]!, place[3 * run + 1]!, place[3 * run + 2]!, this.#range, out);
    }
  }
}

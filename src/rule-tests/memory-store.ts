/**
 * The samples of one test, in memory. As in the daemon, the first value for an instant stays.
 * @module
 */

import { viewOf } from '../model/bytes.js';
import { badData } from '../model/errors.js';
import type { InstantSample } from '../model/instant-sample.js';
import { labelSetsOf } from '../model/label-sets.js';
import { type Labels, labelsKey, labelValue } from '../model/labels.js';
import { compileMatcher, type Matcher } from '../model/matcher.js';
import type { Append } from '../model/sample-batch.js';
import { firstAfter, Samples, STALE_HIGH_WORD, STALE_LOW_WORD } from '../model/samples.js';
import { decodeKey } from '../model/series-key.js';
import type { SeriesSet, SeriesSource, Wanted } from '../model/series-source.js';
import { histogramWeight } from '../promql/engine/budget.js';

export const MAX_TEST_SAMPLES = 50_000_000;

export const STALE = 'stale';

export type StoredValue = InstantSample['value'] | typeof STALE;

/** How many samples it counts as, as in a query. */
export const weightOf = (value: StoredValue): number => (typeof value === 'object' ? histogramWeight(value) : 1);

interface Series {
  readonly labels: Labels;
  readonly samples: Samples;
  /** Whether the test file gave it, whole, ahead of its time. */
  isInput: boolean;
}

interface Selection {
  readonly tests: readonly (readonly [name: string, test: (value: string) => boolean])[];
  readonly series: Series[];
  /** How many of the store's series have been tested. */
  tested: number;
}

/** The indexes of the first time in the range, and of the first after it. */
const within = (times: ArrayLike<number>, count: number, minMs: number, maxMs: number): [number, number] => [
  firstAfter(times, count, minMs - 1),
  firstAfter(times, count, maxMs),
];

function copy(from: Samples, minMs: number, maxMs: number, out: Samples): void {
  out.clear();
  const [start, end] = within(from.times, from.count, minMs, maxMs);
  for (let i = start; i < end; i++) out.pushFrom(from, i);
  const [first, after] = within(from.histogramTimes, from.histograms.length, minMs, maxMs);
  for (let i = first; i < after; i++) out.pushHistogram(from.histogramTimes[i]!, from.histograms[i]!);
}

export class MemoryStore implements SeriesSource {
  /** The input series have come this far. */
  inputUntilMs = -Infinity;
  readonly #byKey = new Map<string, Series>();
  readonly #all: Series[] = [];
  /** A rule brings the same list of matchers each time. */
  readonly #selections = new WeakMap<readonly Matcher[], Selection>();
  #sampleCount = 0;

  constructor(readonly maxSamples = MAX_TEST_SAMPLES) {}

  checkRoom(count: number): void {
    if (this.#sampleCount + count > this.maxSamples)
      throw badData(`the test has over ${this.maxSamples} samples; shorten it`);
  }

  addInput(labels: Labels, timeMs: number, value: StoredValue): void {
    this.add(labels, timeMs, value).isInput = true;
  }

  add(labels: Labels, timeMs: number, value: StoredValue): Series {
    const weight = weightOf(value);
    this.checkRoom(weight);
    this.#sampleCount += weight;
    const key = labelsKey(labels);
    let series = this.#byKey.get(key);
    if (!series)
      this.#byKey.set(key, (series = this.#all[this.#all.length] = { labels, samples: new Samples(), isInput: false }));
    const { samples } = series;
    if (typeof value === 'object') {
      samples.pushHistogram(timeMs, value);
      samples.mergeHistogramsAt(samples.histograms.length - 1);
      return series;
    }
    samples.pushBits(timeMs, STALE_LOW_WORD, STALE_HIGH_WORD);
    if (value !== STALE) samples.values[samples.count - 1] = value;
    samples.mergeFloatsAt(samples.count - 1);
    return series;
  }

  /** Takes the batches of one `SampleWriter`, which keeps to one epoch. */
  connect(): Append {
    const known: Labels[] = [];
    return ({ newKeys, newKeyInfo, series, times, values }) => {
      for (let i = 0, at = 0; i < newKeyInfo.length; i += 2)
        known.push(decodeKey(viewOf(newKeys), at, (at += newKeyInfo[i]!)));
      series.forEach((number, i) => this.add(known[number]!, times[i]!, values[i]!));
      return Promise.resolve({ count: 0, reasons: [], wantsNewEpoch: false });
    };
  }

  hasSeries(matchers: readonly Matcher[]): boolean {
    return this.#matching(matchers).length > 0;
  }

  select(matchers: readonly Matcher[], { minMs, maxMs }: Wanted): Promise<SeriesSet> {
    const series = this.#matching(matchers).slice();
    return Promise.resolve({
      labels: labelSetsOf(series.map(({ labels }) => labels)),
      read: (i, out) =>
        copy(series[i]!.samples, minMs, series[i]!.isInput ? Math.min(maxMs, this.inputUntilMs) : maxMs, out),
    });
  }

  #matching(matchers: readonly Matcher[]): Series[] {
    let selection = this.#selections.get(matchers);
    if (!selection) {
      // The name comes last in a selector, and rules out the most.
      const tests = matchers.toReversed().map((matcher) => [matcher.name, compileMatcher(matcher)] as const);
      this.#selections.set(matchers, (selection = { tests, series: [], tested: 0 }));
    }
    for (; selection.tested < this.#all.length; selection.tested++) {
      const series = this.#all[selection.tested]!;
      if (selection.tests.every(([name, test]) => test(labelValue(series.labels, name)))) selection.series.push(series);
    }
    return selection.series;
  }
}

/**
 * `sum` and `avg`. The sums are compensated, and the compensation travels with a partial result, so the order in
 * which series and shards are added makes next to no difference.
 * @module
 */

import type { Histogram } from '../../model/histogram/histogram.js';
import { HistogramSum, OVERFLOW_SCALE } from '../../model/histogram/histogram-sum.js';
import { roundingError } from '../../model/numbers.js';
import { NOTES, notesOnSum } from '../engine/annotations.js';
import { ABSENT, FLOAT, HISTOGRAM, type Row } from '../engine/row.js';
import type { Accumulator } from './accumulator.js';
import { addFiniteRow, columnLength, MIN_KERNEL_STEPS } from './row-kernels.js';

/** The rows of a partial result. The last five are empty unless there were histograms. */
const [COUNT, SUM, LOST, OVERFLOW] = [0, 1, 2, 3];
const [HISTOGRAM_COUNT, HISTOGRAM_NOTES, HISTOGRAM_SUM, HISTOGRAM_LOST, HISTOGRAM_OVERFLOW] = [4, 5, 6, 7, 8];

export class SumAccumulator implements Accumulator {
  readonly partCount = 9;
  readonly #isMean: boolean;
  /** Holds the next three. */
  readonly #totals: Float64Array;
  readonly #counts: Float64Array;
  readonly #sums: Float64Array;
  readonly #lost: Float64Array;
  #overflow: Float64Array | undefined;
  readonly #histograms = new Map<number, { sum: HistogramSum; count: number }>();

  constructor(steps: number, isMean: boolean) {
    this.#isMean = isMean;
    const stride = columnLength(steps);
    this.#totals = new Float64Array(3 * stride);
    this.#counts = this.#totals.subarray(0, steps);
    // Adding anything to minus zero gives that thing, minus zero included.
    this.#sums = this.#totals.subarray(stride, stride + steps).fill(-0);
    this.#lost = this.#totals.subarray(2 * stride, 2 * stride + steps);
  }

  reset(): void {
    this.#counts.fill(0);
    this.#sums.fill(-0);
    this.#lost.fill(0);
    this.#overflow = undefined;
    if (this.#histograms.size > 0) this.#histograms.clear();
  }

  add(row: Row): void {
    const { kinds, values, length } = row;
    const isAdded = length >= MIN_KERNEL_STEPS && addFiniteRow(this.#totals, row);
    for (let step = 0; !isAdded && step < length; step++) {
      if (kinds[step] !== FLOAT) continue;
      this.#counts[step]!++;
      this.#addFloat(step, values[step]!);
    }
    for (let step = 0; row.hasHistograms && step < length; step++) {
      if (kinds[step] === HISTOGRAM) this.#histogramsAt(step, 1).add(row.histograms[step]!);
    }
  }

  exportParts(parts: readonly Row[]): void {
    const counts = this.#counts;
    for (const part of parts) part.clear();
    const { kinds } = parts[COUNT]!;
    for (let step = 0; step < counts.length; step++) if (counts[step] !== 0) kinds[step] = FLOAT;
    [counts, this.#sums, this.#lost, this.#overflow].forEach((column, part) => {
      if (!column) return;
      parts[part]!.kinds.set(kinds);
      parts[part]!.values.set(column);
    });
    for (const [step, { sum, count }] of this.#histograms) {
      parts[COUNT]!.set(step, this.#counts[step]);
      parts[HISTOGRAM_COUNT]!.set(step, count);
      parts[HISTOGRAM_NOTES]!.set(step, sum.notes);
      parts[HISTOGRAM_SUM]!.set(step, sum.total);
      parts[HISTOGRAM_LOST]!.set(step, sum.lost);
      parts[HISTOGRAM_OVERFLOW]!.set(step, sum.overflow);
    }
  }

  merge(parts: readonly Row[]): void {
    const { kinds, length } = parts[SUM]!;
    const [counts, lost, overflow] = [parts[COUNT]!.values, parts[LOST]!.values, parts[OVERFLOW]!];
    const [ownCounts, ownLost] = [this.#counts, this.#lost];
    this.add(parts[SUM]!);
    for (let step = 0; step < length; step++) {
      if (kinds[step] === ABSENT) continue;
      // Adding the sum has counted it as one series.
      ownCounts[step]! += counts[step]! - 1;
      ownLost[step]! += lost[step]!;
    }
    for (let step = overflow.kinds.indexOf(FLOAT); step >= 0; step = overflow.kinds.indexOf(FLOAT, step + 1))
      this.#setAside(step, overflow.values[step]!);
    if (parts[HISTOGRAM_COUNT]!.kinds.includes(FLOAT)) this.#mergeHistograms(parts);
  }

  finish(out: Row, annotate: (text: string) => void): void {
    out.clear();
    const { kinds, values, length } = out;
    const [counts, sums, lost, isMean] = [this.#counts, this.#sums, this.#lost, this.#isMean];
    for (let step = 0; step < length; step++) {
      if (counts[step] === 0) continue;
      const divisor = isMean ? counts[step]! : 1;
      kinds[step] = FLOAT;
      values[step] = this.#overflow ? this.#withOverflow(step, divisor) : (sums[step]! + lost[step]!) / divisor;
    }
    for (const [step, { sum, count }] of this.#histograms) {
      const isMixed = this.#counts[step]! > 0;
      out.set(step, isMixed ? undefined : sum.dividedBy(this.#isMean ? count : 1));
      (isMixed ? [NOTES.mixedTypesInAggregation()] : notesOnSum(sum.notes, '')).forEach(annotate);
    }
  }

  #mergeHistograms(parts: readonly Row[]): void {
    for (let step = 0; step < this.#counts.length; step++) {
      if (parts[HISTOGRAM_COUNT]!.kinds[step] === ABSENT) continue;
      const histogramIn = (part: number): Histogram | undefined => parts[part]!.histograms[step];
      this.#histogramsAt(step, parts[HISTOGRAM_COUNT]!.values[step]!).merge({
        notes: parts[HISTOGRAM_NOTES]!.values[step]!,
        total: histogramIn(HISTOGRAM_SUM),
        lost: histogramIn(HISTOGRAM_LOST),
        overflow: histogramIn(HISTOGRAM_OVERFLOW),
      });
    }
  }

  #addFloat(step: number, value: number): void {
    const before = this.#sums[step]!;
    const sum = before + value;
    if (Number.isFinite(before) && Number.isFinite(value) && !Number.isFinite(sum)) {
      this.#setAside(step, before / OVERFLOW_SCALE);
      this.#sums[step] = value;
    } else {
      this.#lost[step]! += roundingError(before, value, sum);
      this.#sums[step] = sum;
    }
  }

  #setAside(step: number, scaled: number): void {
    (this.#overflow ??= new Float64Array(this.#sums.length))[step]! += scaled;
  }

  #withOverflow(step: number, divisor: number): number {
    const [setAside, rest] = [this.#overflow![step]!, this.#sums[step]! + this.#lost[step]!];
    return setAside === 0 ? rest / divisor : ((setAside + rest / OVERFLOW_SCALE) / divisor) * OVERFLOW_SCALE;
  }

  #histogramsAt(step: number, added: number): HistogramSum {
    const entry = this.#histograms.get(step) ?? { sum: new HistogramSum(), count: 0 };
    entry.count += added;
    this.#histograms.set(step, entry);
    return entry.sum;
  }
}

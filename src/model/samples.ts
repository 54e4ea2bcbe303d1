/**
 * One series' samples in columns: a buffer that is filled again for each series, so that reading allocates nothing.
 * @module
 */

import { withRoom } from './bytes.js';
import { MINUTE_MS } from './duration.js';
import type { Histogram } from './histogram/histogram.js';

/** Prometheus marks the end of a series with this NaN. A JavaScript number cannot be trusted to keep its bits. */
export const STALE_LOW_WORD = 2;
export const STALE_HIGH_WORD = 0x7ff00000;

/** A sample further ahead of the server's clock than this is refused. */
export const MAX_AHEAD_MS = 10 * MINUTE_MS;

/** The index of the first of `times[0..count)` that is later than `timeMs`, or `count`. */
export function firstAfter(times: ArrayLike<number>, count: number, timeMs: number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle]! > timeMs) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The bits of doubles: item `i` is the words `2i` (low) and `2i + 1` (high). */
export const wordsOf = (values: Float64Array): Int32Array =>
  new Int32Array(values.buffer, values.byteOffset, values.length * 2);

/** A stretch of time in whole milliseconds, both ends included. */
export interface TimeRange {
  readonly minMs: number;
  readonly maxMs: number;
}

export const ALL_TIME: TimeRange = { minMs: -Infinity, maxMs: Infinity };

export const overlaps = (a: TimeRange, b: TimeRange): boolean => a.minMs <= b.maxMs && b.minMs <= a.maxMs;

export class Samples {
  /** How many floats there are; histograms are listed apart, so that they cost floats nothing. */
  count = 0;
  times: Float64Array = new Float64Array(128);
  values: Float64Array = new Float64Array(128);
  words: Int32Array = wordsOf(this.values);
  /** False only if there is certainly no stale marker. Whoever writes to the columns directly must see to it. */
  mayHaveStaleMarkers = false;
  histogramTimes: number[] = [];
  histograms: Histogram[] = [];

  get isEmpty(): boolean {
    return this.count === 0 && this.histograms.length === 0;
  }

  clear(): void {
    this.count = 0;
    this.mayHaveStaleMarkers = false;
    if (this.histograms.length === 0) return;
    this.histogramTimes = [];
    this.histograms = [];
  }

  /** Makes room for `more` floats. This may replace `times`, `values` and `words`. */
  reserve(more: number): void {
    if (this.count + more <= this.times.length) return;
    this.times = withRoom(this.times, this.count + more);
    this.values = withRoom(this.values, this.count + more);
    this.words = wordsOf(this.values);
  }

  pushBits(timeMs: number, lowWord: number, highWord: number): void {
    this.reserve(1);
    this.times[this.count] = timeMs;
    this.words[2 * this.count] = lowWord;
    this.words[2 * this.count++ + 1] = highWord;
    if (highWord === STALE_HIGH_WORD) this.mayHaveStaleMarkers = true;
  }

  pushFrom(other: Samples, i: number): void {
    this.pushBits(other.times[i]!, other.words[2 * i]!, other.words[2 * i + 1]!);
  }

  pushHistogram(timeMs: number, histogram: Histogram): void {
    this.histogramTimes.push(timeMs);
    this.histograms.push(histogram);
  }

  isStale(i: number): boolean {
    return this.words[2 * i + 1] === STALE_HIGH_WORD && this.words[2 * i] === STALE_LOW_WORD;
  }

  dropStaleMarkers(): void {
    if (!this.mayHaveStaleMarkers) return;
    const { times, values, count } = this;
    let kept = 0;
    while (kept < count && !Number.isNaN(values[kept])) kept++;
    for (let i = kept; i < count; i++) {
      if (this.isStale(i)) continue;
      times[kept] = times[i]!;
      values[kept++] = values[i]!;
    }
    this.count = kept;
  }

  /** Puts the floats from `split` on, themselves in order, in order with those before. On a tie the earlier stays. */
  mergeFloatsAt(split: number): void {
    const { count } = this;
    if (split === 0 || split === count || this.times[split - 1]! < this.times[split]!) return;
    const first = firstAfter(this.times, split, this.times[split]! - 1);
    const times = this.times.slice(first, count);
    const words = this.words.slice(2 * first, 2 * count);
    const leftEnd = split - first;
    this.count = first;
    for (let left = 0, right = leftEnd; left < leftEnd || right < times.length;) {
      const takeLeft = right === times.length || (left < leftEnd && times[left]! <= times[right]!);
      const i = takeLeft ? left++ : right++;
      if (this.count === first || this.times[this.count - 1] !== times[i]) {
        this.pushBits(times[i]!, words[2 * i]!, words[2 * i + 1]!);
      }
    }
  }

  /** As `mergeFloatsAt`, for histograms. */
  mergeHistogramsAt(split: number): void {
    const { histogramTimes: times, histograms } = this;
    if (split === 0 || split === times.length || times[split - 1]! < times[split]!) return;
    const order = [...times.keys()].sort((a, b) => times[a]! - times[b]!);
    const unique = order.filter((i, rank) => rank === 0 || times[i] !== times[order[rank - 1]!]);
    this.histogramTimes = unique.map((i) => times[i]!);
    this.histograms = unique.map((i) => histograms[i]!);
  }
}

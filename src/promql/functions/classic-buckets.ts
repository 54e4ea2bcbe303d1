/**
 * A classic histogram at one step: cumulative counts under ascending `le` bounds.
 * @module
 */

import { FLOAT, type Row } from '../engine/row.js';

/** Counts that differ by less than this share are equal but for rounding, as after `rate` and `sum`. */
const ROUNDING_TOLERANCE = 1e-12;

interface BucketSeries {
  readonly bound: number;
  readonly row: Row;
}

export class ClassicBuckets {
  length = 0;
  /** Whether `quantile` met a count below that of a lower bucket, and raised it. */
  wasMended = false;
  readonly #rows: readonly Row[];
  readonly #rowBounds: Float64Array;
  readonly #bounds: Float64Array;
  readonly #counts: Float64Array;

  constructor(series: readonly BucketSeries[]) {
    const ascending = series.toSorted((a, b) => a.bound - b.bound || 0);
    this.#rows = ascending.map(({ row }) => row);
    this.#rowBounds = Float64Array.from(ascending, ({ bound }) => bound);
    this.#bounds = new Float64Array(series.length);
    this.#counts = new Float64Array(series.length);
  }

  /** Takes the buckets that have a count at `step`. Two spellings of one bound, as `1` and `1.0`, are added up. */
  load(step: number): void {
    const bounds = this.#bounds;
    const counts = this.#counts;
    let length = 0;
    for (let i = 0; i < this.#rows.length; i++) {
      const { kinds, values } = this.#rows[i]!;
      if (kinds[step] !== FLOAT) continue;
      if (length > 0 && bounds[length - 1] === this.#rowBounds[i]) {
        counts[length - 1]! += values[step]!;
      } else {
        bounds[length] = this.#rowBounds[i]!;
        counts[length++] = values[step]!;
      }
    }
    this.length = length;
    this.wasMended = false;
  }

  /** `quantile` is from 0 to 1. Observations are taken to be spread evenly within a bucket. */
  quantile(quantile: number): number {
    const bounds = this.#bounds;
    const counts = this.#counts;
    const last = this.length - 1;
    if (bounds[last] !== Infinity) return NaN;
    this.#makeMonotonic();
    if (last === 0 || counts[last] === 0) return NaN;
    const rank = quantile * counts[last]!;
    let at = 0;
    while (at < last && !(counts[at]! >= rank)) at++;
    if (at === last) return bounds[last - 1]!;
    if (at === 0) return bounds[0]! <= 0 ? bounds[0]! : bounds[0]! * (rank / counts[0]!);
    const share = (rank - counts[at - 1]!) / (counts[at]! - counts[at - 1]!);
    return bounds[at - 1]! + (bounds[at]! - bounds[at - 1]!) * share;
  }

  fraction(lower: number, upper: number): number {
    const total = this.#counts[this.length - 1]!;
    if (this.#bounds[this.length - 1] !== Infinity || total === 0 || Number.isNaN(lower) || Number.isNaN(upper))
      return NaN;
    if (lower >= upper) return 0;
    return (Math.min(this.#countBelow(upper), total) - Math.min(this.#countBelow(lower), total)) / total;
  }

  #countBelow(value: number): number {
    let start = this.#bounds[0]! > 0 ? 0 : -Infinity;
    let below = 0;
    for (let at = 0; at < this.length && value > start; at++) {
      const [end, count] = [this.#bounds[at]!, this.#counts[at]!];
      if (value < end) return start === -Infinity ? count : below + ((count - below) * (value - start)) / (end - start);
      [start, below] = [end, count];
    }
    return below;
  }

  #makeMonotonic(): void {
    const counts = this.#counts;
    for (let at = 1; at < this.length; at++) {
      const gap = counts[at]! - counts[at - 1]!;
      const isRounding = Math.abs(gap) < ROUNDING_TOLERANCE * (Math.abs(counts[at]!) + Math.abs(counts[at - 1]!));
      if (gap < 0 && !isRounding) this.wasMended = true;
      if (gap < 0 || isRounding) counts[at] = counts[at - 1]!;
    }
  }
}

/**
 * A classic histogram at one step: cumulative counts under ascending `le` bounds.
 * @module
 */

/** Counts that differ by less than this share are equal but for rounding, as after `rate` and `sum`. */
const ROUNDING_TOLERANCE = 1e-12;

export class ClassicBuckets {
  length = 0;
  /** Whether `quantile` met a count below that of a lower bucket, and raised it. */
  wasMended = false;
  readonly #bounds: Float64Array;
  readonly #counts: Float64Array;

  constructor(capacity: number) {
    this.#bounds = new Float64Array(capacity);
    this.#counts = new Float64Array(capacity);
  }

  clear(): void {
    this.length = 0;
    this.wasMended = false;
  }

  /** Buckets come in ascending order. Two spellings of one bound, as `1` and `1.0`, are added up. */
  add(bound: number, count: number): void {
    if (this.length > 0 && this.#bounds[this.length - 1] === bound) {
      this.#counts[this.length - 1]! += count;
    } else {
      this.#bounds[this.length] = bound;
      this.#counts[this.length++] = count;
    }
  }

  /** `quantile` is from 0 to 1. Observations are taken to be spread evenly within a bucket. */
  quantile(quantile: number): number {
    const [bounds, counts, last] = [this.#bounds, this.#counts, this.length - 1];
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

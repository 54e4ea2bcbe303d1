/**
 * Native histograms. Counts are floats whatever the sender used, and empty buckets are left out.
 * @module
 */

/** The schema of a histogram whose bucket bounds are listed in `customBounds`. */
export const CUSTOM_SCHEMA = -53;
export const MIN_SCHEMA = -4;
export const MAX_SCHEMA = 8;

/** In the order of their numbers in remote write and on disk. */
export const RESET_HINTS = ['unknown', 'reset', 'notReset', 'gauge'] as const;
export type ResetHint = (typeof RESET_HINTS)[number];

/** `counts[i]` belongs to the bucket numbered `indexes[i]`; the indexes ascend. */
export interface Buckets {
  readonly indexes: readonly number[];
  readonly counts: readonly number[];
}

export interface Histogram {
  /** Bucket `i` ends at `2 ** (i / 2 ** schema)`, or for the custom schema at `customBounds[i]`. */
  readonly schema: number;
  readonly customBounds: readonly number[];
  readonly zeroThreshold: number;
  readonly zeroCount: number;
  readonly count: number;
  readonly sum: number;
  readonly positive: Buckets;
  readonly negative: Buckets;
  readonly resetHint: ResetHint;
}

export const NO_BUCKETS: Buckets = { indexes: [], counts: [] };

export const hasCustomBuckets = (histogram: Histogram): boolean => histogram.schema === CUSTOM_SCHEMA;

export const sameNumbers = (a: readonly number[], b: readonly number[]): boolean =>
  a.length === b.length && a.every((value, i) => Object.is(value, b[i]));

export const sameLayout = (a: Histogram, b: Histogram): boolean =>
  a.schema === b.schema && a.zeroThreshold === b.zeroThreshold && sameNumbers(a.customBounds, b.customBounds);

const sameBuckets = (a: Buckets, b: Buckets): boolean =>
  sameNumbers(a.indexes, b.indexes) && sameNumbers(a.counts, b.counts);

/** Compares the data and not the hint. A NaN equals a NaN here. */
export function sameHistogram(a: Histogram, b: Histogram): boolean {
  return (
    sameLayout(a, b) &&
    sameNumbers([a.count, a.sum, a.zeroCount], [b.count, b.sum, b.zeroCount]) &&
    sameBuckets(a.positive, b.positive) &&
    sameBuckets(a.negative, b.negative)
  );
}

export const bucketCount = ({ positive, negative }: Histogram): number =>
  positive.counts.length + negative.counts.length;

/** Collects buckets in ascending order, adding up repeats of an index. */
export class BucketsBuilder {
  readonly #indexes: number[] = [];
  readonly #counts: number[] = [];

  add(index: number, count: number): void {
    const last = this.#indexes.length - 1;
    if (last >= 0 && this.#indexes[last] === index) {
      this.#counts[last]! += count;
    } else {
      this.#indexes.push(index);
      this.#counts.push(count);
    }
  }

  build(): Buckets {
    const counts = this.#counts;
    if (!counts.includes(0)) return { indexes: this.#indexes, counts };
    return { indexes: this.#indexes.filter((_, i) => counts[i] !== 0), counts: counts.filter((count) => count !== 0) };
  }
}

/**
 * What a native histogram tells of the observations in it. Within a bucket they are taken to be spread evenly: on a
 * logarithmic scale in exponential buckets, and on a linear one in custom buckets and the zero bucket.
 * @module
 */

import { CompensatedSum } from '../numbers.js';
import { type Bucket, bucketsOf } from './bounds.js';
import { BucketsBuilder, hasCustomBuckets, type Histogram } from './histogram.js';

const isLinear = (histogram: Histogram, bucket: Bucket): boolean =>
  hasCustomBuckets(histogram) || bucket.side === 'zero';

/** A bucket around zero is taken to end there if all other observations are on one side. */
function oneSided({ positive, negative }: Histogram, bucket: Bucket): Bucket {
  if (bucket.lower > 0 || bucket.upper < 0) return bucket;
  if (negative.counts.length === 0 && positive.counts.length > 0) return { ...bucket, lower: 0 };
  return positive.counts.length === 0 && negative.counts.length > 0 ? { ...bucket, upper: 0 } : bucket;
}

const logSize = (value: number): number => Math.log2(Math.abs(value));

/** The share of a bucket's observations below `value`, which lies inside it. */
function shareBelow({ lower, upper }: Bucket, value: number, linear: boolean): number {
  if (linear) return (value - lower) / (upper - lower);
  return (logSize(value) - logSize(lower)) / (logSize(upper) - logSize(lower));
}

/** The inverse of `shareBelow`. */
function valueAtShare({ lower, upper }: Bucket, share: number, linear: boolean): number {
  if (linear) return lower + (upper - lower) * share;
  if (lower > 0) return 2 ** (logSize(lower) + (logSize(upper) - logSize(lower)) * share);
  return -(2 ** (logSize(upper) + (logSize(lower) - logSize(upper)) * (1 - share)));
}

function midpoint(lower: number, upper: number, linear: boolean): number {
  return linear ? (lower + upper) / 2 : Math.sign(upper) * Math.sqrt(lower * upper);
}

const totalOf = (buckets: readonly Bucket[]): number => buckets.reduce((sum, { count }) => sum + count, 0);

/** Observations of NaN are counted, but are in no bucket. */
export const hasNanObservations = (histogram: Histogram): boolean =>
  Number.isNaN(histogram.sum) && totalOf(bucketsOf(histogram)) < histogram.count;

/** `quantile` is from 0 to 1. NaN observations rank above all others. */
export function quantileOf(histogram: Histogram, quantile: number): number {
  if (histogram.count === 0) return NaN;
  // Counting from the nearer end loses less to rounding.
  const fromBelow = quantile < 0.5 || Number.isNaN(histogram.sum);
  const buckets = fromBelow ? bucketsOf(histogram) : bucketsOf(histogram).reverse();
  const rank = (fromBelow ? quantile : 1 - quantile) * histogram.count;
  let seen = 0;
  const reached = buckets.find(({ count }) => (seen += count) >= rank) ?? buckets.at(-1);
  if (!reached) return Number.isNaN(histogram.sum) ? NaN : 0;

  let bucket = reached;
  if (!hasCustomBuckets(histogram)) bucket = oneSided(histogram, reached);
  else if (reached.lower === -Infinity && reached.upper <= 0) return reached.upper;
  else if (reached.lower === -Infinity) bucket = { ...reached, lower: 0 };
  else if (reached.upper === Infinity) return reached.lower;

  seen = Math.min(seen, histogram.count);
  if (seen < rank) return Number.isNaN(histogram.sum) ? NaN : bucket.upper;
  const rankInBucket = fromBelow ? rank - (seen - bucket.count) : seen - rank;
  return valueAtShare(bucket, rankInBucket / bucket.count, isLinear(histogram, bucket));
}

/** The share of all observations that lie between the two values. */
export function fractionOf(histogram: Histogram, lower: number, upper: number): number {
  if (histogram.count === 0 || Number.isNaN(lower) || Number.isNaN(upper)) return NaN;
  if (lower >= upper) return 0;
  const buckets = bucketsOf(histogram).map((bucket) => oneSided(histogram, bucket));
  const total = Number.isNaN(histogram.sum) ? totalOf(buckets) : histogram.count;
  const countBelow = (value: number): number => {
    let below = 0;
    for (const bucket of buckets) {
      if (value <= bucket.lower) return below;
      if (value < bucket.upper) {
        const share = bucket.lower === -Infinity ? 1 : shareBelow(bucket, value, isLinear(histogram, bucket));
        return below + bucket.count * share;
      }
      below += bucket.count;
    }
    return total;
  };
  return (Math.min(countBelow(upper), total) - Math.min(countBelow(lower), total)) / histogram.count;
}

export function varianceOf(histogram: Histogram): number {
  const mean = histogram.sum / histogram.count;
  const squares = new CompensatedSum();
  for (const bucket of bucketsOf(histogram)) {
    const distance = midpoint(bucket.lower, bucket.upper, isLinear(histogram, bucket)) - mean;
    squares.add(bucket.count * distance * distance);
  }
  return squares.value / histogram.count;
}

/** The share of a bucket that a trim keeps, and the value that stands for those observations. */
type Remainder = [share: number, typicalValue: number];
const NOTHING: Remainder = [0, 0];

function wholeBucket({ lower, upper }: Bucket, linear: boolean): Remainder {
  if (lower === -Infinity) return [1, upper === Infinity ? 0 : upper > 0 ? upper / 2 : upper];
  return [1, upper === Infinity ? lower : midpoint(lower, upper, linear)];
}

function remainder(bucket: Bucket, linear: boolean, cut: number, keep: 'below' | 'above'): Remainder {
  const { lower, upper } = bucket;
  const keepsBelow = keep === 'below';
  if (keepsBelow ? upper <= cut : lower >= cut) return wholeBucket(bucket, linear);
  if (!(lower < cut && cut < upper)) return NOTHING;
  // An unbounded bucket cannot be divided: it stays if its open end is kept, and counts as lying at the cut.
  if (upper === Infinity) return !keepsBelow && lower !== -Infinity ? [1, cut] : NOTHING;
  if (lower === -Infinity) {
    if (upper <= 0) return keepsBelow ? [1, cut] : NOTHING;
    return cut < 0 ? NOTHING : remainder({ ...bucket, lower: 0 }, linear, cut, keep);
  }
  const share = shareBelow(bucket, cut, linear);
  return keepsBelow ? [share, midpoint(lower, cut, linear)] : [1 - share, midpoint(cut, upper, linear)];
}

/** Keeps the observations on one side of `cut`. If any are lost, the sum is estimated from those that remain. */
export function trim(histogram: Histogram, cut: number, keep: 'below' | 'above'): Histogram {
  const sides = { positive: new BucketsBuilder(), negative: new BucketsBuilder() };
  let [count, sum, zeroCount] = [0, 0, 0];
  let isChanged = false;
  for (const bucket of bucketsOf(histogram).sort((a, b) => a.index - b.index)) {
    const bounded = bucket.side === 'zero' ? oneSided(histogram, bucket) : bucket;
    const [share, typicalValue] = remainder(bounded, isLinear(histogram, bucket), cut, keep);
    const kept = bucket.count * share;
    isChanged ||= share !== 1 || typicalValue !== wholeBucket(bounded, isLinear(histogram, bucket))[1];
    count += kept;
    sum += kept * typicalValue;
    if (bucket.side === 'zero') zeroCount = kept;
    else sides[bucket.side].add(bucket.index, kept);
  }
  if (!isChanged) return histogram;
  return { ...histogram, count, sum, zeroCount, positive: sides.positive.build(), negative: sides.negative.build() };
}

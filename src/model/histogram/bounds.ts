/**
 * Where a native histogram's buckets lie.
 * @module
 */

import { formatGeneral } from '../numbers.js';
import { hasCustomBuckets, type Histogram } from './histogram.js';

export interface Bucket {
  readonly lower: number;
  readonly upper: number;
  readonly count: number;
  readonly side: 'negative' | 'zero' | 'positive';
  readonly index: number;
}

const MAX_EXPONENT = 1024;

/** The upper bound of a positive bucket. The last finite one is the largest double; beyond it infinities are counted. */
export function exponentialBound(index: number, schema: number): number {
  const exponent = index * 2 ** -schema;
  if (exponent === MAX_EXPONENT) return Number.MAX_VALUE;
  const whole = Math.floor(exponent);
  return 2 ** (exponent - whole) * 2 ** whole;
}

/** The buckets that are not empty, from the lowest values to the highest. */
export function bucketsOf(histogram: Histogram): Bucket[] {
  const { schema, customBounds, zeroThreshold, zeroCount, positive, negative } = histogram;
  const isCustom = hasCustomBuckets(histogram);
  const upperOf = (index: number): number =>
    isCustom ? (customBounds[index] ?? (index < 0 ? -Infinity : Infinity)) : exponentialBound(index, schema);
  // A bucket that reaches into the zero bucket is cut short.
  const lowerOf = (index: number): number =>
    isCustom ? upperOf(index - 1) : Math.max(upperOf(index - 1), zeroThreshold);

  const buckets: Bucket[] = [];
  for (let i = negative.indexes.length - 1; i >= 0; i--) {
    const index = negative.indexes[i]!;
    buckets.push({
      lower: -upperOf(index),
      upper: -lowerOf(index),
      count: negative.counts[i]!,
      side: 'negative',
      index,
    });
  }
  if (zeroCount > 0) {
    buckets.push({ lower: -zeroThreshold, upper: zeroThreshold, count: zeroCount, side: 'zero', index: 0 });
  }
  positive.indexes.forEach((index, i) => {
    buckets.push({ lower: lowerOf(index), upper: upperOf(index), count: positive.counts[i]!, side: 'positive', index });
  });
  return buckets;
}

export const includesLower = ({ side, lower }: Bucket): boolean => side !== 'positive' || lower === -Infinity;
export const includesUpper = ({ side }: Bucket): boolean => side !== 'negative';

/** `{count:3, sum:4.5, (1,2]:3}`, as Prometheus writes a histogram in text. */
export function formatHistogram(histogram: Histogram): string {
  const buckets = bucketsOf(histogram).map((bucket) => {
    const range = `${formatGeneral(bucket.lower)},${formatGeneral(bucket.upper)}`;
    return `, ${includesLower(bucket) ? '[' : '('}${range}${includesUpper(bucket) ? ']' : ')'}:${formatGeneral(bucket.count)}`;
  });
  return `{count:${formatGeneral(histogram.count)}, sum:${formatGeneral(histogram.sum)}${buckets.join('')}}`;
}

/**
 * Arithmetic on native histograms. Histograms that are combined must be compatible; see `areCompatible`.
 * @module
 */

import {
  type Buckets,
  BucketsBuilder,
  hasCustomBuckets,
  type Histogram,
  NO_BUCKETS,
  type ResetHint,
} from './histogram.js';
import { areCompatible, inCommonLayout, withSchema, withZeroThreshold } from './layout.js';

type Operation = (a: number, b: number) => number;

function combineBuckets(a: Buckets, b: Buckets, operation: Operation): Buckets {
  const builder = new BucketsBuilder();
  for (let i = 0, j = 0; i < a.indexes.length || j < b.indexes.length;) {
    const index = Math.min(a.indexes[i] ?? Infinity, b.indexes[j] ?? Infinity);
    const left = a.indexes[i] === index ? a.counts[i++]! : 0;
    const right = b.indexes[j] === index ? b.counts[j++]! : 0;
    builder.add(index, operation(left, right));
  }
  return builder.build();
}

function combinedHint(a: ResetHint, b: ResetHint): ResetHint {
  if (a === b) return a;
  return a === 'gauge' || b === 'gauge' ? 'gauge' : 'unknown';
}

/** Applies `operation` to each pair of counts, and to the sums. */
export function combine(first: Histogram, second: Histogram, operation: Operation): Histogram {
  const [a, b] = inCommonLayout(first, second);
  return {
    schema: a.schema,
    customBounds: a.customBounds,
    zeroThreshold: a.zeroThreshold,
    zeroCount: operation(a.zeroCount, b.zeroCount),
    count: operation(a.count, b.count),
    sum: operation(a.sum, b.sum),
    positive: combineBuckets(a.positive, b.positive, operation),
    negative: combineBuckets(a.negative, b.negative, operation),
    resetHint: combinedHint(a.resetHint, b.resetHint),
  };
}

export const withHint = (histogram: Histogram, resetHint: ResetHint): Histogram =>
  histogram.resetHint === resetHint ? histogram : { ...histogram, resetHint };

export const add = (a: Histogram, b: Histogram): Histogram => combine(a, b, (x, y) => x + y);

export const subtract = (a: Histogram, b: Histogram): Histogram =>
  withHint(
    combine(a, b, (x, y) => x - y),
    'gauge',
  );

export const hintsConflict = (a: Histogram, b: Histogram): boolean =>
  (a.resetHint === 'reset' && b.resetHint === 'notReset') || (a.resetHint === 'notReset' && b.resetHint === 'reset');

function scaled(histogram: Histogram, by: number, operation: Operation): Histogram {
  const scaleBuckets = (buckets: Buckets): Buckets =>
    combineBuckets(buckets, NO_BUCKETS, (count) => operation(count, by));
  return {
    ...histogram,
    zeroCount: operation(histogram.zeroCount, by),
    count: operation(histogram.count, by),
    sum: operation(histogram.sum, by),
    positive: scaleBuckets(histogram.positive),
    negative: scaleBuckets(histogram.negative),
    resetHint: by < 0 ? 'gauge' : histogram.resetHint,
  };
}

export const multiply = (histogram: Histogram, factor: number): Histogram => scaled(histogram, factor, (x, y) => x * y);

/** Dividing by zero leaves no buckets but the zero bucket. */
export function divide(histogram: Histogram, divisor: number): Histogram {
  const result = scaled(histogram, divisor, (x, y) => x / y);
  return divisor === 0 ? { ...result, positive: NO_BUCKETS, negative: NO_BUCKETS } : result;
}

/** A histogram of the same schema with nothing in it. */
export const emptyLike = (histogram: Histogram): Histogram => ({
  ...histogram,
  zeroThreshold: 0,
  zeroCount: 0,
  count: 0,
  sum: 0,
  positive: NO_BUCKETS,
  negative: NO_BUCKETS,
  resetHint: 'unknown',
});

function anyCountFell(current: Buckets, previous: Buckets): boolean {
  let at = 0;
  return previous.indexes.some((index, i) => {
    while (at < current.indexes.length && current.indexes[at]! < index) at++;
    return (current.indexes[at] === index ? current.counts[at]! : 0) < previous.counts[i]!;
  });
}

/** Whether a counter must have started over between the two: a count fell, or the layout got finer. */
export function isReset(current: Histogram, previous: Histogram): boolean {
  if (current.resetHint === 'reset' || current.resetHint === 'notReset') return current.resetHint === 'reset';
  if (current.count < previous.count || !areCompatible(current, previous)) return true;
  if (current.schema > previous.schema) return true;
  const [after, before] = hasCustomBuckets(current)
    ? inCommonLayout(current, previous)
    : [current, withSchema(withZeroThreshold(previous, current.zeroThreshold), current.schema)];
  return (
    after.zeroThreshold !== before.zeroThreshold ||
    after.zeroCount < before.zeroCount ||
    anyCountFell(after.positive, before.positive) ||
    anyCountFell(after.negative, before.negative)
  );
}

/**
 * Brings histograms to a common layout, which can only be a coarser one.
 * @module
 */

import { exponentialBound } from './bounds.js';
import {
  type Buckets,
  BucketsBuilder,
  hasCustomBuckets,
  type Histogram,
  sameLayout,
  sameNumbers,
} from './histogram.js';

/** Exponential and custom buckets have no layout in common. */
export const areCompatible = (a: Histogram, b: Histogram): boolean => hasCustomBuckets(a) === hasCustomBuckets(b);

/** Whether combining the two keeps only the bounds that they share. */
export const haveDifferentBounds = (a: Histogram, b: Histogram): boolean =>
  !sameNumbers(a.customBounds, b.customBounds);

/** `renumber` must not change the buckets' order. */
function regroup({ indexes, counts }: Buckets, renumber: (index: number) => number): Buckets {
  const builder = new BucketsBuilder();
  indexes.forEach((index, i) => builder.add(renumber(index), counts[i]!));
  return builder.build();
}

/** Merges neighbouring buckets down to a lower exponential schema. */
export function withSchema(histogram: Histogram, schema: number): Histogram {
  if (schema >= histogram.schema) return histogram;
  const renumber = (index: number): number => ((index - 1) >> (histogram.schema - schema)) + 1;
  const { positive, negative } = histogram;
  return { ...histogram, schema, positive: regroup(positive, renumber), negative: regroup(negative, renumber) };
}

/** Widens the zero bucket to `threshold`, or further if that would cut through a bucket that is not empty. */
export function withZeroThreshold(histogram: Histogram, threshold: number): Histogram {
  if (threshold <= histogram.zeroThreshold) return histogram;
  const { schema, positive, negative } = histogram;
  const isSwallowed = (index: number): boolean => exponentialBound(index - 1, schema) < threshold;
  let { zeroCount } = histogram;
  let zeroThreshold = threshold;
  const outside = ({ indexes, counts }: Buckets): Buckets => {
    let first = 0;
    for (; first < indexes.length && isSwallowed(indexes[first]!); first++) {
      zeroCount += counts[first]!;
      zeroThreshold = Math.max(zeroThreshold, exponentialBound(indexes[first]!, schema));
    }
    return { indexes: indexes.slice(first), counts: counts.slice(first) };
  };
  return { ...histogram, positive: outside(positive), negative: outside(negative), zeroCount, zeroThreshold };
}

/** `bounds` must be among the histogram's own. */
function withBounds(histogram: Histogram, bounds: readonly number[]): Histogram {
  let target = 0;
  const positive = regroup(histogram.positive, (index) => {
    while (target < bounds.length && bounds[target]! < (histogram.customBounds[index] ?? Infinity)) target++;
    return target;
  });
  return { ...histogram, customBounds: bounds, positive };
}

/** The two must be compatible. */
export function inCommonLayout(a: Histogram, b: Histogram): [Histogram, Histogram] {
  if (sameLayout(a, b)) return [a, b];
  if (hasCustomBuckets(a)) {
    const others = new Set(b.customBounds);
    const shared = a.customBounds.filter((bound) => others.has(bound));
    return [withBounds(a, shared), withBounds(b, shared)];
  }
  let [left, right] = [a, b];
  while (left.zeroThreshold !== right.zeroThreshold) {
    left = withZeroThreshold(left, right.zeroThreshold);
    right = withZeroThreshold(right, left.zeroThreshold);
  }
  return [withSchema(left, right.schema), withSchema(right, left.schema)];
}

/**
 * The `…_over_time` functions that need no order, `changes` and `resets`.
 * @module
 */

import { isReset } from '../../model/histogram/arithmetic.js';
import { sameHistogram } from '../../model/histogram/histogram.js';
import { HistogramSum } from '../../model/histogram/histogram-sum.js';
import { CompensatedSum } from '../../model/numbers.js';
import { NOTES, notesOnSum } from '../engine/annotations.js';
import type { Value } from '../engine/row.js';
import type { FunctionDefinition, FunctionTable } from './definition.js';
import { rangeFunction } from './range-function.js';
import { perWindow, type PointWindow } from './windows.js';

function varianceOf(values: Float64Array): number {
  const [mean, squares] = [new CompensatedSum(), new CompensatedSum()];
  values.forEach((value, i) => {
    const distance = value - mean.value;
    mean.add(distance / (i + 1));
    squares.add(distance * (value - mean.value));
  });
  return squares.value / values.length;
}

/** For one window it rounds as Prometheus does, since tests of rules compare every digit. */
const spread = (takesRoot: boolean): FunctionDefinition =>
  rangeFunction({
    floats(windows, out) {
      if (out.length > 1) return windows.apply((kernels) => kernels.slidingVariances(takesRoot), out);
      const values = windows.samples.values.subarray(windows.from[0], windows.to[0]);
      const variance = values.length > 0 ? varianceOf(values) : undefined;
      out.set(0, takesRoot && variance !== undefined ? Math.sqrt(variance) : variance);
    },
  });

function sumOfHistograms(window: PointWindow, isMean: boolean): Value | undefined {
  const { points, histograms, metricName } = window;
  if (histograms.length < points.length) return window.annotate(NOTES.mixedTypes(metricName));
  const sum = new HistogramSum();
  for (const { value } of histograms) sum.add(value);
  for (const text of notesOnSum(sum.notes, metricName)) window.annotate(text);
  return sum.dividedBy(isMean ? histograms.length : 1);
}

/** The index of the largest of `sign * value`, the last if there are several. NaN counts only if there is no other. */
function extremeIndex(values: Float64Array, from: number, to: number, sign: number): number {
  let best = from;
  for (let i = from + 1; i < to; i++)
    if (sign * values[i]! >= sign * values[best]! || Number.isNaN(values[best])) best = i;
  return best;
}

const extreme = (sign: number): FunctionDefinition =>
  rangeFunction({ floats: (windows, out) => windows.apply((kernels) => kernels.slidingExtremes(sign), out) });

const timeOfExtreme = (sign: number): FunctionDefinition =>
  rangeFunction({
    floats: perWindow(
      1,
      (values, from, to, { samples }) => samples.times[extremeIndex(values, from, to, sign)]! / 1000,
    ),
  });

/** A change between a float and a histogram always counts. */
function countChanges(onlyDrops: boolean): FunctionDefinition {
  const test = (current: Value, previous: Value): boolean => {
    if (typeof current !== 'number' && typeof previous !== 'number')
      return onlyDrops ? isReset(current, previous) : !sameHistogram(current, previous);
    if (typeof current !== 'number' || typeof previous !== 'number') return true;
    return onlyDrops ? current < previous : current !== previous && !Object.is(current, previous);
  };
  return rangeFunction({
    floats: (windows, out) => windows.apply((kernels) => kernels.slidingChanges(onlyDrops), out),
    points: ({ points }) => points.filter(({ value }, i) => i > 0 && test(value, points[i - 1]!.value)).length,
  });
}

export const OVER_TIME_FUNCTIONS: FunctionTable = {
  sum_over_time: rangeFunction({
    floats: (windows, out) => windows.apply((kernels) => kernels.slidingSums(false), out),
    points: (window) => sumOfHistograms(window, false),
  }),
  avg_over_time: rangeFunction({
    floats: (windows, out) => windows.apply((kernels) => kernels.slidingSums(true), out),
    points: (window) => sumOfHistograms(window, true),
  }),
  count_over_time: rangeFunction({
    floats: perWindow(1, (_, from, to) => to - from),
    points: ({ points }) => points.length,
  }),
  present_over_time: rangeFunction({ floats: perWindow(1, () => 1), points: () => 1 }),
  min_over_time: extreme(-1),
  max_over_time: extreme(1),
  ts_of_min_over_time: timeOfExtreme(-1),
  ts_of_max_over_time: timeOfExtreme(1),
  first_over_time: rangeFunction({
    floats: perWindow(1, (values, from) => values[from]!),
    points: ({ points }) => points[0]!.value,
    keepsName: true,
  }),
  last_over_time: rangeFunction({
    floats: perWindow(1, (values, _, to) => values[to - 1]!),
    points: ({ points }) => points.at(-1)!.value,
    keepsName: true,
  }),
  ts_of_first_over_time: rangeFunction({
    floats: perWindow(1, (_values, from, _to, { samples }) => samples.times[from]! / 1000),
    points: ({ points }) => points[0]!.timeMs / 1000,
  }),
  ts_of_last_over_time: rangeFunction({
    floats: perWindow(1, (_values, _from, to, { samples }) => samples.times[to - 1]! / 1000),
    points: ({ points }) => points.at(-1)!.timeMs / 1000,
  }),
  stdvar_over_time: spread(false),
  stddev_over_time: spread(true),
  changes: countChanges(false),
  resets: countChanges(true),
};

/**
 * The `…_over_time` functions, `changes` and `resets`.
 * @module
 */

import { isReset } from '../../model/histogram/arithmetic.js';
import { sameHistogram } from '../../model/histogram/histogram.js';
import { HistogramSum } from '../../model/histogram/histogram-sum.js';
import { CompensatedSum } from '../../model/numbers.js';
import { checkQuantiles, quantileOfValues } from '../aggregations/quantile.js';
import { NOTES, notesOnSum } from '../engine/annotations.js';
import type { Value } from '../engine/row.js';
import type { FunctionDefinition, FunctionTable } from './definition.js';
import { rangeFunction } from './range-function.js';
import { slidingExtremes, slidingSums } from './sliding.js';
import { perWindow, type PointWindow } from './windows.js';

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
  rangeFunction({ floats: (windows, out) => slidingExtremes(windows, out, sign) });

const timeOfExtreme = (sign: number): FunctionDefinition =>
  rangeFunction({
    floats: perWindow(
      1,
      (values, from, to, { samples }) => samples.times[extremeIndex(values, from, to, sign)]! / 1000,
    ),
  });

function varianceOf(values: Float64Array, from: number, to: number): number {
  const [mean, squares] = [new CompensatedSum(), new CompensatedSum()];
  for (let i = from; i < to; i++) {
    const distance = values[i]! - mean.value;
    mean.add(distance / (i - from + 1));
    squares.add(distance * (values[i]! - mean.value));
  }
  return squares.value / (to - from);
}

function medianDeviationOf(values: Float64Array, from: number, to: number): number {
  const copy = values.slice(from, to);
  if (copy.some(Number.isNaN)) return NaN;
  const median = quantileOfValues(0.5, copy);
  for (let i = 0; i < copy.length; i++) copy[i] = Math.abs(copy[i]! - median);
  return quantileOfValues(0.5, copy);
}

/** Counts the neighbouring samples that pass a test. A change of kind always counts. */
function countPairs(
  floats: (current: number, previous: number) => boolean,
  histograms: typeof isReset,
): FunctionDefinition {
  const test = (current: Value, previous: Value): boolean => {
    if (typeof current === 'number') return typeof previous !== 'number' || floats(current, previous);
    return typeof previous === 'number' || histograms(current, previous);
  };
  return rangeFunction({
    floats: perWindow(1, (values, from, to) => {
      let count = 0;
      for (let i = from + 1; i < to; i++) if (floats(values[i]!, values[i - 1]!)) count++;
      return count;
    }),
    points: ({ points }) => points.filter(({ value }, i) => i > 0 && test(value, points[i - 1]!.value)).length,
  });
}

export const OVER_TIME_FUNCTIONS: FunctionTable = {
  sum_over_time: rangeFunction({
    floats: (windows, out) => slidingSums(windows, out, false),
    points: (window) => sumOfHistograms(window, false),
  }),
  avg_over_time: rangeFunction({
    floats: (windows, out) => slidingSums(windows, out, true),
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
  stdvar_over_time: rangeFunction({ floats: perWindow(1, varianceOf) }),
  stddev_over_time: rangeFunction({
    floats: perWindow(1, (values, from, to) => Math.sqrt(varianceOf(values, from, to))),
  }),
  mad_over_time: rangeFunction({ floats: perWindow(1, medianDeviationOf) }),
  quantile_over_time: rangeFunction({
    floats: perWindow(1, (values, from, to, { parameters }, step) =>
      quantileOfValues(parameters[0]![step]!, values.slice(from, to)),
    ),
    checker(call, { parameters: [quantiles] }, context) {
      let isChecked = false;
      return () => {
        if (!isChecked) checkQuantiles(quantiles!, call.inputs[0]!, context);
        isChecked = true;
      };
    },
  }),
  changes: countPairs(
    (current, previous) => current !== previous && !(Number.isNaN(current) && Number.isNaN(previous)),
    (current, previous) => !sameHistogram(current, previous),
  ),
  resets: countPairs((current, previous) => current < previous, isReset),
};

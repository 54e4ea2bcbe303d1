/**
 * Functions that fit a trend to a window.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { CompensatedSum } from '../../model/numbers.js';
import type { Samples } from '../../model/samples.js';
import { timeAt } from '../engine/row.js';
import type { FunctionTable } from './definition.js';
import { rangeFunction } from './range-function.js';
import { perWindow } from './windows.js';

interface Line {
  /** Per second. */
  readonly slope: number;
  /** At the origin. */
  readonly value: number;
}

/** Least squares. Times count from `originMs`, which should be near them to keep the sums small. */
function fitLine({ times, values }: Samples, from: number, to: number, originMs: number): Line {
  const [xs, ys, products, squares] = [
    new CompensatedSum(),
    new CompensatedSum(),
    new CompensatedSum(),
    new CompensatedSum(),
  ];
  let isFlat = true;
  for (let i = from; i < to; i++) {
    const x = (times[i]! - originMs) / 1000;
    isFlat &&= values[i] === values[from];
    xs.add(x);
    ys.add(values[i]!);
    products.add(x * values[i]!);
    squares.add(x * x);
  }
  // Rounding would give a constant series a slight slope.
  if (isFlat) return Number.isFinite(values[from]) ? { slope: 0, value: values[from]! } : { slope: NaN, value: NaN };
  const count = to - from;
  const slope = (products.value - (xs.value * ys.value) / count) / (squares.value - (xs.value * xs.value) / count);
  return { slope, value: ys.value / count - (slope * xs.value) / count };
}

function checkFactor(kind: 'smoothing' | 'trend', factor: number): number {
  if (factor <= 0 || factor >= 1) {
    const message = `invalid ${kind} factor. Expected: 0 < ${kind[0]}f < 1, got: ${factor.toFixed(6)}`;
    throw new BinnacleError('execution', message);
  }
  return factor;
}

/** Holt's linear method: a smoothed level and a smoothed trend. */
function smoothedLevel(
  values: Float64Array,
  from: number,
  to: number,
  levelWeight: number,
  trendWeight: number,
): number {
  let level = values[from]!;
  let trend = values[from + 1]! - level;
  for (let i = from + 1; i < to; i++) {
    const next = levelWeight * values[i]! + (1 - levelWeight) * (level + trend);
    trend = trendWeight * (next - level) + (1 - trendWeight) * trend;
    level = next;
  }
  return level;
}

export const TREND_FUNCTIONS: FunctionTable = {
  deriv: rangeFunction({
    floats: perWindow(2, (_values, from, to, { samples }) => fitLine(samples, from, to, samples.times[from]!).slope),
  }),
  predict_linear: rangeFunction({
    floats: perWindow(2, (_values, from, to, { samples, grid, parameters }, step) => {
      const { slope, value } = fitLine(samples, from, to, timeAt(grid, step));
      return slope * parameters[0]![step]! + value;
    }),
    usesStepTime: true,
  }),
  double_exponential_smoothing: rangeFunction({
    floats: perWindow(2, (values, from, to, { parameters }, step) =>
      smoothedLevel(
        values,
        from,
        to,
        checkFactor('smoothing', parameters[0]![step]!),
        checkFactor('trend', parameters[1]![step]!),
      ),
    ),
  }),
};

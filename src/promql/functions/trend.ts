/**
 * Functions that fit a trend to a window.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { timeAt } from '../engine/row.js';
import type { FunctionTable } from './definition.js';
import { fitLine } from './least-squares.js';
import { rangeFunction } from './range-function.js';
import { perWindow } from './windows.js';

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
    floats: perWindow(
      2,
      (_values, from, _to, windows, step) => fitLine(windows, step, windows.samples.times[from]!).slope,
    ),
  }),
  predict_linear: rangeFunction({
    floats: perWindow(2, (_values, _from, _to, windows, step) => {
      const { slope, value } = fitLine(windows, step, timeAt(windows.grid, step));
      return slope * windows.parameters[0]![step]! + value;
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

/**
 * `quantile_over_time` and `mad_over_time`.
 * @module
 */

import { withRoom } from '../../model/bytes.js';
import { checkQuantiles, quantileOfSorted, quantileOfValues } from '../aggregations/quantile.js';
import { ABSENT, FLOAT } from '../engine/row.js';
import type { FunctionTable } from './definition.js';
import { rangeFunction } from './range-function.js';
import { SortedWindow } from './sorted-window.js';
import { perWindow, type WindowByWindow } from './windows.js';

const sorted = new SortedWindow();
let scratch = new Float64Array(64);

function copyOf(values: Float64Array, from: number, to: number): Float64Array {
  const copy = (scratch = withRoom(scratch, to - from));
  for (let i = from; i < to; i++) copy[i - from] = values[i]!;
  return copy;
}

const quantiles: WindowByWindow = {
  applyTo({ samples: { values }, from, to, parameters }, { kinds, values: results }, firstStep, endStep) {
    sorted.forget();
    for (let step = firstStep; step < endStep; step++) {
      const start = from[step]!;
      const end = to[step]!;
      const quantile = parameters[0]![step]!;
      kinds[step] = start < end ? FLOAT : ABSENT;
      if (start === end) continue;
      if (endStep - firstStep === 1) {
        results[step] = quantileOfValues(quantile, copyOf(values, start, end), 0, end - start);
      } else {
        sorted.moveTo(values, start, end);
        results[step] = quantileOfSorted(quantile, sorted.numbers, 0, end - start, end - start - sorted.count);
      }
    }
  },
};

function medianDeviationOf(values: Float64Array, from: number, to: number): number {
  const count = to - from;
  const copy = copyOf(values, from, to);
  for (let i = 0; i < count; i++) if (Number.isNaN(copy[i])) return NaN;
  const median = quantileOfValues(0.5, copy, 0, count);
  for (let i = 0; i < count; i++) copy[i] = Math.abs(copy[i]! - median);
  return quantileOfValues(0.5, copy, 0, count);
}

export const ORDER_FUNCTIONS: FunctionTable = {
  mad_over_time: rangeFunction({ floats: perWindow(1, medianDeviationOf) }),
  quantile_over_time: rangeFunction({
    floats: quantiles,
    checker(call, { parameters }, context) {
      let isChecked = false;
      return () => {
        if (!isChecked) checkQuantiles(parameters[0]!, call.inputs[0]!, context);
        isChecked = true;
      };
    },
  }),
};

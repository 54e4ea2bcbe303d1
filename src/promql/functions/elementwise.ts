/**
 * Functions that work on each float by itself: mathematics and dates. They skip histograms.
 * @module
 */

import { DAY_MS } from '../../model/duration.js';
import { ABSENT, FLOAT, type Row, type Scalar, timeAt } from '../engine/row.js';
import { mapRows, singleSeries, withoutNames } from '../engine/vector.js';
import { type FunctionDefinition, type FunctionTable, scalarArguments } from './definition.js';

/** Without a vector argument, as the date functions allow, it works on the time of each step. */
function onRows(change: (row: Row, parameters: readonly Scalar[]) => void): FunctionDefinition {
  return {
    isLocal: true,
    async vector(call, grid, evaluation) {
      const parameters = await scalarArguments(call, grid, evaluation);
      const input = call.inputs[0]
        ? await evaluation.vector(call.inputs[0], grid)
        : singleSeries([], (out) => out.kinds.forEach((_, step) => out.set(step, timeAt(grid, step) / 1000)));
      const changed = mapRows(input, (row) => {
        row.dropHistograms();
        change(row, parameters);
      });
      return withoutNames(changed, grid, evaluation.context);
    },
  };
}

/** `parameter` is the first scalar argument's value at that step. */
function onFloats(apply: (value: number, parameter: number | undefined) => number): FunctionDefinition {
  return onRows(({ kinds, values, length }, [parameter]) => {
    for (let step = 0; step < length; step++) {
      if (kinds[step] === FLOAT) values[step] = apply(values[step]!, parameter?.[step]);
    }
  });
}

/** The calendar repeats every 400 years, which brings any time within the range of a Date. */
const CYCLE_YEARS = 400;
const CYCLE_SECONDS = 146_097 * 86_400;

/** The argument is Unix seconds, read as UTC. */
const onDates = (pickPart: (date: Date, skippedYears: number) => number): FunctionDefinition =>
  onFloats((seconds) => {
    const rest = Math.trunc(seconds) % CYCLE_SECONDS;
    return pickPart(new Date(1000 * rest), CYCLE_YEARS * Math.round((seconds - rest) / CYCLE_SECONDS));
  });

function daysInMonth(date: Date): number {
  date.setUTCMonth(date.getUTCMonth() + 1, 0);
  return date.getUTCDate();
}

function dayOfYear(date: Date): number {
  const timeMs = date.getTime();
  return (timeMs - date.setUTCMonth(0, 1)) / DAY_MS + 1;
}

/** In Go an infinity wins even over NaN. */
export const smaller = (a: number, b: number): number =>
  a === -Infinity || b === -Infinity ? -Infinity : Math.min(a, b);
export const larger = (a: number, b: number): number => (a === Infinity || b === Infinity ? Infinity : Math.max(a, b));

const AS_IN_JAVASCRIPT = [
  ...(['abs', 'ceil', 'floor', 'exp', 'sqrt', 'log2'] as const),
  ...(['sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh'] as const),
];

export const ELEMENTWISE_FUNCTIONS: FunctionTable = {
  ...Object.fromEntries(AS_IN_JAVASCRIPT.map((name) => [name, onFloats(Math[name])])),
  ln: onFloats(Math.log),
  // It rounds as Go's does, so that 1000 gives a little under 3 in both.
  log10: onFloats((value) => Math.log(value) * Math.LOG10E),
  sgn: onFloats(Math.sign),
  deg: onFloats((radians) => (radians * 180) / Math.PI),
  rad: onFloats((degrees) => (degrees * Math.PI) / 180),
  // Dividing by the inverse, rather than multiplying by a step such as 0.1, gives the nearest double.
  round: onFloats((value, nearest = 1) => Math.floor(value * (1 / nearest) + 0.5) / (1 / nearest)),
  clamp_min: onFloats((value, least) => larger(value, least!)),
  clamp_max: onFloats((value, most) => smaller(value, most!)),
  clamp: onRows(({ kinds, values, length }, [least, most]) => {
    for (let step = 0; step < length; step++) {
      if (most![step]! < least![step]!) kinds[step] = ABSENT;
      else values[step] = larger(least![step]!, smaller(most![step]!, values[step]!));
    }
  }),
  minute: onDates((date) => date.getUTCMinutes()),
  hour: onDates((date) => date.getUTCHours()),
  day_of_week: onDates((date) => date.getUTCDay()),
  day_of_month: onDates((date) => date.getUTCDate()),
  day_of_year: onDates(dayOfYear),
  days_in_month: onDates(daysInMonth),
  month: onDates((date) => date.getUTCMonth() + 1),
  year: onDates((date, skippedYears) => date.getUTCFullYear() + skippedYears),
};

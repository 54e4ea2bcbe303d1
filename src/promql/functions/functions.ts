/**
 * Every function by name, and those that convert between scalars, vectors, times and absence.
 * @module
 */

import { NOTES } from '../engine/annotations.js';
import { ABSENT, FLOAT, type Grid, type Scalar, timeAt } from '../engine/row.js';
import { countSeries, forEachRow, mapRows, singleSeries, type Vector, withoutNames } from '../engine/vector.js';
import { type FunctionDefinition, type FunctionTable, type Implementation, scalarArguments } from './definition.js';
import { ELEMENTWISE_FUNCTIONS, larger, smaller } from './elementwise.js';
import { HISTOGRAM_FUNCTIONS } from './histograms.js';
import { DROP_COMMON_LABELS, LABEL_FUNCTIONS } from './labels.js';
import { ORDER_FUNCTIONS } from './order-statistics.js';
import { OVER_TIME_FUNCTIONS } from './over-time.js';
import { RATE_FUNCTIONS } from './rate.js';
import { SORT_FUNCTIONS } from './sort.js';
import { TREND_FUNCTIONS } from './trend.js';

/** The planner puts `last_over_time` around the argument of `absent_over_time`, so both take a vector. */
const absent: Implementation<Vector> = async ({ inputs, impliedLabels = [] }, grid, evaluation) => {
  const counts = await countSeries(await evaluation.vector(inputs[0]!, grid), grid, evaluation.context);
  return singleSeries(impliedLabels, (out) => counts.forEach((count, step) => count === 0 && out.set(step, 1)));
};

const toScalar: Implementation<Scalar> = async (call, grid, evaluation) => {
  const { context } = evaluation;
  const [result, counts] = [new Float64Array(grid.count).fill(NaN), new Float64Array(grid.count)];
  await forEachRow(await evaluation.vector(call.inputs[0]!, grid), grid, context, ({ kinds, values }) => {
    for (let step = 0; step < grid.count; step++) {
      if (kinds[step] === FLOAT) result[step] = ++counts[step]! === 1 ? values[step]! : NaN;
    }
  });
  return result;
};

/** Gives every value of the argument the result of `valueAt`, unless a selector has given its samples' times. */
function replacingValues(valueAt: (grid: Grid, step: number) => number): FunctionDefinition {
  return {
    isLocal: true,
    async vector(call, grid, evaluation) {
      const input = call.inputs[0]!;
      const vector = await evaluation.vector(input, grid);
      if (input.type === 'select' && input.yields === 'time') return withoutNames(vector, grid, evaluation.context);
      const replaced = mapRows(vector, (row) => {
        row.kinds.forEach((kind, step) => kind !== ABSENT && row.set(step, valueAt(grid, step)));
      });
      return withoutNames(replaced, grid, evaluation.context);
    },
  };
}

const ofTwoScalars = (choose: (a: number, b: number) => number): FunctionDefinition => ({
  isLocal: false,
  async scalar(call, grid, evaluation) {
    const [left, right] = await scalarArguments(call, grid, evaluation);
    return left!.map((value, step) => choose(value, right![step]!));
  },
});

const ofEachStep = (valueAt: (timeMs: number) => number): FunctionDefinition => ({
  isLocal: false,
  scalar: (_, grid) => Promise.resolve(new Float64Array(grid.count).map((_zero, step) => valueAt(timeAt(grid, step)))),
});

const CONVERSIONS: FunctionTable = {
  time: ofEachStep((timeMs) => timeMs / 1000),
  pi: ofEachStep(() => Math.PI),
  min_of: ofTwoScalars(smaller),
  max_of: ofTwoScalars(larger),
  scalar: { isLocal: false, scalar: toScalar },
  vector: {
    isLocal: false,
    async vector(call, grid, evaluation) {
      const scalar = await evaluation.scalar(call.inputs[0]!, grid);
      return singleSeries([], (out) => scalar.forEach((value, step) => out.set(step, value)));
    },
  },
  timestamp: replacingValues((grid, step) => timeAt(grid, step) / 1000),
  // No start times are stored, and Prometheus gives zero for a sample without one.
  start_timestamp: replacingValues(() => 0),
  absent: { isLocal: false, vector: absent },
  absent_over_time: { isLocal: false, vector: absent },
};

/** A function that Prometheus has dropped. It works as it did, and says what to write instead. */
function older({ isLocal, vector, scalar }: FunctionDefinition, modernForm: string): FunctionDefinition {
  const noting =
    <Result>(implementation: Implementation<Result>): Implementation<Result> =>
    (call, grid, evaluation) => {
      evaluation.context.annotate(NOTES.olderFunction(call.name, modernForm), call);
      return implementation(call, grid, evaluation);
    };
  return { isLocal, vector: vector && noting(vector), scalar: scalar && noting(scalar) };
}

const COUNT_SCALAR: FunctionDefinition = {
  isLocal: false,
  scalar: async (call, grid, evaluation) =>
    countSeries(await evaluation.vector(call.inputs[0]!, grid), grid, evaluation.context),
};

/** `info`, `start`, `end`, `step` and `range` are not here: the planner gives them nodes of other kinds. */
export const FUNCTIONS: ReadonlyMap<string, FunctionDefinition> = new Map(
  Object.entries({
    ...CONVERSIONS,
    ...ELEMENTWISE_FUNCTIONS,
    ...HISTOGRAM_FUNCTIONS,
    ...LABEL_FUNCTIONS,
    ...OVER_TIME_FUNCTIONS,
    ...ORDER_FUNCTIONS,
    ...RATE_FUNCTIONS,
    ...SORT_FUNCTIONS,
    ...TREND_FUNCTIONS,
    holt_winters: older(
      TREND_FUNCTIONS.double_exponential_smoothing!,
      'write double_exponential_smoothing(…), with --enable-feature=promql-experimental-functions',
    ),
    count_scalar: older(COUNT_SCALAR, 'write scalar(count(…) or vector(0))'),
    drop_common_labels: older(DROP_COMMON_LABELS, 'name the labels to drop, as in sum without (job) (…)'),
  }),
);

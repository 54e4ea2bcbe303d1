/**
 * Every function by name, and those that convert between scalars, vectors, times and absence.
 * @module
 */

import { type Labels, labelsFrom, METRIC_NAME } from '../../model/labels.js';
import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { ABSENT, FLOAT, type Grid, type Scalar, timeAt } from '../engine/row.js';
import { forEachRow, mapRows, singleSeries, type Vector, withoutNames } from '../engine/vector.js';
import { type CallPlan, isSelector, type Plan } from '../plan/plan.js';
import { type FunctionDefinition, type FunctionTable, type Implementation, scalarArguments } from './definition.js';
import { ELEMENTWISE_FUNCTIONS, larger, smaller } from './elementwise.js';
import { HISTOGRAM_FUNCTIONS } from './histograms.js';
import { DROP_COMMON_LABELS, LABEL_FUNCTIONS } from './labels.js';
import { OVER_TIME_FUNCTIONS } from './over-time.js';
import { RATE_FUNCTIONS } from './rate.js';
import { SORT_FUNCTIONS } from './sort.js';
import { TREND_FUNCTIONS } from './trend.js';

async function countSeries(vector: Vector, grid: Grid, context: Context): Promise<Scalar> {
  const counts = context.newColumn(grid);
  await forEachRow(vector, grid, context, ({ kinds }) => {
    for (let step = 0; step < grid.count; step++) if (kinds[step] !== ABSENT) counts[step]!++;
  });
  return counts;
}

/** The labels that a selector pins to one value, other than the name. */
function impliedLabels(plan: Plan): Labels {
  if (!isSelector(plan)) return [];
  const implied = new Map<string, string>();
  const pinned = new Set<string>();
  for (const { name, operator, value } of plan.matchers) {
    implied.set(name, operator === '=' && !pinned.has(name) ? value : '');
    if (operator === '=') pinned.add(name);
  }
  return labelsFrom([...implied, [METRIC_NAME, '']]);
}

/** The planner puts `last_over_time` around the argument of `absent_over_time`, so both take a vector. */
const absent: Implementation<Vector> = async (call, grid, evaluation) => {
  const input = call.inputs[0]!;
  const counts = await countSeries(await evaluation.vector(input, grid), grid, evaluation.context);
  const inner = input.type === 'gather' ? input.onShards : input;
  const selector = call.name === 'absent_over_time' ? (inner as CallPlan).inputs[0]! : inner;
  return singleSeries(impliedLabels(selector), (out) =>
    counts.forEach((count, step) => count === 0 && out.set(step, 1)),
  );
};

const toScalar: Implementation<Scalar> = async (call, grid, evaluation) => {
  const { context } = evaluation;
  const [result, counts] = [context.newColumn(grid).fill(NaN), context.newColumn(grid)];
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
  scalar: (_, grid, { context }) =>
    Promise.resolve(context.newColumn(grid).map((_zero, step) => valueAt(timeAt(grid, step)))),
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
    ...RATE_FUNCTIONS,
    ...SORT_FUNCTIONS,
    ...TREND_FUNCTIONS,
    holt_winters: older(TREND_FUNCTIONS.double_exponential_smoothing!, 'write double_exponential_smoothing(…)'),
    count_scalar: older(COUNT_SCALAR, 'write scalar(count(…) or vector(0))'),
    drop_common_labels: older(DROP_COMMON_LABELS, 'name the labels to drop, as in sum without (job) (…)'),
  }),
);

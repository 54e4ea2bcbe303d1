/**
 * The `histogram_…` functions. Quantiles and fractions take native histograms and classic `le` series alike.
 * @module
 */

import { fractionOf, hasNanObservations, quantileOf, varianceOf } from '../../model/histogram/estimates.js';
import type { Histogram } from '../../model/histogram/histogram.js';
import { labelsKey, labelValue, METRIC_NAME, withLabel } from '../../model/labels.js';
import { formatBound, parseFloatText } from '../../model/numbers.js';
import { checkQuantiles, outOfRangeResult } from '../aggregations/quantile.js';
import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { listed } from '../engine/identities.js';
import { ABSENT, FLOAT, type Grid, HISTOGRAM, Row, type Scalar } from '../engine/row.js';
import { concatenate, groupIndexes, mapRows, type Vector, withoutNames, mergeEqual } from '../engine/vector.js';
import type { CallPlan, Plan } from '../plan/plan.js';
import { ClassicBuckets } from './classic-buckets.js';
import { type FunctionDefinition, type FunctionTable, scalarArguments } from './definition.js';
import { labelNameOf } from './labels.js';

/** `warn` takes a function of the metric's name. */
type Warn = (note: (metricName: string) => string) => void;

interface Estimator {
  native(histogram: Histogram, step: number, warn: Warn): number;
  classic(buckets: ClassicBuckets, step: number, warn: Warn): number;
}

function quantileEstimator(quantiles: Scalar): Estimator {
  return {
    native(histogram, step, warn) {
      const invalid = outOfRangeResult(quantiles[step]!);
      if (invalid !== undefined) return invalid;
      const result = quantileOf(histogram, quantiles[step]!);
      if (hasNanObservations(histogram))
        warn((name) => NOTES.nanQuantile(name, Number.isNaN(result) ? 'NaN' : 'skewed higher'));
      return result;
    },
    classic(buckets, step, warn) {
      const result = outOfRangeResult(quantiles[step]!) ?? buckets.quantile(quantiles[step]!);
      if (buckets.wasMended) warn(NOTES.forcedMonotonicity);
      return result;
    },
  };
}

function fractionEstimator(lower: Scalar, upper: Scalar): Estimator {
  return {
    native(histogram, step, warn) {
      if (lower[step]! < upper[step]! && hasNanObservations(histogram)) warn(NOTES.nanFraction);
      return fractionOf(histogram, lower[step]!, upper[step]!);
    },
    classic: (buckets, step) => buckets.fraction(lower[step]!, upper[step]!),
  };
}

/** A step at which `twin`, the series without `le`, has a native histogram is dropped from both. */
function estimateClassic(
  buckets: ClassicBuckets,
  twin: Row | undefined,
  estimator: Estimator,
  warn: Warn,
  out: Row,
): void {
  for (let step = 0; step < out.length; step++) {
    buckets.load(step);
    if (buckets.length === 0) continue;
    if (twin?.kinds[step] === HISTOGRAM) {
      twin.kinds[step] = ABSENT;
      warn(NOTES.mixedClassicAndNative);
    } else {
      out.set(step, estimator.classic(buckets, step, warn));
    }
  }
}

/** Applies an estimator to each family: the series that differ only in `le`. */
async function estimate(
  vector: Vector,
  estimator: Estimator,
  input: Plan,
  grid: Grid,
  context: Context,
): Promise<Vector> {
  const series = listed(vector.series);
  const families = groupIndexes(series, ({ labels }) => labelsKey(withLabel(labels, 'le', '')));
  const results = new Frame(context);
  const [out, rows] = [new Row(grid.count), [] as Row[]];
  for (const members of families.values()) {
    const labels = withLabel(series[members[0]!]!.labels, 'le', '');
    const warn: Warn = (note) => context.annotate(note(labelValue(labels, METRIC_NAME)), input);
    context.budget.check(members.length * grid.count);
    const read = members.map((member, i) => {
      const row = (rows[i] ??= new Row(grid.count));
      const le = labelValue(series[member]!.labels, 'le');
      vector.read(member, row);
      return { member, row, le, bound: parseFloatText(le) };
    });
    for (const { row, le, bound } of read) {
      if (bound === undefined && row.kinds.includes(FLOAT)) warn((name) => NOTES.badBucketLabel(name, le));
    }

    const classic = read.flatMap(({ row, bound }) => (bound === undefined ? [] : { row, bound }));
    const twin = read.find(({ le }) => le === '')?.row;
    out.clear();
    if (classic.length > 0) estimateClassic(new ClassicBuckets(classic), twin, estimator, warn, out);
    results.add({ labels, dropsName: false }, out);

    for (const { member, row } of read.filter((each) => each.row.hasHistograms)) {
      mapHistograms(row, (histogram, step) => estimator.native(histogram, step, warn));
      results.add(series[member]!, row);
    }
    if (context.pacer.due()) await context.pacer.pause();
  }
  return withoutNames(mergeEqual(results, grid), grid, context);
}

/** Replaces each histogram by a float, and drops the floats. */
function mapHistograms(row: Row, toFloat: (histogram: Histogram, step: number) => number): void {
  for (let step = 0; step < row.length; step++) {
    row.set(step, row.kinds[step] === HISTOGRAM ? toFloat(row.histograms[step]!, step) : undefined);
  }
  if (row.hasHistograms) row.histograms = [];
}

function ofEachHistogram(toFloat: (histogram: Histogram) => number): FunctionDefinition {
  return {
    isLocal: true,
    async vector(call, grid, evaluation) {
      const floats = mapRows(await evaluation.vector(call.inputs[0]!, grid), (row) => mapHistograms(row, toFloat));
      return withoutNames(floats, grid, evaluation.context);
    },
  };
}

/** The histograms are the last argument. */
function estimating(
  prepare: (parameters: Scalar[], call: CallPlan, context: Context) => Estimator,
): FunctionDefinition {
  return {
    isLocal: true,
    async vector(call, grid, evaluation) {
      const estimator = prepare(await scalarArguments(call, grid, evaluation), call, evaluation.context);
      const input = call.inputs.at(-1)!;
      return estimate(await evaluation.vector(input, grid), estimator, input, grid, evaluation.context);
    },
  };
}

/** Splits a vector by the quantile asked for at each step, which becomes a label. */
function labelledByQuantile(vector: Vector, quantiles: Scalar, label: string): Vector[] {
  return [...new Set(quantiles)].map((quantile) => ({
    series: listed(vector.series).map(({ labels, dropsName }) => ({
      labels: withLabel(labels, label, formatBound(quantile)),
      dropsName,
    })),
    read(i, out) {
      vector.read(i, out);
      quantiles.forEach((atStep, step) => Object.is(atStep + 0, quantile) || out.set(step, undefined));
    },
  }));
}

export const HISTOGRAM_FUNCTIONS: FunctionTable = {
  histogram_count: ofEachHistogram(({ count }) => count),
  histogram_sum: ofEachHistogram(({ sum }) => sum),
  histogram_avg: ofEachHistogram(({ sum, count }) => sum / count),
  histogram_stdvar: ofEachHistogram(varianceOf),
  histogram_stddev: ofEachHistogram((histogram) => Math.sqrt(varianceOf(histogram))),
  histogram_fraction: estimating(([lower, upper]) => fractionEstimator(lower!, upper!)),
  histogram_quantile: estimating(([quantiles], call, context) => {
    checkQuantiles(quantiles!, call.inputs[0]!, context);
    return quantileEstimator(quantiles!);
  }),
  histogram_quantiles: {
    isLocal: false,
    async vector(call, grid, evaluation) {
      const { context } = evaluation;
      const [input, labelPlan, ...quantilePlans] = call.inputs as [Plan, Plan, ...Plan[]];
      const label = labelNameOf(labelPlan, (name) => `invalid label name ${name}`);
      const frame = await Frame.of(await evaluation.vector(input, grid), grid, context);
      const results: Vector[] = [];
      for (const plan of quantilePlans) {
        const quantiles = await evaluation.scalar(plan, grid);
        checkQuantiles(quantiles, plan, context);
        const estimates = await estimate(frame, quantileEstimator(quantiles), input, grid, context);
        results.push(...labelledByQuantile(estimates, quantiles, label));
      }
      return mergeEqual(concatenate(results), grid);
    },
  },
};

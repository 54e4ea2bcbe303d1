/**
 * Runs a function over each window of each series of a range vector.
 * A function has a kernel that does all of a series' steps on floats. Only windows with histograms go another way.
 * @module
 */

import type { Histogram } from '../../model/histogram/histogram.js';
import { labelValue, METRIC_NAME } from '../../model/labels.js';
import { Samples } from '../../model/samples.js';
import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { evaluateMatrix, type Matrix } from '../engine/matrix.js';
import { type Point, pointsOf } from '../engine/points.js';
import { ABSENT, FLOAT, type Grid, Row, type Scalar, timeAt, type Value } from '../engine/row.js';
import { type Identity, type Vector, withoutNames } from '../engine/vector.js';
import type { CallPlan } from '../plan/plan.js';
import { type FunctionDefinition, scalarArguments } from './definition.js';

/** One series' floats, and for each step the stretch `from..to` of them that is in its window. */
export interface Windows {
  samples: Samples;
  /** Changes whenever the samples' times do. Series from one source mostly share them, and what follows from them. */
  timesVersion: number;
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly matrix: Matrix;
  readonly grid: Grid;
  readonly parameters: readonly Scalar[];
}

/** One window as objects. With an extension it includes the samples just outside. */
export interface PointWindow {
  readonly points: readonly Point[];
  readonly histograms: readonly Point<Histogram>[];
  readonly startMs: number;
  readonly endMs: number;
  readonly extension: Matrix['extension'];
  readonly metricName: string;
  /** Returns nothing, which is also what a window that cannot be evaluated gives. */
  annotate(text: string): undefined;
}

/** Sets the kind of every step of `out`, and the value of those that have one. */
export type Kernel = (windows: Windows, out: Row) => void;

export interface RangeFunction {
  readonly floats: Kernel;
  /** For a window with histograms, or any window of an extended range. Without it histograms are ignored. */
  readonly points?: (window: PointWindow) => Value | undefined;
  readonly keepsName?: boolean;
  /** Whether the result depends on the step's time even when the window is fixed by `@`. */
  readonly usesStepTime?: boolean;
  /** Returns a function to run for each series that gave a result. */
  readonly checker?: (
    call: CallPlan,
    parameters: readonly Scalar[],
    context: Context,
  ) => (series: Identity, out: Row) => void;
}

/** A kernel that calls `reduce` for each window of at least `minSamples`. */
export function perWindow(
  minSamples: number,
  reduce: (values: Float64Array, from: number, to: number, windows: Windows, step: number) => number,
): Kernel {
  return (windows, { kinds, values, length }) => {
    const { from, to, samples } = windows;
    for (let step = 0; step < length; step++) {
      const isEnough = to[step]! - from[step]! >= minSamples;
      kinds[step] = isEnough ? FLOAT : ABSENT;
      if (isEnough) values[step] = reduce(samples.values, from[step]!, to[step]!, windows, step);
    }
  };
}

/** Returns the sum of the windows' sizes. */
function findWindows({ samples: { times, count }, from, to, matrix: { ends, rangeMs } }: Windows): number {
  const { startMs: firstEndMs, stepMs } = ends;
  let first = 0;
  let next = 0;
  let total = 0;
  for (let step = 0; step < from.length; step++) {
    const endMs = firstEndMs + step * stepMs;
    const startMs = endMs - rangeMs;
    while (next < count && times[next]! <= endMs) next++;
    while (first < next && times[first]! <= startMs) first++;
    from[step] = first;
    to[step] = next;
    total += next - first;
  }
  return total;
}

function haveSameTimes({ times, count }: Samples, { times: others, count: otherCount }: Samples): boolean {
  if (count !== otherCount) return false;
  for (let i = 0; i < count; i++) if (times[i] !== others[i]) return false;
  return true;
}

let timesVersions = 0;

const isHistogramPoint = (point: Point): point is Point<Histogram> => typeof point.value !== 'number';

/** Overwrites the steps that the kernel could not do. */
function applyToPoints(
  definition: RangeFunction,
  { samples, matrix }: Windows,
  out: Row,
  context: Context,
  about: Pick<PointWindow, 'metricName' | 'annotate'>,
): void {
  const { ends, rangeMs, extension } = matrix;
  const { lookbackMs } = context.settings;
  const all = pointsOf(samples);
  for (let step = 0, first = 0, next = 0; step < out.length; step++) {
    const endMs = timeAt(ends, step);
    const startMs = endMs - rangeMs;
    while (next < all.length && all[next]!.timeMs <= endMs) next++;
    while (first < next && all[first]!.timeMs <= startMs) first++;
    const hasBefore = extension !== undefined && first > 0 && all[first - 1]!.timeMs > startMs - lookbackMs;
    const hasAfter =
      extension === 'smoothed' &&
      all[next - 1]?.timeMs !== endMs &&
      (all[next]?.timeMs ?? Infinity) <= endMs + lookbackMs;
    const points = all.slice(first - Number(hasBefore), next + Number(hasAfter));
    const histograms = points.filter(isHistogramPoint);
    context.samplesRead += histograms.length;
    if (histograms.length === 0 && !extension) continue;
    if (!definition.points) {
      if (histograms.length < points.length) about.annotate(NOTES.ignoredInRange(about.metricName));
    } else if (points.length > 0 && points.at(-1)!.timeMs > startMs && points[0]!.timeMs <= endMs) {
      out.set(step, definition.points({ points, histograms, startMs, endMs, extension, ...about }));
    } else {
      out.set(step, undefined);
    }
  }
}

function applyToMatrix(
  definition: RangeFunction,
  call: CallPlan,
  matrix: Matrix,
  parameters: readonly Scalar[],
  grid: Grid,
  context: Context,
): Vector {
  const input = call.inputs.find(({ returns }) => returns === 'matrix')!;
  const [from, to] = [new Int32Array(grid.count), new Int32Array(grid.count)];
  const windows: Windows = {
    samples: new Samples(),
    timesVersion: ++timesVersions,
    from,
    to,
    matrix,
    grid,
    parameters,
  };
  const { budget } = context;
  let spare = new Samples();
  let total = 0;
  const check = definition.checker?.(call, parameters, context);
  return {
    series: matrix.series,
    read(i, out) {
      const samples = spare;
      spare = windows.samples;
      windows.samples = samples;
      matrix.read(i, samples);
      if (!haveSameTimes(samples, spare)) {
        total = findWindows(windows);
        windows.timesVersion = ++timesVersions;
      }
      if (input.type === 'range') context.samplesRead += total;
      // Prometheus holds one window at a time, so that is what counts against the limit.
      if (samples.count > budget.samplesLeft)
        budget.check(to.reduce((most, end, step) => Math.max(most, end - from[step]!), 0));
      if (out.hasHistograms) out.clear();
      definition.floats(windows, out);
      if (samples.histograms.length > 0 || matrix.extension) {
        const metricName = labelValue(matrix.series[i]!.labels, METRIC_NAME);
        applyToPoints(definition, windows, out, context, {
          metricName,
          annotate: (text) => context.annotate(text, input),
        });
      }
      if (check && !out.isEmpty) check(matrix.series[i]!, out);
    },
  };
}

/** Repeats a vector's only step at every step of a longer grid. */
function repeated(vector: Vector): Vector {
  const single = new Row(1);
  return {
    series: vector.series,
    read(i, out) {
      vector.read(i, single);
      out.clear();
      const value = single.get(0);
      for (let step = 0; step < out.length; step++) out.set(step, value);
    },
  };
}

export function rangeFunction(definition: RangeFunction): FunctionDefinition {
  return {
    isLocal: true,
    async vector(call, grid, evaluation) {
      const { context } = evaluation;
      const input = call.inputs.find(({ returns }) => returns === 'matrix')!;
      const parameters = await scalarArguments(call, grid, evaluation);
      const isFixed =
        'atMs' in input &&
        input.atMs !== undefined &&
        !definition.usesStepTime &&
        parameters.every((values) => values.every((value) => value === values[0]));
      const steps = isFixed ? { ...grid, count: 1 } : grid;
      const matrix = await evaluateMatrix(input, steps, evaluation);
      const computed = applyToMatrix(definition, call, matrix, parameters, steps, context);
      const vector = isFixed ? repeated(computed) : computed;
      return definition.keepsName ? vector : withoutNames(vector, grid, context);
    },
  };
}

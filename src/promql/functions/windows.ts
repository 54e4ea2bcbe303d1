/**
 * The windows of one series of a range vector, as the range functions see them.
 * @module
 */

import type { Histogram } from '../../model/histogram/histogram.js';
import { firstAfter, Samples } from '../../model/samples.js';
import type { Matrix } from '../engine/matrix.js';
import type { Point } from '../engine/points.js';
import { ABSENT, FLOAT, type Grid, type Row, type Scalar, timeAt } from '../engine/row.js';
import { type SeriesKernels, stageFor } from './window-kernels.js';

let windowsCount = 0;

/** A series' floats, and for each step the stretch `from..to` of them that is in its window. */
export class Windows {
  readonly samples = new Samples();
  /** Changes whenever the samples' times do. Series from one source mostly share them, and what follows from them. */
  timesVersion = 0;
  /** The sum of the windows' sizes. */
  totalSize = 0;
  readonly from: Int32Array;
  readonly to: Int32Array;
  /** Holds `from` and `to`. If a range is a whole number of steps, one window ends where another starts, and they overlap. */
  readonly #edges: Int32Array;
  readonly #id = windowsCount++;

  constructor(
    readonly matrix: Matrix,
    readonly grid: Grid,
    readonly parameters: readonly Scalar[],
  ) {
    const stepsInRange = matrix.rangeMs / matrix.ends.stepMs;
    const lag = Number.isInteger(stepsInRange) ? Math.min(stepsInRange, grid.count) : grid.count;
    this.#edges = new Int32Array(lag + grid.count);
    this.from = this.#edges.subarray(0, grid.count);
    this.to = this.#edges.subarray(lag);
  }

  get largestSize(): number {
    return this.to.reduce((most, end, step) => Math.max(most, end - this.from[step]!), 0);
  }

  load(series: number): void {
    const { matrix, samples } = this;
    matrix.read(series, samples);
    const totalSize = stageFor(samples.count).findWindows(this.#id, matrix, samples, this.#edges);
    if (totalSize < 0) return;
    this.timesVersion++;
    this.totalSize = totalSize;
  }

  /** Call it straight after `load`, and with the same kernel for every series. */
  apply(kernel: (kernels: SeriesKernels) => void, out: Row): void {
    stageFor(this.samples.count).apply(kernel, this.samples, out);
  }
}

/** Sets the kind of every step of `out`, and the value of those that have one, in time linear in the samples. */
export type Kernel = (windows: Windows, out: Row) => void;

/** As a kernel, for the steps `firstStep..endStep` only, since its time may grow with the size of each window. */
export interface WindowByWindow {
  readonly applyTo: (windows: Windows, out: Row, firstStep: number, endStep: number) => void;
}

/** Calls `reduce` for each window of at least `minSamples`. */
export function perWindow(
  minSamples: number,
  reduce: (values: Float64Array, from: number, to: number, windows: Windows, step: number) => number,
): WindowByWindow {
  return {
    applyTo(windows, { kinds, values }, firstStep, endStep) {
      const { from, to, samples } = windows;
      for (let step = firstStep; step < endStep; step++) {
        const isEnough = to[step]! - from[step]! >= minSamples;
        kinds[step] = isEnough ? FLOAT : ABSENT;
        if (isEnough) values[step] = reduce(samples.values, from[step]!, to[step]!, windows, step);
      }
    },
  };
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

const isHistogramPoint = (point: Point): point is Point<Histogram> => typeof point.value !== 'number';

/** Returns a function that gives the window of a step. */
export function pointWindows(
  all: readonly Point[],
  { ends, rangeMs, extension }: Matrix,
  lookbackMs: number,
  about: Pick<PointWindow, 'metricName' | 'annotate'>,
): (step: number) => PointWindow {
  const times = all.map(({ timeMs }) => timeMs);
  return (step) => {
    const endMs = timeAt(ends, step);
    const startMs = endMs - rangeMs;
    const [first, next] = [firstAfter(times, times.length, startMs), firstAfter(times, times.length, endMs)];
    const hasBefore = extension !== undefined && first > 0 && times[first - 1]! > startMs - lookbackMs;
    const hasAfter =
      extension === 'smoothed' && times[next - 1] !== endMs && (times[next] ?? Infinity) <= endMs + lookbackMs;
    const points = all.slice(first - Number(hasBefore), next + Number(hasAfter));
    return { points, histograms: points.filter(isHistogramPoint), startMs, endMs, extension, ...about };
  };
}

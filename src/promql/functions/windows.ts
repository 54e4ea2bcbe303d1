/**
 * The windows of one series of a range vector, as the range functions see them.
 * @module
 */

import type { Histogram } from '../../model/histogram/histogram.js';
import { firstAfter, Samples } from '../../model/samples.js';
import type { Matrix } from '../engine/matrix.js';
import type { Point } from '../engine/points.js';
import { ABSENT, FLOAT, type Grid, type Row, type Scalar, timeAt } from '../engine/row.js';

/** A series' floats, and for each step the stretch `from..to` of them that is in its window. */
export class Windows {
  samples = new Samples();
  /** Changes whenever the samples' times do. Series from one source mostly share them, and what follows from them. */
  timesVersion = 0;
  /** The sum of the windows' sizes. */
  totalSize = 0;
  readonly from: Int32Array;
  readonly to: Int32Array;
  #spare = new Samples();

  constructor(
    readonly matrix: Matrix,
    readonly grid: Grid,
    readonly parameters: readonly Scalar[],
  ) {
    this.from = new Int32Array(grid.count);
    this.to = new Int32Array(grid.count);
  }

  get largestSize(): number {
    return this.to.reduce((most, end, step) => Math.max(most, end - this.from[step]!), 0);
  }

  load(series: number): void {
    const samples = this.#spare;
    this.#spare = this.samples;
    this.samples = samples;
    this.matrix.read(series, samples);
    if (samples.hasSameTimes(this.#spare)) return;
    this.timesVersion++;
    this.#find();
  }

  #find(): void {
    const { from, to } = this;
    const { times, count } = this.samples;
    const { rangeMs, ends } = this.matrix;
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
    this.totalSize = total;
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

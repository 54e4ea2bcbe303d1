/**
 * Runs a function over each window of each series of a range vector.
 * A function has a kernel that does all of a series' steps on floats. Only windows with histograms go another way.
 * @module
 */

import { HOUR_MS } from '../../model/duration.js';
import { labelValue, METRIC_NAME } from '../../model/labels.js';
import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { evaluateMatrix } from '../engine/matrix.js';
import { pointsOf } from '../engine/points.js';
import { Row, type Value } from '../engine/row.js';
import { type Vector, withoutNames } from '../engine/vector.js';
import type { CallPlan, Plan } from '../plan/plan.js';
import { type FunctionDefinition, scalarArguments } from './definition.js';
import { type Kernel, type PointWindow, pointWindows, type WindowByWindow, Windows } from './windows.js';

export interface RangeFunction {
  readonly floats: Kernel | WindowByWindow;
  /** For a window with histograms, or any window of an extended range. Without it histograms are ignored. */
  readonly points?: (window: PointWindow) => Value | undefined;
  readonly keepsName?: boolean;
  /** Whether the result depends on the step's time even when the window is fixed by `@`. */
  readonly usesStepTime?: boolean;
  /** Returns a function to run for each series that gave a result. */
  readonly checker?: (call: CallPlan, windows: Windows, context: Context) => (series: number, out: Row) => void;
}

/** If a series' windows add up to more than this, it may take too long to be done without a pause. */
const MAX_UNPAUSED_WINDOWS_MS = 300 * HOUR_MS;
const MAX_UNPAUSED_SUBQUERY_VISITS = 1_000_000;
/** About how many samples are visited between two looks at the clock. */
const VISITS_PER_SLICE = 20_000;

/** One call's work on one series after another: `load`, then `applyTo` all steps, then `finish`. */
class Application {
  readonly #definition: RangeFunction;
  /** Definitions come in many shapes, so what each series needs of one is looked up once. */
  readonly #kernel: Kernel | undefined;
  readonly #byWindow: WindowByWindow | undefined;
  readonly #windows: Windows;
  readonly #input: Plan;
  readonly #context: Context;
  readonly #check: ((series: number, out: Row) => void) | undefined;
  #meter: ReturnType<Context['histogramMeter']> | undefined;
  #pointWindowAt: ((step: number) => PointWindow) | undefined;

  constructor(definition: RangeFunction, call: CallPlan, input: Plan, windows: Windows, context: Context) {
    const { floats } = (this.#definition = definition);
    this.#kernel = typeof floats === 'function' ? floats : undefined;
    this.#byWindow = typeof floats === 'function' ? undefined : floats;
    this.#windows = windows;
    this.#input = input;
    this.#context = context;
    this.#check = definition.checker?.(call, windows, context);
  }

  /** Each series is computed when it is read. */
  lazily(): Vector {
    return {
      series: this.#windows.matrix.series,
      read: (i, out) => {
        this.#load(i, out);
        this.#applyTo(out, 0, out.length);
        this.#finish(i, out);
      },
    };
  }

  /** All series are computed now, a few steps at a time. */
  async withPauses(): Promise<Vector> {
    const { matrix, grid } = this.#windows;
    const { pacer } = this.#context;
    const [results, out] = [new Frame(this.#context), new Row(grid.count)];
    for (let i = 0; i < matrix.series.length; i++) {
      this.#load(i, out);
      const steps = this.#pointWindowAt ? 1 : Math.ceil(VISITS_PER_SLICE / (1 + this.#windows.largestSize));
      for (let step = 0; step < grid.count; step += steps) {
        this.#applyTo(out, step, Math.min(step + steps, grid.count));
        if (pacer.due()) await pacer.pause();
      }
      this.#finish(i, out);
      results.addFrom(matrix.series, i, out);
    }
    return results;
  }

  #load(i: number, out: Row): void {
    const windows = this.#windows;
    const context = this.#context;
    windows.load(i);
    const { samples, matrix } = windows;
    if (this.#input.type === 'range') context.samplesRead += windows.totalSize;
    // Prometheus holds one window at a time, so that is what counts against the limit.
    if (samples.count > context.budget.samplesLeft) context.budget.check(windows.largestSize);
    if (out.hasHistograms) out.clear();
    this.#kernel?.(windows, out);

    this.#pointWindowAt = undefined;
    if (samples.histograms.length === 0 && !matrix.extension) return;
    this.#meter = context.histogramMeter();
    this.#pointWindowAt = pointWindows(pointsOf(samples), matrix, context.settings.lookbackMs, {
      metricName: labelValue(matrix.series.at(i)!.labels, METRIC_NAME),
      annotate: (text) => context.annotate(text, this.#input),
    });
  }

  #applyTo(out: Row, firstStep: number, endStep: number): void {
    this.#byWindow?.applyTo(this.#windows, out, firstStep, endStep);
    for (let step = firstStep; this.#pointWindowAt && step < endStep; step++)
      this.#applyToPoints(this.#pointWindowAt(step), out, step);
  }

  /** Overwrites a step that the kernel could not do. */
  #applyToPoints(window: PointWindow, out: Row, step: number): void {
    const { points, histograms, startMs, endMs, extension } = window;
    if (this.#input.type === 'range') this.#context.samplesRead += histograms.length;
    if (histograms.length === 0 && !extension) return;
    if (this.#definition.points) {
      const isCovered = points.length > 0 && points.at(-1)!.timeMs > startMs && points[0]!.timeMs <= endMs;
      out.set(step, isCovered ? this.#definition.points(window) : undefined);
      this.#meter?.(out.get(step));
    } else if (histograms.length < points.length) {
      window.annotate(NOTES.ignoredInRange(window.metricName));
    }
  }

  #finish(i: number, out: Row): void {
    if (this.#check && !out.isEmpty) this.#check(i, out);
  }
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
      const application = new Application(definition, call, input, new Windows(matrix, steps, parameters), context);

      const windowsMs = steps.count * matrix.rangeMs;
      const limitMs = input.type === 'subquery' ? MAX_UNPAUSED_SUBQUERY_VISITS * input.stepMs : MAX_UNPAUSED_WINDOWS_MS;
      const computed = steps.count > 1 && windowsMs > limitMs ? await application.withPauses() : application.lazily();
      const vector = isFixed ? repeated(computed) : computed;
      return definition.keepsName ? vector : withoutNames(vector, grid, context);
    },
  };
}

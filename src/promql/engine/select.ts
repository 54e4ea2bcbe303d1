/**
 * Instant selectors: at each step, a series' latest sample within the lookback.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { isReset, withHint } from '../../model/histogram/arithmetic.js';
import { METRIC_NAME, labelValue } from '../../model/labels.js';
import { firstAfter, Samples, type TimeRange } from '../../model/samples.js';
import type { SeriesSet, Wanted } from '../../model/series-source.js';
import type { SelectPlan, Selector, Timing } from '../plan/plan.js';
import { NOTES } from './annotations.js';
import type { Context } from './context.js';
import type { Evaluation } from './evaluation.js';
import { Selected } from './identities.js';
import { interpolate, type Point, pointsOf } from './points.js';
import { ABSENT, FLOAT, type Grid, type Row, timeAt } from './row.js';
import type { Vector } from './vector.js';

/** The times that a selector or subquery looks at, one for each step. With `@` they are all the same. */
export function lookedAt({ atMs, offsetMs }: Timing, { startMs, stepMs, count }: Grid): Grid {
  return atMs === undefined
    ? { startMs: startMs - offsetMs, stepMs, count }
    : { startMs: atMs - offsetMs, stepMs: 0, count };
}

/** The samples that windows of `beforeMs`, open at their start, need around each of `times`. */
export const rangeAround = (times: Grid, beforeMs: number, afterMs: number): TimeRange => ({
  minMs: times.startMs - beforeMs + 1,
  maxMs: timeAt(times, times.count - 1) + afterMs,
});

/**
 * A sender's claim of a reset, or of none, does not outlive storage in Prometheus: the counts decide.
 * With `marksResets` each histogram is compared with the one before, except that the first from `fromMs` on is never
 * called a reset.
 */
function settleHints({ histograms, histogramTimes }: Samples, marksResets: boolean, fromMs: number): void {
  const plain = histograms.map((h) => (h.resetHint === 'gauge' ? h : withHint(h, 'unknown')));
  plain.forEach((histogram, i) => {
    histograms[i] = histogram;
    if (!marksResets || i === 0 || histogram.resetHint === 'gauge') return;
    if (!isReset(histogram, plain[i - 1]!)) histograms[i] = withHint(histogram, 'notReset');
    else if (histogramTimes[i - 1]! >= fromMs) histograms[i] = withHint(histogram, 'reset');
  });
}

/** The set may give samples from before `range`. */
export async function openSelector(selector: Selector, range: Wanted, evaluation: Evaluation): Promise<SeriesSet> {
  const { pacer, settings } = evaluation.context;
  const minMs = range.minMs - (selector.marksResets ? settings.lookbackMs : 0);
  const set = await evaluation.source.select(selector.matchers, { ...range, minMs }, pacer);
  return {
    labels: set.labels,
    read(i, out) {
      set.read(i, out);
      if (out.histograms.length > 0) settleHints(out, selector.marksResets, range.minMs);
    },
  };
}

/** Returns how many steps got a value. */
function readLatestFloats(samples: Samples, at: Grid, lookbackMs: number, wantsTime: boolean, out: Row): number {
  const { times, values, count } = samples;
  const { kinds, values: outValues } = out;
  let found = 0;
  const { startMs, stepMs, count: steps } = at;
  for (let step = 0, next = 0; step < steps; step++) {
    const timeMs = startMs + step * stepMs;
    while (next < count && times[next]! <= timeMs) next++;
    const i = next - 1;
    if (i < 0 || times[i]! <= timeMs - lookbackMs || (Number.isNaN(values[i]) && samples.isStale(i))) {
      kinds[step] = ABSENT;
      continue;
    }
    kinds[step] = FLOAT;
    outValues[step] = wantsTime ? times[i]! / 1000 : values[i]!;
    found++;
  }
  return found;
}

/** Overwrites the steps at which the latest sample is a histogram. Returns how many had no value before. */
function readLatestHistograms(samples: Samples, at: Grid, lookbackMs: number, plan: SelectPlan, out: Row): number {
  const { histogramTimes, histograms } = samples;
  let added = 0;
  for (let step = 0; step < at.count; step++) {
    const timeMs = timeAt(at, step);
    const i = firstAfter(histogramTimes, histograms.length, timeMs) - 1;
    const floatMs = samples.times[firstAfter(samples.times, samples.count, timeMs) - 1] ?? -Infinity;
    if (i < 0 || histogramTimes[i]! <= Math.max(timeMs - lookbackMs, floatMs)) continue;
    if (plan.yields === 'floatTime') throw new BinnacleError('execution', 'info sample should be float');
    if (out.kinds[step] === ABSENT) added++;
    out.set(step, plan.yields === 'time' ? histogramTimes[i]! / 1000 : histograms[i]);
  }
  return added;
}

/** With `smoothed`, a step between two samples lies on the line between them. */
function readSmoothed(
  points: readonly Point[],
  at: Grid,
  context: Context,
  out: Row,
  warn: (mix: 'mixedTypes' | 'mixedLayouts') => void,
): void {
  const { lookbackMs } = context.settings;
  const meter = context.histogramMeter();
  for (let step = 0, next = 0; step < at.count; step++) {
    const timeMs = timeAt(at, step);
    while (next < points.length && points[next]!.timeMs <= timeMs) next++;
    const [before, after] = [points[next - 1], points[next]];
    if (!before || before.timeMs <= timeMs - lookbackMs) continue;
    if (!after || after.timeMs > timeMs + lookbackMs || before.timeMs === timeMs) {
      out.set(step, before.value);
      continue;
    }
    const isCounter = [before, after].every(({ value }) => typeof value !== 'number' && value.resetHint !== 'gauge');
    const value = interpolate(before, after, timeMs, isCounter);
    if (value === undefined) warn(typeof before.value === typeof after.value ? 'mixedLayouts' : 'mixedTypes');
    meter(value);
    out.set(step, value);
  }
}

export async function select(plan: SelectPlan, grid: Grid, evaluation: Evaluation): Promise<Vector> {
  const { context } = evaluation;
  const { lookbackMs } = context.settings;
  const at = lookedAt(plan, grid);
  const isSmoothed = plan.extension === 'smoothed' && plan.yields === 'value';
  const range = rangeAround(at, lookbackMs, isSmoothed ? lookbackMs : 0);
  const latestOnly = range.maxMs === at.startMs && !plan.marksResets;
  const set = await openSelector(plan, { ...range, latestOnly }, evaluation);
  const samples = new Samples();
  return {
    series: new Selected(set.labels),
    read(i, out) {
      set.read(i, samples);
      if (isSmoothed || out.hasHistograms) out.clear();
      if (isSmoothed) {
        samples.dropStaleMarkers();
        const name = labelValue(set.labels.at(i), METRIC_NAME);
        readSmoothed(pointsOf(samples), at, context, out, (mix) => context.annotate(NOTES[mix](name), plan));
        context.samplesRead += out.kinds.filter((kind) => kind !== ABSENT).length;
        return;
      }
      context.samplesRead += readLatestFloats(samples, at, lookbackMs, plan.yields !== 'value', out);
      if (samples.histograms.length > 0)
        context.samplesRead += readLatestHistograms(samples, at, lookbackMs, plan, out);
    },
  };
}

/**
 * `rate`, `increase` and `delta` over a whole window, and `irate` and `idelta` over its last two samples.
 * @module
 */

import { add, divide, emptyLike, isReset, multiply, subtract, withHint } from '../../model/histogram/arithmetic.js';
import type { Histogram } from '../../model/histogram/histogram.js';
import { areCompatible, haveDifferentBounds, withSchema } from '../../model/histogram/layout.js';
import { partitionBy } from '../../model/label-sets.js';
import { labelValue, METRIC_NAME } from '../../model/labels.js';
import { NOTES } from '../engine/annotations.js';
import { labelsOfAll } from '../engine/identities.js';
import type { Point } from '../engine/points.js';
import { FLOAT, type Value } from '../engine/row.js';
import type { FunctionDefinition, FunctionTable } from './definition.js';
import { edgeToEdge } from './extended-range.js';
import { type RangeFunction, rangeFunction } from './range-function.js';
import { coverage } from './window-kernels.js';
import { perWindow, type PointWindow } from './windows.js';

interface Mode {
  readonly isCounter: boolean;
  readonly perSecond: boolean;
}

function checkHints(histograms: readonly Histogram[], isCounter: boolean, window: PointWindow): void {
  const isGauge = ({ resetHint }: Histogram): boolean => resetHint === 'gauge';
  if (isCounter && histograms.some(isGauge)) window.annotate(NOTES.notCounter(window.metricName));
  if (!isCounter && ![histograms[0]!, histograms.at(-1)!].every(isGauge))
    window.annotate(NOTES.notGauge(window.metricName));
}

function areAllCompatible(histograms: readonly Histogram[], window: PointWindow): boolean {
  const compatible = histograms.every((histogram) => areCompatible(histogram, histograms[0]!));
  if (!compatible) window.annotate(NOTES.mixedLayouts(window.metricName));
  return compatible;
}

/** The last minus the first, plus for a counter what each reset took away. */
function histogramChange(all: readonly Histogram[], isCounter: boolean, window: PointWindow): Histogram | undefined {
  const histograms = isCounter ? [...all] : [all[0]!, all.at(-1)!];
  // After a reset the first sample plays no part, so its layout must not make the result coarser or impossible.
  if (isCounter && isReset(histograms[1]!, histograms[0]!)) histograms[0] = emptyLike(histograms[1]!);
  if (!areAllCompatible(histograms, window)) return undefined;

  const coarsest = histograms.reduce((schema, histogram) => Math.min(schema, histogram.schema), Infinity);
  const last = withSchema(histograms.at(-1)!, coarsest);
  if (haveDifferentBounds(last, histograms[0]!)) window.annotate(NOTES.reconciledBounds('subtraction'));
  let change = subtract(last, histograms[0]!);
  for (let i = 2; i < histograms.length; i++) {
    if (!isReset(histograms[i]!, histograms[i - 1]!)) continue;
    if (haveDifferentBounds(change, histograms[i - 1]!)) window.annotate(NOTES.reconciledBounds('addition'));
    change = add(change, histograms[i - 1]!);
  }
  return change;
}

const valuesOf = <V extends Value>(points: readonly Point<V>[]): V[] => points.map(({ value }) => value);

function extendedChange(window: PointWindow, { isCounter, perSecond }: Mode): Value | undefined {
  const divisor = perSecond ? (window.endMs - window.startMs) / 1000 : 1;
  if (window.histograms.length === 0) {
    const values = valuesOf(edgeToEdge(window.points as Point<number>[], window, isCounter));
    const lost = values.reduce((sum, value, i) => (isCounter && values[i + 1]! < value ? sum + value : sum), 0);
    return (values.at(-1)! - values[0]! + lost) / divisor;
  }
  checkHints(valuesOf(window.histograms), isCounter, window);
  if (!areAllCompatible(valuesOf(window.histograms), window)) return undefined;
  // An edge may repeat a sample, so only the counts can tell of a reset.
  const points = window.histograms.map(({ timeMs, value }) => ({ timeMs, value: withHint(value, 'unknown') }));
  const change = histogramChange(valuesOf(edgeToEdge(points, window, isCounter)), isCounter, window);
  return change && divide(change, divisor);
}

function changeOfPoints(window: PointWindow, mode: Mode): Value | undefined {
  const { histograms, startMs, endMs } = window;
  if (histograms.length > 0 && histograms.length < window.points.length) {
    return window.annotate(NOTES.mixedTypes(window.metricName));
  }
  if (window.extension) return extendedChange(window, mode);
  if (histograms.length < 2) return undefined;
  checkHints(valuesOf(histograms), mode.isCounter, window);
  const change = histogramChange(valuesOf(histograms), mode.isCounter, window);
  if (!change) return undefined;

  const [first, last] = [histograms[0]!, histograms.at(-1)!];
  const sampled = (last.timeMs - first.timeMs) / 1000;
  const canReachZero = mode.isCounter && change.count > 0 && first.value.count >= 0;
  const zeroAt = canReachZero ? sampled * (first.value.count / change.count) : Infinity;
  const factor = coverage(
    (first.timeMs - startMs) / 1000,
    sampled,
    (endMs - last.timeMs) / 1000,
    histograms.length - 1,
    zeroAt,
  );
  return multiply(change, mode.perSecond ? factor / ((endMs - startMs) / 1000) : factor);
}

const COUNTER_NAME = /_(total|sum|count|bucket)$/;

const counterChecker: RangeFunction['checker'] = (call, { matrix: { series } }, context) => {
  const { hasTypeLabels } = context.settings;
  const { count, partOf: metricOf } = partitionBy(labelsOfAll(series), [METRIC_NAME, '__type__']);
  const isChecked = new Uint8Array(count);
  return (i, out) => {
    if (isChecked[metricOf[i]!] || !out.kinds.includes(FLOAT)) return;
    isChecked[metricOf[i]!] = 1;
    const { labels } = series.at(i)!;
    const name = labelValue(labels, METRIC_NAME);
    if (name === '') return;
    const type = labelValue(labels, '__type__');
    if (hasTypeLabels ? type === 'counter' || type === 'histogram' : COUNTER_NAME.test(name)) return;
    context.annotate(
      hasTypeLabels ? NOTES.possibleNonCounterType(name, type) : NOTES.possibleNonCounter(name),
      call.inputs[0]!,
    );
  };
};

function overWindow(mode: Mode): FunctionDefinition {
  return rangeFunction({
    floats(windows, out) {
      const divisor = mode.perSecond ? windows.matrix.rangeMs / 1000 : 1;
      windows.apply((kernels) => kernels.extrapolatedChanges(mode.isCounter, divisor), out);
    },
    points: (window) => changeOfPoints(window, mode),
    checker: mode.isCounter ? counterChecker : undefined,
  });
}

function lastChange(before: number, after: number, elapsedMs: number, isRate: boolean): number {
  if (!isRate) return after - before;
  return (after < before ? after : after - before) / (elapsedMs / 1000);
}

function lastChangeOfPoints(window: PointWindow, isRate: boolean): Value | undefined {
  if (window.points.length < 2) return undefined;
  const [{ value: before, timeMs: beforeMs }, { value: after, timeMs }] = window.points.slice(-2) as [Point, Point];
  if (typeof before === 'number' && typeof after === 'number')
    return lastChange(before, after, timeMs - beforeMs, isRate);
  if (typeof before === 'number' || typeof after === 'number')
    return window.annotate(NOTES.mixedTypes(window.metricName));
  checkHints([before, after], isRate, window);
  const change = histogramChange([before, after], isRate, window);
  return change && isRate ? divide(change, (timeMs - beforeMs) / 1000) : change;
}

function overLastTwo(isRate: boolean): FunctionDefinition {
  return rangeFunction({
    floats: perWindow(2, (values, _from, to, { samples: { times } }) =>
      lastChange(values[to - 2]!, values[to - 1]!, times[to - 1]! - times[to - 2]!, isRate),
    ),
    points: (window) => lastChangeOfPoints(window, isRate),
  });
}

export const RATE_FUNCTIONS: FunctionTable = {
  rate: overWindow({ isCounter: true, perSecond: true }),
  increase: overWindow({ isCounter: true, perSecond: false }),
  delta: overWindow({ isCounter: false, perSecond: false }),
  irate: overLastTwo(true),
  idelta: overLastTwo(false),
};

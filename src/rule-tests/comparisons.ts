/**
 * Sets what a test expects beside what happened.
 * @module
 */

import { ALERT_NAME, type TextMap } from '../model/alert.js';
import { formatHistogram } from '../model/histogram/bounds.js';
import { sameHistogram } from '../model/histogram/histogram.js';
import type { InstantSample } from '../model/instant-sample.js';
import { isObject, type Json, own } from '../model/json.js';
import { compareLabels, compareText, formatLabels, type Labels, labelsFrom, withLabel } from '../model/labels.js';
import { formatFloat } from '../model/numbers.js';
import type { Alert } from '../rules/alert.js';
import type { AlertTest, ExpressionTest } from './test-file.js';

/** A line for each item. */
export interface Mismatch {
  readonly expected: readonly string[];
  readonly got: readonly string[];
}

const labelsOf = (map: TextMap): Labels => labelsFrom(Object.entries(map));

export function compareAlerts(
  { alertname, exp_alerts: wanted }: AlertTest,
  firing: readonly Alert[],
): Mismatch | undefined {
  const line = (labels: Labels, annotations: TextMap): string =>
    `Labels:${formatLabels(labels)} Annotations:${formatLabels(labelsOf(annotations))}`;
  const expected = wanted
    .map((alert) => line(withLabel(labelsOf(alert.exp_labels), ALERT_NAME, alertname), alert.exp_annotations))
    .sort(compareText);
  const got = firing.map(({ labels, annotations }) => line(labels, annotations)).sort(compareText);
  return expected.join('\n') === got.join('\n') ? undefined : { expected, got };
}

function areNeighbours(a: number, b: number): boolean {
  const [first, second] = new BigInt64Array(Float64Array.of(a, b).buffer);
  return first! - second! === 1n || second! - first! === 1n;
}

/** `isFuzzy` lets floats differ in their last bit. */
export function compareSamples(
  test: ExpressionTest,
  samples: readonly InstantSample[],
  isFuzzy: boolean,
): Mismatch | undefined {
  const inOrder = (list: readonly InstantSample[]): InstantSample[] =>
    list.toSorted((a, b) => compareLabels(a.labels, b.labels));
  const expected = inOrder(
    test.exp_samples.map(({ labels, value, histogram }) => ({ labels, value: histogram ?? value })),
  );
  const got = inOrder(samples);
  const isSame = ({ labels, value: a }: InstantSample, i: number): boolean => {
    const b = got[i]!.value;
    if (compareLabels(labels, got[i]!.labels) !== 0) return false;
    if (typeof a === 'object' || typeof b === 'object')
      return typeof a === 'object' && typeof b === 'object' && sameHistogram(a, b);
    return a === b || Object.is(a, b) || (isFuzzy && areNeighbours(a, b));
  };
  if (expected.length === got.length && expected.every(isSame)) return undefined;
  const line = ({ labels, value }: InstantSample): string =>
    `${formatLabels(labels)} ${typeof value === 'number' ? formatFloat(value) : formatHistogram(value)}`;
  return { expected: expected.map(line), got: got.map(line) };
}

/** As much of `actual` as `pattern` speaks of. A scalar that reads as the pattern's is given as that. */
function shapedLike(pattern: Json | undefined, actual: unknown): unknown {
  if (Array.isArray(pattern) && Array.isArray(actual))
    return actual.map((item, i) => shapedLike((pattern as Json[])[i], item));
  if (isObject(pattern) && isObject(actual))
    return Object.fromEntries(Object.entries(pattern).map(([key, part]) => [key, shapedLike(part, own(actual, key))]));
  if (typeof pattern === 'object' || typeof actual === 'object' || actual === undefined) return actual;
  const isSame =
    typeof actual === 'number'
      ? pattern !== '' && Number(pattern) === actual
      : String(pattern) === String(actual as string);
  return isSame && pattern !== undefined ? pattern : actual;
}

/** Each item must have what the pattern at its position has, and may have more. One too many is shown by `shownKeys`. */
export function compareItems(
  patterns: readonly Json[],
  items: readonly object[],
  shownKeys: readonly string[],
): Mismatch | undefined {
  const summary = (item: object): object =>
    Object.fromEntries(Object.entries(item).filter(([key]) => shownKeys.includes(key)));
  const expected = patterns.map((pattern) => JSON.stringify(pattern));
  const got = items.map((item, i) =>
    JSON.stringify(i < patterns.length ? shapedLike(patterns[i], item) : summary(item)),
  );
  return expected.join('\n') === got.join('\n') ? undefined : { expected, got };
}

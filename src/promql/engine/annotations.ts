/**
 * The warnings and infos that go with a result. Their wording is Prometheus's, since clients match on it.
 * @module
 */

import {
  DIFFERENT_BOUNDS,
  INCOMPATIBLE_LAYOUTS,
  SAW_NO_RESET,
  SAW_RESET,
} from '../../model/histogram/histogram-sum.js';
import { formatGeneral } from '../../model/numbers.js';

const WARNING = 'PromQL warning: ';
const INFO = 'PromQL info: ';

const quote = (text: string): string => JSON.stringify(text);
const forMetric = (name: string): string => (name === '' ? '' : ` for metric name ${quote(name)}`);

export type HistogramOperation = 'addition' | 'subtraction' | 'aggregation';

export const NOTES = {
  invalidQuantile: (quantile: number) =>
    `${WARNING}quantile value should be between 0 and 1, got ${formatGeneral(quantile)}`,
  invalidRatio: (ratio: number) =>
    `${WARNING}ratio value should be between -1 and 1, got ${formatGeneral(ratio)}, capping to ${Math.sign(ratio)}`,
  badBucketLabel: (name: string, value: string) =>
    `${WARNING}bucket label "le" is missing or has a malformed value of ${quote(value)}${forMetric(name)}`,
  mixedTypes: (name: string) => `${WARNING}encountered a mix of histograms and floats for metric name ${quote(name)}`,
  mixedTypesInAggregation: () => `${WARNING}encountered a mix of histograms and floats for aggregation`,
  mixedClassicAndNative: (name: string) =>
    `${WARNING}vector contains a mix of classic and native histograms${forMetric(name)}`,
  mixedLayouts: (name: string) =>
    `${WARNING}vector contains a mix of histograms with exponential and custom buckets schemas${forMetric(name)}`,
  incompatibleLayouts: (operator: string) =>
    `${WARNING}incompatible bucket layout encountered for binary operator ${operator}`,
  notCounter: (name: string) => `${WARNING}this native histogram metric is not a counter: ${quote(name)}`,
  notGauge: (name: string) => `${WARNING}this native histogram metric is not a gauge: ${quote(name)}`,
  conflictingResets: (operation: HistogramOperation) =>
    `${WARNING}conflicting counter resets during histogram ${operation}`,
  sortInRangeQuery: () => `${WARNING}sort is ineffective for range queries since results are always ordered by labels`,

  possibleNonCounter: (name: string) =>
    `${INFO}metric might not be a counter, name does not end in _total/_sum/_count/_bucket: ${quote(name)}`,
  possibleNonCounterType: (name: string, type: string) =>
    `${INFO}metric might not be a counter, __type__ label is not set to "counter" or "histogram", got ${quote(type)}: ${quote(name)}`,
  forcedMonotonicity: (name: string) =>
    `${INFO}input to histogram_quantile needed to be fixed for monotonicity (see https://prometheus.io/docs/prometheus/latest/querying/functions/#histogram_quantile)${forMetric(name)}`,
  incompatibleTypes: (left: string, operator: string, right: string) =>
    `${INFO}incompatible sample types encountered for binary operator ${quote(operator)}: ${left} ${operator} ${right}`,
  ignoredInAggregation: (operator: string) => `${INFO}ignored histogram in ${operator} aggregation`,
  ignoredInRange: (name: string) =>
    `${INFO}ignored histograms in a range containing both floats and histograms for metric name ${quote(name)}`,
  nanQuantile: (name: string, result: 'NaN' | 'skewed higher') =>
    `${INFO}input to histogram_quantile has NaN observations, result is ${result}${forMetric(name)}`,
  nanFraction: (name: string) =>
    `${INFO}input to histogram_fraction has NaN observations, which are excluded from all fractions${forMetric(name)}`,
  reconciledBounds: (operation: HistogramOperation) =>
    `${INFO}mismatched custom buckets were reconciled during ${operation}`,
  olderFunction: (name: string, modernForm: string) => `${INFO}${name} is not in Prometheus 3; ${modernForm}`,
} satisfies Record<string, (...details: never[]) => string>;

/** What to say of a `HistogramSum` with these notes. */
export function notesOnSum(notes: number, name: string): string[] {
  if (notes & INCOMPATIBLE_LAYOUTS) return [NOTES.mixedLayouts(name)];
  return [
    ...(notes & SAW_RESET && notes & SAW_NO_RESET ? [NOTES.conflictingResets('aggregation')] : []),
    ...(notes & DIFFERENT_BOUNDS ? [NOTES.reconciledBounds('aggregation')] : []),
  ];
}

/** Each distinct text, with the index in the query that it points at. */
export type Annotations = Map<string, number>;

const MAX_SHOWN = 10;

/** The two lists as the API shows them. They are sorted, so that the number of shards does not show. */
export function listAnnotations(
  annotations: Annotations,
  positionOf: (index: number) => string,
): { warnings: string[]; infos: string[] } {
  const list = (prefix: string, kind: string): string[] => {
    const texts = [...annotations.keys()].filter((text) => text.startsWith(prefix)).sort();
    const shown = texts.slice(0, MAX_SHOWN).map((text) => `${text} (${positionOf(annotations.get(text)!)})`);
    return texts.length > MAX_SHOWN
      ? [...shown, `${texts.length - MAX_SHOWN} more ${kind} annotations omitted`]
      : shown;
  };
  return { warnings: list(WARNING, 'warning'), infos: list(INFO, 'info') };
}

/**
 * A series' identity, as one flat array so that a query over many series allocates little.
 * @module
 */

import { cutShort } from './errors.js';

/** `[name, value, name, value, …]`, sorted by name, with no name twice and no empty value. */
export type Labels = readonly string[];

export const METRIC_NAME = '__name__';

/** Labels that describe the metric rather than the thing measured. PromQL drops them together. */
export const METADATA_LABELS: ReadonlySet<string> = new Set([METRIC_NAME, '__type__', '__unit__']);

const LEGACY_METRIC_NAME = /^[a-zA-Z_:][a-zA-Z0-9_:]*$/;
const LEGACY_LABEL_NAME = /^[a-zA-Z_][a-zA-Z0-9_]*$/;

/** Whether PromQL can spell the name without quotes. */
export const isLegacyMetricName = (name: string): boolean => LEGACY_METRIC_NAME.test(name);
export const isLegacyLabelName = (name: string): boolean => LEGACY_LABEL_NAME.test(name);

/** Surrogates stand for the highest code points, but lie below U+E000 in UTF-16. */
const codePointRank = (unit: number): number => (unit >= 0xd800 && unit < 0xe000 ? unit + 0x2800 : unit);

/** Orders strings by their UTF-8 bytes, as Prometheus does. */
export function compareText(a: string, b: string): number {
  if (a === b) return 0;
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const left = a.charCodeAt(i);
    const right = b.charCodeAt(i);
    if (left !== right) return codePointRank(left) - codePointRank(right);
  }
  return a.length - b.length;
}

export function compareLabels(a: Labels, b: Labels): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a[i] !== b[i]) return compareText(a[i]!, b[i]!);
  }
  return a.length - b.length;
}

/** Of several entries with one name the last counts, and an empty value means no label. */
export function labelsFrom(entries: Iterable<readonly [string, string]>): Labels {
  const values = entries instanceof Map ? (entries as Map<string, string>) : new Map(entries);
  const labels: string[] = [];
  for (const name of [...values.keys()].sort(compareText))
    if (values.get(name) !== '') labels.push(name, values.get(name)!);
  return labels;
}

export function labelEntries(labels: Labels): [string, string][] {
  const entries: [string, string][] = [];
  for (let i = 0; i < labels.length; i += 2) entries.push([labels[i]!, labels[i + 1]!]);
  return entries;
}

export const labelsToObject = (labels: Labels): Record<string, string> => Object.fromEntries(labelEntries(labels));

/** The empty string stands for a missing label. */
export function labelValue(labels: Labels, name: string): string {
  for (let i = 0; i < labels.length; i += 2) if (labels[i] === name) return labels[i + 1]!;
  return '';
}

/** Sets a label, or removes it if `value` is empty. */
export function withLabel(labels: Labels, name: string, value: string): Labels {
  let at = 0;
  while (at < labels.length && compareText(labels[at]!, name) < 0) at += 2;
  const replaced = labels[at] === name ? 2 : 0;
  return value === '' ? labels.toSpliced(at, replaced) : labels.toSpliced(at, replaced, name, value);
}

function filterLabels(labels: Labels, names: ReadonlySet<string>, keepNamed: boolean): Labels {
  const kept: string[] = [];
  for (let i = 0; i < labels.length; i += 2) {
    if (names.has(labels[i]!) === keepNamed) kept.push(labels[i]!, labels[i + 1]!);
  }
  return kept;
}

export const keepLabels = (labels: Labels, names: ReadonlySet<string>): Labels => filterLabels(labels, names, true);
export const dropLabels = (labels: Labels, names: ReadonlySet<string>): Labels => filterLabels(labels, names, false);

/** A string that is equal exactly when the labels are. No valid text holds the separator, a lone surrogate. */
export const labelsKey = (labels: Labels): string => labels.join('\udfff');

/** `{a="b", c="d"}`, as Prometheus shows a label set in its messages. */
export function formatLabels(labels: Labels): string {
  const pairs = labelEntries(labels).map(
    ([name, value]) => `${isLegacyLabelName(name) ? name : JSON.stringify(name)}=${JSON.stringify(value)}`,
  );
  return `{${pairs.join(', ')}}`;
}

const MAX_SHOWN_SERIES_LENGTH = 500;

/** `name{a="b"}`, for an error or a log line, cut short if it is very long. */
export function formatSeries(labels: Labels): string {
  const text = labelValue(labels, METRIC_NAME) + formatLabels(withLabel(labels, METRIC_NAME, ''));
  return cutShort(text, MAX_SHOWN_SERIES_LENGTH);
}

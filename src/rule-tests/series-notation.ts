/**
 * Series as test files write them: `up{job="a"}`, and values such as `1+1x10 _x3 stale`.
 * @module
 */

import { badData, excerpt } from '../model/errors.js';
import { combine } from '../model/histogram/arithmetic.js';
import { areCompatible } from '../model/histogram/layout.js';
import { type Labels, labelsFrom } from '../model/labels.js';
import { parseSelector } from '../promql/syntax/parse.js';
import { parseHistogram, parseNumber } from './histogram-notation.js';
import { STALE, type StoredValue, weightOf } from './memory-store.js';

/** `count` values, of which a missing one is a gap. */
export interface Stretch {
  readonly first: StoredValue | undefined;
  readonly next: (value: never) => StoredValue | undefined;
  readonly count: number;
}

const NUMBER = String.raw`(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|inf|nan`;
const FLOATS = new RegExp(String.raw`^(_|stale|[+-]?(?:${NUMBER}))(?:([+-](?:${NUMBER}))?x(\d+))?$`, 'i');
const HISTOGRAMS = /^(\{\{[^}]*\}\})(?:(?:([+-])(\{\{[^}]*\}\}))?x(\d+))?$/;

export function parseSeries(text: string): Labels {
  const matchers = text.trim() === '' ? [] : parseSelector(text);
  const other = matchers.find(({ operator }) => operator !== '=');
  if (other) throw badData(`the labels of a series take "=", not "${other.operator}"`);
  return labelsFrom(matchers.map(({ name, value }) => [name, value]));
}

function histogramStretch([, first, sign, change, times = '0']: RegExpExecArray): Stretch {
  const [start, step] = [parseHistogram(first!), change === undefined ? undefined : parseHistogram(change)];
  if (step && !areCompatible(start, step))
    throw badData('a histogram with custom buckets cannot be added to one without');
  const next = (value: typeof start): StoredValue =>
    step ? { ...combine(value, step, (a, b) => (sign === '+' ? a + b : a - b)), resetHint: start.resetHint } : value;
  return { first: start, next, count: Number(times) + 1 };
}

function stretchOf(word: string): Stretch {
  const histograms = HISTOGRAMS.exec(word);
  if (histograms) return histogramStretch(histograms);
  const [, first, change, times] = FLOATS.exec(word) ?? [];
  const count = Number(times ?? 0) + 1;
  if (first === '_' && !change) return { first: undefined, next: () => undefined, count: Number(times ?? 1) };
  if (first === STALE && !change) return { first: STALE, next: () => STALE, count };
  if (first === undefined) throw badData(`expected a value such as 1, 1+2x10, _x3 or stale, got ${excerpt(word)}`);
  // Adding, rather than multiplying, gives the same rounding as promtool.
  const step = change === undefined ? undefined : parseNumber(change);
  return { first: parseNumber(first), next: (value: number) => (step === undefined ? value : value + step), count };
}

export const parseValues = (text: string): Stretch[] => (text.match(/(?:\{\{[^{}]*\}\}|\S)+/g) ?? []).map(stretchOf);

/** What the values up to the position `last` count as, without making them. */
export function weightUpTo(stretches: readonly Stretch[], last: number): number {
  let [weight, left] = [0, last + 1];
  for (const { first, count } of stretches) {
    const taken = Math.min(count, left);
    if (first !== undefined) weight += taken * weightOf(first);
    left -= taken;
  }
  return weight;
}

/** Gives each value with its position, up to the position `last`. */
export function forEachValue(
  stretches: readonly Stretch[],
  last: number,
  visit: (value: StoredValue, at: number) => void,
): void {
  let start = 0;
  for (const { first, next, count } of stretches) {
    const end = Math.min(start + count, last + 1);
    for (let at = start, value = first; at < end && value !== undefined; at++, value = next(value as never))
      visit(value, at);
    start += count;
  }
}

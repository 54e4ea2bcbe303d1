/**
 * Numbers, times and labels as people read them.
 * @module
 */

import { DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { isLegacyMetricName } from '../model/labels.js';

export type LabelMap = Readonly<Record<string, string>>;

const WHOLE = new Intl.NumberFormat('en');
const PREFIXES = ['', 'k', 'M', 'G', 'T', 'P'];

export const count = (value: number): string => WHOLE.format(value);

export const counted = (value: number, noun: string, plural = `${noun}s`): string =>
  `${count(value)} ${value === 1 ? noun : plural}`;

/** From the text that the API gives for a value. */
export const numberOf = (value: string): number => Number(value.replace('Inf', 'Infinity'));

/** For an axis or a legend. */
export function shortNumber(value: number, digits = 4): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'NaN' : value > 0 ? '+Inf' : '-Inf';
  const power = Math.abs(value) < 10_000 ? 0 : Math.floor(Math.log10(Math.abs(value)) / 3);
  if (power >= PREFIXES.length) return value.toExponential(2);
  return `${Number((value / 1000 ** power).toPrecision(digits))}${PREFIXES[power]}`;
}

export function bytes(size: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(size, 1)) / 10), 4);
  return `${Number((size / 1024 ** power).toFixed(1))} ${['B', 'KiB', 'MiB', 'GiB', 'TiB'][power]}`;
}

/** In its largest unit. */
export function span(ms: number): string {
  if (ms < SECOND_MS) return `${Number(ms.toPrecision(ms < 10 ? 2 : 3))} ms`;
  if (ms < 10 * SECOND_MS) return `${Number((ms / SECOND_MS).toFixed(1))} s`;
  const [unitMs, unit] =
    ms < MINUTE_MS
      ? [SECOND_MS, 's']
      : ms < HOUR_MS
        ? [MINUTE_MS, 'min']
        : ms < 2 * DAY_MS
          ? [HOUR_MS, 'h']
          : [DAY_MS, 'd'];
  return `${Math.floor(ms / unitMs)} ${unit}`;
}

export function relative(timeMs: number, nowMs: number): string {
  const seconds = Math.round((nowMs - timeMs) / SECOND_MS);
  if (Math.abs(seconds) < 2) return 'just now';
  return seconds > 0 ? `${span(seconds * SECOND_MS)} ago` : `in ${span(-seconds * SECOND_MS)}`;
}

/** `2030-01-31 08:00:00`, in the browser's time zone. */
export const localTime = (timeMs: number): string =>
  new Date(timeMs - new Date(timeMs).getTimezoneOffset() * MINUTE_MS).toISOString().slice(0, 19).replace('T', ' ');

export function seriesName({ __name__: name = '', ...labels }: LabelMap): string {
  const pairs = Object.entries(labels).map(([label, value]) => `${label}=${JSON.stringify(value)}`);
  return pairs.length > 0 || name === '' ? `${name}{${pairs.join(', ')}}` : name;
}

/** `matchers` are more of them, as they stand between the braces. */
export function selectorFor(metric: string, ...matchers: string[]): string {
  if (!isLegacyMetricName(metric)) return `{${[JSON.stringify(metric), ...matchers].join(', ')}}`;
  return matchers.length > 0 ? `${metric}{${matchers.join(', ')}}` : metric;
}

export const asText = (value: unknown): string =>
  typeof value === 'string' ? value : JSON.stringify(value, undefined, 2);

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1).replaceAll('_', ' ');

export const includesText = (wanted: string, ...texts: string[]): boolean =>
  texts.some((text) => text.toLowerCase().includes(wanted.toLowerCase()));

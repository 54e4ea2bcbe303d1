/**
 * Lengths of time as TDM writes them.
 * @module
 */

import { DAY_MS, HOUR_MS, MAX_DURATION_MS, MINUTE_MS, parseDuration, SECOND_MS } from '../model/duration.js';
import { badData } from '../model/errors.js';
import { textOf } from '../model/json-text.js';
import type { Json } from '../model/json.js';
import { shown } from './expressions/values.js';

const UNITS = [
  [/^(ms|millis(econds?)?)$/, 1],
  [/^(s|secs?|seconds?)?$/, SECOND_MS],
  [/^(m|mins?|minutes?)$/, MINUTE_MS],
  [/^(h|hrs?|hours?)$/, HOUR_MS],
  [/^(d|days?)$/, DAY_MS],
  [/^(w|weeks?)$/, 7 * DAY_MS],
] as const;

const MAX_MONTHS = 1200;

export type Period = { readonly ms: number } | { readonly months: number };

/** `"5 sec"`, `1h30m`, or a number of seconds. */
export function durationMs(written: Json): number {
  const text = textOf(written).trim().toLowerCase();
  const [, count, unit = ''] = /^(\d+(?:\.\d+)?)\s*([a-z]*)$/.exec(text) ?? [];
  const ms = parseDuration(text) ?? Number(count) * (UNITS.find(([names]) => names.test(unit))?.[1] ?? NaN);
  if (!(ms <= MAX_DURATION_MS)) throw badData(`expected a duration such as "5 sec" or "2 min", got ${shown(written)}`);
  return Math.round(ms);
}

/** The period of `every 10 seconds`. */
export function periodOf(text: string): Period {
  const [, count = '1', unit] = /^\s*every\s+(?:(\d+)\s*)?([a-z]+)\s*$/.exec(text.toLowerCase()) ?? [];
  const months = Number(count) * (/^months?$/.test(unit ?? '') ? 1 : /^years?$/.test(unit ?? '') ? 12 : NaN);
  const ms = Number(count) * (UNITS.find(([names]) => unit && names.test(unit))?.[1] ?? NaN);
  if (months >= 1 && months <= MAX_MONTHS) return { months };
  if (ms >= SECOND_MS && ms <= MAX_DURATION_MS) return { ms };
  throw badData(`expected a period from "every 1 second" to "every 100 years", got ${shown(text)}`);
}

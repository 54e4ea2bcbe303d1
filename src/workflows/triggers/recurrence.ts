/**
 * A calendar's repeats, from a first time on. All times here are a wall clock's, counted as if they were UTC.
 * @module
 */

import { DAY_MS, HOUR_MS, MINUTE_MS } from '../../model/duration.js';

export const WEEKDAYS = ['MO', 'TU', 'WE', 'TH', 'FR', 'SA', 'SU'] as const;
export const FREQUENCIES = ['minutely', 'hourly', 'daily', 'weekly', 'monthly', 'yearly'] as const;
export const MAX_COUNT = 100_000;

const PERIODS_MS = { minutely: MINUTE_MS, hourly: HOUR_MS, daily: DAY_MS, weekly: 7 * DAY_MS };
/** Enough to pass a week of minutes. A rule that gives nothing in as many periods never will. */
const MAX_EMPTY_PERIODS = 20_000;

export interface Recurrence {
  readonly firstWallMs: number;
  readonly frequency: (typeof FREQUENCIES)[number];
  readonly interval: number;
  /** A weekly rule comes on each of these, and any other only on them. */
  readonly weekdays?: readonly (typeof WEEKDAYS)[number][] | undefined;
  readonly count?: number | undefined;
}

const dayOfWeek = (wallMs: number): number => (new Date(wallMs).getUTCDay() + 6) % 7;

/** A month that lacks the day has none. */
function candidatesIn(period: number, { firstWallMs, frequency, weekdays }: Recurrence): number[] {
  if (frequency !== 'monthly' && frequency !== 'yearly') {
    const wallMs = firstWallMs + period * PERIODS_MS[frequency];
    return frequency === 'weekly' && weekdays
      ? WEEKDAYS.map((_, day) => wallMs + (day - dayOfWeek(wallMs)) * DAY_MS)
      : [wallMs];
  }
  const date = new Date(firstWallMs);
  date.setUTCMonth(date.getUTCMonth() + period * (frequency === 'yearly' ? 12 : 1));
  return date.getUTCDate() === new Date(firstWallMs).getUTCDate() ? [date.getTime()] : [];
}

export function nextRepeat(rule: Recurrence, afterWallMs: number): number | undefined {
  const { firstWallMs, frequency, interval, weekdays, count } = rule;
  const stepMs = interval * ((PERIODS_MS as Partial<Record<string, number>>)[frequency] ?? Infinity);
  // With a count, the repeats that have passed must be counted too.
  let step = count === undefined ? Math.max(0, Math.floor((afterWallMs - firstWallMs) / stepMs) - 1) : 0;
  for (let left = count ?? Infinity, empty = 0; empty++ < MAX_EMPTY_PERIODS; step++) {
    for (const wallMs of candidatesIn(step * interval, rule)) {
      if (wallMs < firstWallMs || weekdays?.includes(WEEKDAYS[dayOfWeek(wallMs)]!) === false) continue;
      if (left-- === 0) return undefined;
      if (wallMs > afterWallMs) return wallMs;
      empty = 0;
    }
  }
  return undefined;
}

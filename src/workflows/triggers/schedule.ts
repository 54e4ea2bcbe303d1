/**
 * When a timer is due. Cron patterns are matched against the zone's wall clock, and the changes of that clock are
 * handled here: a job at a fixed hour runs once on every day, and one for every hour follows real time.
 * @module
 */

import { Cron } from 'croner';
import { cached } from '../../model/cached.js';
import { DAY_MS, MINUTE_MS } from '../../model/duration.js';
import { badData, excerpt, messageOf } from '../../model/errors.js';
import { parseRfc3339 } from '../../model/time.js';
import { dateOrderShownBy, readWrittenTime } from '../../model/written-times.js';
import { nextRepeat, type Recurrence } from './recurrence.js';

export type Schedule =
  | { readonly type: 'once'; readonly atMs: number }
  | { readonly type: 'interval'; readonly everyMs: number }
  | { readonly type: 'months'; readonly count: number }
  | { readonly type: 'cron'; readonly cron: string; readonly timeZone: string }
  | {
      readonly type: 'calendar';
      readonly rule: Recurrence;
      readonly timeZone: string;
      readonly untilMs: number | undefined;
    };

/** A time for `at` that is further past than this when it is first seen was not missed, only written long ago. */
const STILL_DUE_MS = 5 * MINUTE_MS;

const offsetFormatOf = cached((timeZone) => new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }));

/** How far the zone's wall clock is ahead of UTC at an instant. */
function offsetMs(timeZone: string, instantMs: number): number {
  if (timeZone === 'UTC') return 0;
  const [, sign, hours = 0, minutes = 0] =
    /GMT([+-])(\d+):(\d+)/.exec(offsetFormatOf(timeZone).format(instantMs)) ?? [];
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}

/** A wall time that comes twice means the first, and one that is skipped is read by the clock from before the change. */
function instantOf(wallMs: number, timeZone: string): number {
  const offsets = [offsetMs(timeZone, wallMs - DAY_MS), offsetMs(timeZone, wallMs + DAY_MS)];
  return wallMs - (offsets.find((offset) => offsetMs(timeZone, wallMs - offset) === offset) ?? offsets[0]!);
}

export const wallTimeOf = (instantMs: number, timeZone: string): number => instantMs + offsetMs(timeZone, instantMs);

export function checkTimeZone(timeZone: string): void {
  try {
    offsetMs(timeZone, 0);
  } catch {
    throw badData(`expected a time zone such as Europe/Berlin, got ${excerpt(timeZone)}`);
  }
}

const wallClockCron = (pattern: string): Cron => new Cron(pattern, { utcOffset: 0 });

const nextWallMs = (cron: Cron, afterWallMs: number): number | undefined =>
  cron.nextRun(new Date(afterWallMs))?.getTime();

export function checkCron(pattern: string): void {
  const advice = 'write minute, hour, day, month and weekday, as in "30 2 * * 1-5"';
  try {
    // croner would take text with a colon for a date.
    if (pattern.includes(':')) throw new Error('it holds a colon');
    if (nextWallMs(wallClockCron(pattern), 0) === undefined) throw new Error('no date matches it');
  } catch (error) {
    throw badData(
      `${excerpt(pattern)} is not a cron pattern: ${messageOf(error).replace(/^CronPattern: |\.$/g, '')}; ${advice}`,
    );
  }
}

export function parseInstant(text: string, timeZone: string | undefined): number {
  const { wallClock, offset } = readWrittenTime(text, dateOrderShownBy(text), 'write the year first') ?? {};
  const timeMs = wallClock && parseRfc3339(wallClock + (offset ?? 'Z'));
  if (typeof timeMs === 'number' && offset) return timeMs;
  if (typeof timeMs === 'number' && timeZone !== undefined) return instantOf(timeMs, timeZone);
  throw badData(
    `at: expected a time such as 2030-01-31T12:00:00Z, or one without a zone and a timezone; got ${excerpt(text)}`,
  );
}

function runsEveryHour(pattern: string): boolean {
  const fields = pattern.trim().split(/\s+/);
  return fields[0] === '@hourly' || /^(\*|0-23)(\/1)?$/.test(fields[fields.length > 5 ? 2 : 1] ?? '');
}

/** The first instant after `fromMs`, and up to `toMs`, at which the zone has another offset. There must be one. */
function changeBetween(timeZone: string, fromMs: number, toMs: number): number {
  let [before, after] = [fromMs, toMs];
  while (after - before > 1) {
    const middle = Math.floor((before + after) / 2);
    if (offsetMs(timeZone, middle) === offsetMs(timeZone, fromMs)) before = middle;
    else after = middle;
  }
  return after;
}

/** Follows the wall clock wherever it goes, so that an hour that comes twice is served twice. */
function nextByRealTime(cron: Cron, timeZone: string, afterMs: number): number | undefined {
  const offset = offsetMs(timeZone, afterMs + 1);
  const wallMs = nextWallMs(cron, afterMs + offset);
  if (wallMs === undefined) return undefined;
  if (offsetMs(timeZone, wallMs - offset) === offset) return wallMs - offset;
  return nextByRealTime(cron, timeZone, changeBetween(timeZone, afterMs + 1, wallMs - offset) - 1);
}

/** Serves each wall time once. */
function nextByWallTime(
  nextWall: (afterWallMs: number) => number | undefined,
  timeZone: string,
  afterMs: number,
): number | undefined {
  let wallMs: number | undefined =
    afterMs + Math.min(offsetMs(timeZone, afterMs - DAY_MS), offsetMs(timeZone, afterMs));
  do wallMs = nextWall(wallMs);
  while (wallMs !== undefined && instantOf(wallMs, timeZone) <= afterMs);
  return wallMs === undefined ? undefined : instantOf(wallMs, timeZone);
}

/** A day that the month lacks becomes its last. */
function monthsLater(timeMs: number, count: number): number {
  const date = new Date(timeMs);
  const day = date.getUTCDate();
  date.setUTCMonth(date.getUTCMonth() + count + 1, 0);
  return date.setUTCDate(Math.min(day, date.getUTCDate()));
}

/** The next time after `nowMs`, given the one that was last due, if any. Times that have been missed are passed over. */
export function nextDueMs(schedule: Schedule, lastDueMs: number | undefined, nowMs: number): number | undefined {
  switch (schedule.type) {
    case 'once':
      return lastDueMs === undefined && schedule.atMs > nowMs - STILL_DUE_MS ? schedule.atMs : undefined;
    case 'interval': {
      const startMs = lastDueMs ?? nowMs;
      return startMs + (Math.floor(Math.max(0, nowMs - startMs) / schedule.everyMs) + 1) * schedule.everyMs;
    }
    case 'months': {
      let dueMs = lastDueMs ?? nowMs;
      do dueMs = monthsLater(dueMs, schedule.count);
      while (dueMs <= nowMs);
      return dueMs;
    }
    case 'cron': {
      const [cron, afterMs] = [wallClockCron(schedule.cron), Math.max(nowMs, lastDueMs ?? nowMs)];
      return runsEveryHour(schedule.cron)
        ? nextByRealTime(cron, schedule.timeZone, afterMs)
        : nextByWallTime((wallMs) => nextWallMs(cron, wallMs), schedule.timeZone, afterMs);
    }
    case 'calendar': {
      const { rule, timeZone, untilMs = Infinity } = schedule;
      const dueMs = nextByWallTime((wallMs) => nextRepeat(rule, wallMs), timeZone, Math.max(nowMs, lastDueMs ?? nowMs));
      return dueMs !== undefined && dueMs <= untilMs ? dueMs : undefined;
    }
  }
}

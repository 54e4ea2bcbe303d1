/**
 * The values that `toTime` and `toDuration` give, with the methods of Go's types that a template has use for.
 * @module
 */

import { badData } from '../model/errors.js';
import { dayOfYear, formatByLayout, MONTHS, type WallTime, WEEKDAYS } from './time-layout.js';
import { type Callable, Struct, underlying, type Value } from './values.js';

const [MILLISECOND, SECOND, MINUTE, HOUR] = [1_000_000n, 1_000_000_000n, 60_000_000_000n, 3_600_000_000_000n];
const [DURATION, TIME] = ['time.Duration', 'time.Time'];
const DEFAULT_LAYOUT = '2006-01-02 15:04:05.999999999 -0700 MST';
const LIMIT = 2n ** 63n;

const getter = (read: () => Value): Callable => ({ takes: [], call: read });
const whole = (read: () => number): Callable => getter(() => BigInt(read()));
const withDuration = (compute: (ns: bigint) => Value): Callable => ({
  takes: [DURATION],
  call: ([value]: Value[]) => compute(underlying(value) as bigint),
});

const remainder = (ns: bigint, unit: bigint): bigint => (unit > 0n ? ((ns % unit) + unit) % unit : 0n);

function inUnits(ns: bigint, unit: bigint): string {
  const fraction = String(unit + (ns % unit)).slice(1);
  return `${ns / unit}.${fraction}`.replace(/\.?0*$/, '');
}

function durationText(ns: bigint): string {
  if (ns < 0n) return `-${durationText(-ns)}`;
  if (ns < 1000n) return ns === 0n ? '0s' : `${ns}ns`;
  if (ns < SECOND) return ns < MILLISECOND ? `${inUnits(ns, 1000n)}µs` : `${inUnits(ns, MILLISECOND)}ms`;
  const minutes = ns >= MINUTE ? `${(ns / MINUTE) % 60n}m` : '';
  return `${ns >= HOUR ? `${ns / HOUR}h` : ''}${minutes}${inUnits(ns % MINUTE, SECOND)}s`;
}

function duration(ns: bigint): Struct {
  const [sign, size] = ns < 0n ? [-1n, -ns] : [1n, ns];
  const ratio = (unit: bigint): Callable => getter(() => Number(ns / unit) + Number(ns % unit) / Number(unit));
  const text = (): string => durationText(ns);
  const methods = {
    String: getter(text),
    Hours: ratio(HOUR),
    Minutes: ratio(MINUTE),
    Seconds: ratio(SECOND),
    Milliseconds: getter(() => ns / MILLISECOND),
    Microseconds: getter(() => ns / 1000n),
    Nanoseconds: getter(() => ns),
    Abs: getter(() => duration(size)),
    Truncate: withDuration((unit) => duration(sign * (size - remainder(size, unit)))),
    Round: withDuration((unit) => duration(unit > 0n ? sign * ((size + unit / 2n) / unit) * unit : ns)),
  };
  return new Struct(DURATION, { methods, text, integer: ns });
}

function wallTimeOf(ns: bigint, isLocal: boolean): WallTime {
  const date = new Date(Number((ns - remainder(ns, MILLISECOND)) / MILLISECOND));
  const offsetMinutes = isLocal ? -date.getTimezoneOffset() : 0;
  return {
    wall: new Date(date.getTime() + offsetMinutes * 60_000),
    nanoseconds: Number(remainder(ns, SECOND)),
    offsetMinutes,
    zone: isLocal ? date.toLocaleTimeString('en-US', { timeZoneName: 'short' }).split(' ').at(-1)! : 'UTC',
  };
}

const nanosecondsOf = new WeakMap<Struct, bigint>();

function time(ns: bigint, isLocal: boolean): Struct {
  if (ns >= LIMIT || ns < -LIMIT) throw badData('the time is outside the years 1678 to 2262');
  const wallTime = wallTimeOf(ns, isLocal);
  const { wall } = wallTime;
  const text = (): string => formatByLayout(wallTime, DEFAULT_LAYOUT);
  const withTime = (compute: (other: bigint) => Value): Callable => ({
    takes: [TIME],
    call: ([other]: Struct[]) => compute(nanosecondsOf.get(other!)!),
  });
  const named = (type: string, integer: number, name: string): Callable =>
    getter(
      () => new Struct(type, { integer: BigInt(integer), text: () => name, methods: { String: getter(() => name) } }),
    );
  const addDate = ([years, months, days]: bigint[]): Value => {
    const moved = new Date(wall);
    moved.setUTCFullYear(
      wall.getUTCFullYear() + Number(years),
      wall.getUTCMonth() + Number(months),
      wall.getUTCDate() + Number(days),
    );
    const movedMs = moved.getTime() - wall.getTime();
    return time(Number.isNaN(movedMs) ? LIMIT : ns + BigInt(movedMs) * MILLISECOND, isLocal);
  };
  const methods = {
    String: getter(text),
    Format: { takes: ['string'], call: ([layout]: string[]) => formatByLayout(wallTime, layout!) },
    UTC: getter(() => time(ns, false)),
    Local: getter(() => time(ns, true)),
    Unix: getter(() => (ns - remainder(ns, SECOND)) / SECOND),
    UnixMilli: getter(() => ns / MILLISECOND),
    UnixMicro: getter(() => ns / 1000n),
    UnixNano: getter(() => ns),
    Year: whole(() => wall.getUTCFullYear()),
    Month: named('time.Month', wall.getUTCMonth() + 1, MONTHS[wall.getUTCMonth()]!),
    Weekday: named('time.Weekday', wall.getUTCDay(), WEEKDAYS[wall.getUTCDay()]!),
    YearDay: whole(() => dayOfYear(wall)),
    Day: whole(() => wall.getUTCDate()),
    Hour: whole(() => wall.getUTCHours()),
    Minute: whole(() => wall.getUTCMinutes()),
    Second: whole(() => wall.getUTCSeconds()),
    Nanosecond: whole(() => wallTime.nanoseconds),
    Add: withDuration((other) => time(ns + other, isLocal)),
    AddDate: { takes: ['int', 'int', 'int'], call: addDate },
    Truncate: withDuration((unit) => time(ns - remainder(ns, unit), isLocal)),
    Round: withDuration((unit) => time(unit > 0n ? ns + unit / 2n - remainder(ns + unit / 2n, unit) : ns, isLocal)),
    Sub: withTime((other) => duration(ns - other)),
    Before: withTime((other) => ns < other),
    After: withTime((other) => ns > other),
    Equal: withTime((other) => ns === other),
  };
  const value = new Struct(TIME, { methods, text });
  nanosecondsOf.set(value, ns);
  return value;
}

function toNanoseconds(seconds: number): bigint {
  if (!Number.isFinite(seconds)) throw badData('value is NaN or Inf');
  if (Math.abs(seconds * 1e9) >= LIMIT) throw badData(`${seconds} seconds are out of range; is it milliseconds?`);
  return BigInt(Math.trunc(seconds * 1e9));
}

/** As in Prometheus, it is cut to whole milliseconds. */
export const toTime = (seconds: number): Struct => time((toNanoseconds(seconds) / MILLISECOND) * MILLISECOND, false);

export const toDuration = (seconds: number): Struct => duration(toNanoseconds(seconds));

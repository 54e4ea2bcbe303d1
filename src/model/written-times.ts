/**
 * Dates and times as people and spreadsheets write them.
 * @module
 */

import { badData, excerpt } from './errors.js';

export type DateOrder = 'dmy' | 'mdy';

/** In the spelling of RFC 3339. There may be no such day. */
export interface WrittenTime {
  readonly wallClock: string;
  readonly offset: string | undefined;
}

const DATE_TIME =
  /^(\d{1,4})([-./])(\d\d?)\2(\d{1,4})(?:[T,\s]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:\s*([AP]M))?)?\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;

const DAY_THEN_MONTH = /^(?<day>\d\d?)[- ](?<month>[a-z]+)\.?[- ](?<year>\d{4})(?<rest>.*)$/i;
const MONTH_THEN_DAY = /^(?<month>[a-z]+)\.? (?<day>\d\d?),? (?<year>\d{4})(?<rest>.*)$/i;
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const UNSEPARATED = /^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[T_ ]?([0-2]\d)([0-5]\d)([0-5]\d)?(Z|[+-]\d{4})?)?$/;
const MONTHS = 'january february march april may june july august september october november december'.split(' ');

/** Puts a date with an English month's name, or three or more of its first letters, into numbers. */
function withNumericMonth(text: string): string {
  const { day, month = '', year, rest } = (DAY_THEN_MONTH.exec(text) ?? MONTH_THEN_DAY.exec(text))?.groups ?? {};
  const number = month.length < 3 ? 0 : 1 + MONTHS.findIndex((name) => name.startsWith(month.toLowerCase()));
  return number === 0 ? text : `${year}-${number}-${day}${rest}`;
}

function withSeparators(text: string): string {
  const [, year, month, day, hour = '00', minute = '00', second = '00', zone = ''] = UNSEPARATED.exec(text) ?? [];
  return year === undefined ? text : `${year}-${month}-${day}T${hour}:${minute}:${second}${zone}`;
}

const partsOf = (text: string): (string | undefined)[] =>
  DATE_TIME.exec(withSeparators(withNumericMonth(text.replace(WEEKDAY, '')))) ?? [];

export function dateOrderShownBy(text: string): DateOrder | undefined {
  const [, first = '', mark, second] = partsOf(text);
  if (first === '' || first.length === 4) return undefined;
  return Number(first) > 12 || mark === '.' ? 'dmy' : Number(second) > 12 ? 'mdy' : undefined;
}

const twoDigits = (part: string | number): string => String(part).padStart(2, '0');

function offsetOf(zone: string): string {
  return /^[+-]/.test(zone) ? `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}` : 'Z';
}

/** Returns nothing for text that is no time. Throws, with `advice`, if the order matters and there is none. */
export function readWrittenTime(text: string, order: DateOrder | undefined, advice: string): WrittenTime | undefined {
  const [, first, , second = '', third = '', hours = '0', minute = '00', seconds = '00', fraction = '', half, zone] =
    partsOf(text);
  if (first === undefined) return undefined;
  const startsWithYear = first.length === 4;
  if (!startsWithYear && third.length !== 4)
    throw badData(`${excerpt(text)} has no year of four digits; write it with one`);
  if (!startsWithYear && !order && Number(first) !== Number(second))
    throw badData(`${excerpt(text)} could have the day or the month first; ${advice}`);
  const date = startsWithYear
    ? [first, second, third]
    : order === 'mdy'
      ? [third, first, second]
      : [third, second, first];
  const hour = half ? (Number(hours) % 12) + (half.toUpperCase() === 'PM' ? 12 : 0) : hours;
  return {
    wallClock: `${date.map(twoDigits).join('-')}T${twoDigits(hour)}:${minute}:${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}`,
    offset: zone && offsetOf(zone),
  };
}

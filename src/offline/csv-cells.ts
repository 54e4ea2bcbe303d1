/**
 * Numbers and times as spreadsheets write them. Where a cell could be read in two ways, other cells of the file may
 * settle it; if none does, it is refused rather than guessed.
 * @module
 */

import { DateTime, Info } from 'luxon';
import { badData, excerpt } from '../model/errors.js';
import { parseFloatText } from '../model/numbers.js';
import { parseRfc3339 } from '../model/time.js';

export interface CellConventions {
  decimal?: 'point' | 'comma' | undefined;
  dateOrder?: 'dmy' | 'mdy' | undefined;
  readonly timeZone?: string | undefined;
}

const GROUPED = { point: /^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/, comma: /^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$/ };
/** Spaces and apostrophes can only group digits. */
const PLAIN_GROUPS = /(?<=\d)[\s'’](?=\d{3}(\D|$))/g;

function numberUnder(cell: string, decimal: 'point' | 'comma'): number | undefined {
  const [mark, group] = decimal === 'point' ? ['.', ','] : [',', '.'];
  const text = cell.replace(PLAIN_GROUPS, '').replace('−', '-');
  if (text.includes(group) && !GROUPED[decimal].test(text)) return undefined;
  return parseFloatText(text.replaceAll(group, '').replace(mark, '.'));
}

/** The convention that a cell can only be read under, if there is just one. */
export function decimalShownBy(cell: string): CellConventions['decimal'] {
  const [point, comma] = [numberUnder(cell, 'point'), numberUnder(cell, 'comma')];
  return (point === undefined) === (comma === undefined) ? undefined : point === undefined ? 'comma' : 'point';
}

export function readNumber(cell: string, { decimal }: CellConventions): number {
  const value = numberUnder(cell, decimal ?? 'point');
  if (value === undefined)
    throw badData(`expected a number${decimal ? ` with a decimal ${decimal}` : ''}, got ${excerpt(cell)}`);
  if (!decimal && !Object.is(value, numberUnder(cell, 'comma'))) {
    throw badData(`${excerpt(cell)} could have a decimal point or a decimal comma; say which with --decimal`);
  }
  return value;
}

const DATE_TIME =
  /^(\d{1,4})([-./])(\d\d?)\2(\d{1,4})(?:[T,\s]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([AP]M)?)?\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;
/** A smaller number could be a spreadsheet's count of days; a number from the second on is in milliseconds. */
const [MIN_UNIX_SECONDS, MIN_UNIX_MS] = [1e8, 1e11];

const DAY_THEN_MONTH = /^(?<day>\d\d?)[- ](?<month>[a-z]+)\.?[- ](?<year>\d{4})(?<rest>.*)$/i;
const MONTH_THEN_DAY = /^(?<month>[a-z]+)\.? (?<day>\d\d?),? (?<year>\d{4})(?<rest>.*)$/i;
const MONTHS = Info.months('long', { locale: 'en' }).map((name) => name.toLowerCase());

/** Puts a date with an English month's name, or three or more of its first letters, into numbers. */
function withNumericMonth(cell: string): string {
  const { day, month = '', year, rest } = (DAY_THEN_MONTH.exec(cell) ?? MONTH_THEN_DAY.exec(cell))?.groups ?? {};
  const number = month.length < 3 ? 0 : 1 + MONTHS.findIndex((name) => name.startsWith(month.toLowerCase()));
  return number === 0 ? cell : `${year}-${number}-${day}${rest}`;
}

export function dateOrderShownBy(cell: string): CellConventions['dateOrder'] {
  const [, first = '', mark, second] = DATE_TIME.exec(cell) ?? [];
  if (first === '' || first.length === 4) return undefined;
  return Number(first) > 12 || mark === '.' ? 'dmy' : Number(second) > 12 ? 'mdy' : undefined;
}

function dateOf(cell: string, [first, second, third]: readonly string[], order: CellConventions['dateOrder']): object {
  if (first!.length === 4) return { year: Number(first), month: Number(second), day: Number(third) };
  if (third!.length !== 4) throw badData(`${excerpt(cell)} has no year of four digits; save the dates with one`);
  if (!order && Number(first) !== Number(second)) {
    throw badData(`${excerpt(cell)} could have the day or the month first; say which with --date-order`);
  }
  const [day, month] = order === 'mdy' ? [second, first] : [first, second];
  return { year: Number(third), month: Number(month), day: Number(day) };
}

function zoneOf(cell: string, written: string | undefined, { timeZone }: CellConventions): string {
  if (written) return /^[+-]/.test(written) ? `UTC${written.replace(/(\d\d)(\d\d)$/, '$1:$2')}` : 'UTC';
  if (timeZone === undefined)
    throw badData(`${excerpt(cell)} has no time zone; give one with --time-zone, such as UTC or Europe/Berlin`);
  if (!Info.normalizeZone(timeZone).isValid)
    throw badData(`${excerpt(timeZone)} is not a time zone; name one such as Europe/Berlin`);
  return timeZone;
}

export function readTime(cell: string, conventions: CellConventions): number {
  const exact = parseRfc3339(cell);
  if (exact !== undefined) return exact;
  const unix = /^\d+([.,]\d+)?$/.test(cell) ? Number(cell.replace(',', '.')) : 0;
  if (unix >= MIN_UNIX_SECONDS) return Math.round(unix < MIN_UNIX_MS ? 1000 * unix : unix);

  const [, first, , second, third, hours = '0', minute = '0', seconds = '0', fraction = '0', half, zone] =
    DATE_TIME.exec(withNumericMonth(cell)) ?? [];
  if (first === undefined)
    throw badData(`expected a time such as 2030-01-31 12:00:00, or Unix seconds or milliseconds, got ${excerpt(cell)}`);
  const hour = half ? (Number(hours) % 12) + (half.toUpperCase() === 'PM' ? 12 : 0) : Number(hours);
  const clock = {
    hour,
    minute: Number(minute),
    second: Number(seconds),
    millisecond: Number(fraction.padEnd(3, '0').slice(0, 3)),
  };
  const time = DateTime.fromObject(
    { ...dateOf(cell, [first, second!, third!], conventions.dateOrder), ...clock },
    { zone: zoneOf(cell, zone, conventions) },
  );
  if (!time.isValid || time.hour !== hour) throw badData(`there is no such time as ${excerpt(cell)}`);
  if (time.getPossibleOffsets().length > 1)
    throw badData(`${excerpt(cell)} comes twice, as the clocks go back; write its offset after it`);
  return time.toMillis();
}

/** A spreadsheet would take a cell that starts so for a formula. An apostrophe in front keeps it text. */
const FORMULA = /^'*[=+\-@\t\r]/;

export const guardCell = (text: string): string => (FORMULA.test(text) ? `'${text}` : text);

/** Quoting whatever a spreadsheet might take for a separator keeps a formula from starting a cell of its own. */
export const csvCell = (text: string): string =>
  /[",;\t\r\n]/.test(text) ? `"${guardCell(text).replaceAll('"', '""')}"` : guardCell(text);

export const unguardCell = (cell: string): string =>
  cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;

/**
 * Number literals, with or without units of time.
 * @module
 */

import { parseDuration, SECOND_MS } from '../../model/duration.js';
import { excerpt } from '../../model/errors.js';
import { parseError } from './position.js';

export interface ScannedNumber {
  readonly kind: 'number' | 'duration';
  /** A duration counts in seconds. */
  readonly value: number;
  readonly end: number;
}

const DIGITS = String.raw`\d(?:_?\d)*`;
const NUMBER = new RegExp(
  String.raw`0x(?:_?[\da-f])+|(?:${DIGITS}(?:\.(?:${DIGITS})?)?|\.${DIGITS})(?:e[+-]?${DIGITS})?`,
  'iy',
);
/** Looser than a valid duration, so that `30m1h` is reported as a bad one. */
const UNITS = /[smhdwy]s?(?:\d+[smhdwy]s?)*/y;
const RUN_ON = /[\w.]*/y;

/** Whole numbers are read into 64 bits, and only they can be octal or hexadecimal. */
export const INT64_LIMIT = 2 ** 63;

/** The index after what a sticky pattern matches at `start`, or `start` if it does not match. */
export function endOfMatch(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : start;
}

/** Adds the fraction separately, as Prometheus does: the last bit decides how a duration expression rounds. */
export const secondsOf = (ms: number): number => Math.trunc(ms / SECOND_MS) + (ms % SECOND_MS) / SECOND_MS;

export const roundAwayFromZero = (value: number): number => Math.sign(value) * Math.round(Math.abs(value));

function numberValue(query: string, start: number, text: string): number {
  const digits = text.replaceAll('_', '');
  const octal = /^0[0-7]+$/.test(digits) ? parseInt(digits, 8) : Infinity;
  if (octal <= INT64_LIMIT) return octal;
  const value = Number(digits);
  const isHex = /^0x/i.test(digits);
  if (isHex ? value <= INT64_LIMIT : Number.isFinite(value)) return value;
  const cause = isHex ? 'invalid syntax' : 'value out of range';
  throw parseError(query, start, `error parsing number: strconv.ParseFloat: parsing ${excerpt(text)}: ${cause}`);
}

function durationValue(query: string, start: number, text: string): number {
  const ms = parseDuration(text);
  if (ms !== undefined) return secondsOf(ms);
  const isWellFormed = parseDuration(text.replace(/\d+/g, '0')) !== undefined;
  const unknownUnit = text.match(/\D+/g)?.find((unit) => parseDuration(`0${unit}`) === undefined);
  let cause = isWellFormed ? 'duration out of range' : `not a valid duration string: ${excerpt(text)}`;
  if (unknownUnit) cause = `unknown unit ${excerpt(unknownUnit)} in duration ${excerpt(text)}`;
  throw parseError(query, start, cause);
}

/** Reads the unsigned number or duration at `start`, or nothing if none begins there. */
export function scanNumber(query: string, start: number): ScannedNumber | undefined {
  const digitsEnd = endOfMatch(NUMBER, query, start);
  if (digitsEnd === start) return undefined;
  const end = endOfMatch(UNITS, query, digitsEnd);
  const text = query.slice(start, endOfMatch(RUN_ON, query, end));
  if (start + text.length > end) throw parseError(query, start, `bad number or duration syntax: ${excerpt(text)}`);
  return end === digitsEnd
    ? { kind: 'number', value: numberValue(query, start, text), end }
    : { kind: 'duration', value: durationValue(query, start, text), end };
}

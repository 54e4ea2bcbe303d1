/**
 * Reads a request's parameters as Prometheus does, with its words for what is wrong with one.
 * @module
 */

import { parseBoolean } from '../model/booleans.js';
import { MAX_DURATION_MS, parseDuration } from '../model/duration.js';
import { badData, type BinnacleError, excerpt, messageOf } from '../model/errors.js';
import { parseFloatText } from '../model/numbers.js';
import { MAX_TIME_MS, parseRfc3339 } from '../model/time.js';

const FAR_TIME = /^(-?)\d{9}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/;

export const invalidParameter = (name: string, cause: string): BinnacleError =>
  badData(`invalid parameter "${name}": ${cause}`);

/** Unix seconds or RFC 3339, as milliseconds. Times beyond the range of a date, which clients send to mean "always", are taken as its ends. */
export function parseTime(text: string): number {
  const seconds = parseFloatText(text);
  const farSign = FAR_TIME.exec(text)?.[1];
  const timeMs =
    seconds !== undefined
      ? Math.sign(seconds) * Math.round(Math.abs(seconds) * 1000)
      : farSign !== undefined
        ? Number(`${farSign}Infinity`)
        : parseRfc3339(text);
  if (timeMs === undefined || Number.isNaN(timeMs)) throw badData(`cannot parse ${excerpt(text)} to a valid timestamp`);
  return Math.max(-MAX_TIME_MS, Math.min(MAX_TIME_MS, timeMs)) + 0;
}

function parseDurationOrSeconds(text: string): number {
  const seconds = parseFloatText(text);
  const ms = seconds === undefined ? parseDuration(text) : Math.trunc(Math.round(seconds * 1e6) / 1000);
  if (ms === undefined || Number.isNaN(ms)) throw badData(`cannot parse ${excerpt(text)} to a valid duration`);
  if (Math.abs(ms) > MAX_DURATION_MS)
    throw badData(`cannot parse ${excerpt(text)} to a valid duration. It overflows int64`);
  return ms;
}

export function parseInteger(text: string): number {
  if (!/^[+-]?\d{1,18}$/.test(text)) throw badData(`cannot parse ${excerpt(text)} to a whole number`);
  return Number(text);
}

function parseCount(text: string): number {
  if (parseInteger(text) < 0) throw badData('limit must be non-negative');
  return Number(text);
}

export class Parameters {
  readonly #values: URLSearchParams;

  /** Where a form and the URL both give a parameter, the form's counts. */
  constructor(search: string, form?: Uint8Array) {
    this.#values = new URLSearchParams(form ? `${new TextDecoder().decode(form)}&${search}` : search);
  }

  /** An empty parameter counts as missing. */
  text(name: string): string | undefined {
    return this.#values.get(name) || undefined;
  }

  all(name: string): string[] {
    return this.#values.getAll(name);
  }

  /** Without a fallback the parameter is required. */
  parsed<T>(name: string, parse: (text: string) => T, fallback?: T): T {
    const text = this.text(name);
    try {
      return text === undefined && fallback !== undefined ? fallback : parse(text ?? '');
    } catch (error) {
      throw invalidParameter(name, messageOf(error));
    }
  }

  time(name: string, fallback?: number): number {
    return this.parsed(name, parseTime, fallback);
  }

  duration(name: string, fallback?: number): number {
    return this.parsed(name, parseDurationOrSeconds, fallback);
  }

  /** Off unless given. */
  flag(name: string): boolean {
    const text = this.text(name) ?? 'false';
    const isOn = parseBoolean(text);
    if (isOn === undefined) throw invalidParameter(name, `expected true or false, got ${excerpt(text)}`);
    return isOn;
  }

  /** Zero, like no limit at all, gives `fallback`. */
  limit(fallback = Infinity): number {
    return this.parsed('limit', parseCount, 0) || fallback;
  }
}

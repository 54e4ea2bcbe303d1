/**
 * Ids that sort by time, and those of one thread in the order in which they were made.
 * @module
 */

import { randomInt } from 'node:crypto';

const COUNTER_RANGE = 0x10000;
const TIME_DIGITS = 12;
/** Ids follow a clock that is set back by more than this, or they would stay in its false future. */
const SET_BACK_MS = 60_000;
let [lastMs, counter] = [0, 0];

const hex = (value: number, digits: number): string => value.toString(16).padStart(digits, '0');

/** Sorts before every id made at that time or later. */
export const idPrefixAt = (timeMs: number): string => hex(Math.max(0, Math.floor(timeMs)), TIME_DIGITS);

export function newId(nowMs: number): string {
  if (nowMs < lastMs - SET_BACK_MS) lastMs = 0;
  if (nowMs > lastMs || ++counter === COUNTER_RANGE) [lastMs, counter] = [Math.max(nowMs, lastMs + 1), 0];
  return idPrefixAt(lastMs) + hex(counter, 4) + hex(randomInt(2 ** 32), 8);
}

export const isId = (text: string): boolean => /^[0-9a-f]{24}$/.test(text);

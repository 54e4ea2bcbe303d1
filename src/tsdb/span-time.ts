/**
 * Time is cut into spans of one UTC day, numbered from 1970 and named by their date.
 * @module
 */

import { DAY_MS } from '../model/duration.js';
import type { TimeRange } from '../model/samples.js';

export const SPAN_MS = DAY_MS;

export const spanNumberOf = (timeMs: number): number => Math.floor(timeMs / SPAN_MS) + 0;

export const spanRange = (number: number): TimeRange => ({
  minMs: number * SPAN_MS,
  maxMs: (number + 1) * SPAN_MS - 1,
});

export const spanName = (number: number): string => new Date(number * SPAN_MS).toISOString().slice(0, 10);

/** Returns nothing for a name that is not a span's. */
export function spanNumberNamed(name: string): number | undefined {
  const number = spanNumberOf(Date.parse(name));
  return Number.isInteger(number) && spanName(number) === name ? number : undefined;
}

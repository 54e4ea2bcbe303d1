/**
 * Adds up series that are sent as differences. The totals are in memory, so a restart shows as a counter's reset.
 * @module
 */

import { MINUTE_MS } from '../../model/duration.js';
import { add } from '../../model/histogram/arithmetic.js';
import type { Histogram } from '../../model/histogram/histogram.js';
import { areCompatible } from '../../model/histogram/layout.js';
import { type Labels, labelsKey } from '../../model/labels.js';

const FORGOTTEN_AFTER_MS = 5 * MINUTE_MS;
const MAX_SERIES = 1_000_000;
/** Each character of a key takes two bytes. */
const MAX_LENGTH_OF_KEYS = 128 * 1024 * 1024;

type Value = number | Histogram;

function sumOf(a: Value, b: Value): Value {
  if (typeof a === 'number' && typeof b === 'number') return a + b;
  return typeof a === 'object' && typeof b === 'object' && areCompatible(a, b) ? add(a, b) : b;
}

export class RunningTotals {
  /** In the order in which they were last heard of. */
  readonly #totals = new Map<string, { value: Value; timeMs: number; heardMs: number }>();
  #lengthOfKeys = 0;

  /** A difference that comes again is not added again. Returns nothing for one that is older than the last. */
  add(labels: Labels, timeMs: number, difference: Value, nowMs: number): Value | undefined {
    const key = labelsKey(labels);
    const last = this.#totals.get(key);
    if (last && timeMs <= last.timeMs) return timeMs === last.timeMs ? last.value : undefined;
    const value = last ? sumOf(last.value, difference) : difference;
    if (last) this.#totals.delete(key);
    else this.#lengthOfKeys += key.length;
    this.#totals.set(key, { value, timeMs, heardMs: nowMs });
    return value;
  }

  forgetQuiet(nowMs: number): void {
    for (const [key, { heardMs }] of this.#totals) {
      const fits = this.#totals.size <= MAX_SERIES && this.#lengthOfKeys <= MAX_LENGTH_OF_KEYS;
      if (fits && nowMs - heardMs < FORGOTTEN_AFTER_MS) return;
      this.#totals.delete(key);
      this.#lengthOfKeys -= key.length;
    }
  }
}

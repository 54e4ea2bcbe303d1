/**
 * When something that repeats has its turns. They are spread over the interval by id, and stay put across restarts.
 * @module
 */

import { hashText } from './hash.js';

/** Turns fall on multiples of this, or of a tenth of the interval: a thread does ten scrapes together at half the cost. */
const SLOT_MS = 100;

export function phaseOf(id: string, intervalMs: number): number {
  const exactMs = (hashText(id) >>> 0) % intervalMs;
  return exactMs - (exactMs % Math.min(SLOT_MS, Math.ceil(intervalMs / 10)));
}

/**
 * A turn is still taken up to half an interval late, as after one that ran long, and else skipped. No turn is taken
 * twice. `lastMs` is NaN before the first.
 */
export function nextTurn(intervalMs: number, phaseMs: number, lastMs: number, nowMs: number): number {
  const earliestMs = Number.isNaN(lastMs) ? nowMs : nowMs - intervalMs / 2;
  const turn = Math.ceil((earliestMs - phaseMs) / intervalMs) * intervalMs + phaseMs;
  return turn === lastMs ? turn + intervalMs : turn;
}

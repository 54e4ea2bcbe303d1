/**
 * The time, for decisions that a jump of the system clock must not spoil.
 * Beside the system clock runs a steady one, which follows a jump only once the jump has lasted.
 * @module
 */

import { DAY_MS, MINUTE_MS } from './duration.js';

/** The two clocks' readings, in order. They are the same unless a jump is in doubt. */
export interface Now {
  readonly earliestMs: number;
  readonly latestMs: number;
}

export const monotonicMs = (): number => Number(process.hrtime.bigint() / 1_000_000n);

/** A smaller difference is drift, or a short restart, and is followed at once. */
const TOLERANCE_MS = 5 * MINUTE_MS;
/** A jump is believed once the daemon has run for as long as the jump, or for this long. */
const MAX_DOUBT_MS = 7 * DAY_MS;

/** `anchor[0]` is the steady time at which the monotonic clock read zero. It may lie in shared memory. */
export function readClocks(anchor: Float64Array, systemMs = Date.now(), monotonic = monotonicMs()): Now {
  const steadyMs = anchor[0]! + monotonic;
  const otherMs = Math.abs(steadyMs - systemMs) <= TOLERANCE_MS ? systemMs : steadyMs;
  return { earliestMs: Math.min(systemMs, otherMs), latestMs: Math.max(systemMs, otherMs) };
}

/** What is kept across restarts. Time spent stopped looks like a jump, and so only delays expiry. */
export interface SteadyState {
  readonly steadyMs: number;
  readonly doubtedMs: number;
}

/** The state after `elapsedMs` by the monotonic clock. */
export function advanceSteady({ steadyMs, doubtedMs }: SteadyState, elapsedMs: number, systemMs: number): SteadyState {
  const next = { steadyMs: steadyMs + elapsedMs, doubtedMs: doubtedMs + elapsedMs };
  const gapMs = Math.abs(systemMs - next.steadyMs);
  const isBelieved = gapMs <= TOLERANCE_MS || next.doubtedMs >= Math.min(gapMs, MAX_DOUBT_MS);
  return isBelieved ? { steadyMs: systemMs, doubtedMs: 0 } : next;
}

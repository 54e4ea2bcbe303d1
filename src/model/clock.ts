import { MINUTE_MS } from './duration.js';

/** Time as actors see it. A test passes a simulated one. */
export interface Clock {
  /** Unix milliseconds. */
  now(): number;
  setTimeout(callback: () => void, delayMs: number): unknown;
  clearTimeout(timer: unknown): void;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  setTimeout: (callback, delayMs) => setTimeout(callback, delayMs),
  clearTimeout: (timer) => clearTimeout(timer as NodeJS.Timeout),
};

/** Timers do not follow the system clock, and overflow after 24.8 days, so long waits are taken in slices. */
const SLICE_MS = 10 * MINUTE_MS;

/** How long to sleep before looking at a deadline again. Deadlines are absolute, so a restart does not move them. */
export const nextSleepMs = (dueMs: number, nowMs: number): number => Math.min(Math.max(dueMs - nowMs, 0), SLICE_MS);

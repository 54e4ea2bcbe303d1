/**
 * The timers of one app. They end with its run.
 * @module
 */

import { type Clock, nextSleepMs } from '../../model/clock.js';
import { badData } from '../../model/errors.js';

const MAX_TIMERS = 100;
const MIN_INTERVAL_MS = 50;

/** The timer of `start_timer`. */
export const UNNAMED = '';

export class AppTimers {
  readonly #clock: Clock;
  readonly #onFire: (name: string) => void;
  readonly #timers = new Map<string, unknown>();

  constructor(clock: Clock, onFire: (name: string) => void) {
    this.#clock = clock;
    this.#onFire = onFire;
  }

  /** It replaces one of the same name. */
  set(name: string, ms: number, repeats: boolean): void {
    this.clear(name);
    if (this.#timers.size >= MAX_TIMERS) throw badData(`the run has ${MAX_TIMERS} timers; clear some`);
    const periodMs = repeats ? Math.max(ms, MIN_INTERVAL_MS) : ms;
    const waitUntil = (dueMs: number): void => {
      const wake = (): void => {
        const lateMs = this.#clock.now() - dueMs;
        if (lateMs < 0) return waitUntil(dueMs);
        if (repeats) waitUntil(dueMs + (Math.floor(lateMs / periodMs) + 1) * periodMs);
        else this.#timers.delete(name);
        this.#onFire(name);
      };
      this.#timers.set(name, this.#clock.setTimeout(wake, nextSleepMs(dueMs, this.#clock.now())));
    };
    waitUntil(this.#clock.now() + periodMs);
  }

  clear(name: string): void {
    if (this.#timers.has(name)) this.#clock.clearTimeout(this.#timers.get(name));
    this.#timers.delete(name);
  }

  clearAll(): void {
    for (const name of this.#timers.keys()) this.clear(name);
  }
}

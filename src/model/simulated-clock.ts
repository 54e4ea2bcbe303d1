import { setImmediate } from 'node:timers/promises';
import type { Clock } from './clock.js';

/** One piece of real work may lead to another. */
const SETTLING_ROUNDS = 4;

interface Timer {
  readonly callback: () => void;
  readonly dueMs: number;
}

/** Time that moves only when told to. Promises settle between its timers, as does any real work that `settle` waits for. */
export class SimulatedClock implements Clock {
  readonly #settle: () => unknown;
  /** By when they are due, and then by when they were set. */
  readonly #timers: Timer[] = [];
  #nowMs: number;

  constructor(startMs: number, settle: () => unknown = () => {}) {
    this.#nowMs = startMs;
    this.#settle = settle;
  }

  readonly now = (): number => this.#nowMs;

  setTimeout(callback: () => void, delayMs: number): unknown {
    const timer = { callback, dueMs: this.#nowMs + delayMs };
    this.#timers.splice(this.#timers.findLastIndex(({ dueMs }) => dueMs <= timer.dueMs) + 1, 0, timer);
    return timer;
  }

  clearTimeout(timer: unknown): void {
    const at = this.#timers.indexOf(timer as Timer);
    if (at >= 0) this.#timers.splice(at, 1);
  }

  async advance(ms: number): Promise<void> {
    const endMs = this.#nowMs + ms;
    for (;;) {
      for (let round = 0; round < SETTLING_ROUNDS; round++) await setImmediate().then(this.#settle);
      if ((this.#timers[0]?.dueMs ?? Infinity) > endMs) break;
      const { callback, dueMs } = this.#timers.shift()!;
      this.#nowMs = Math.max(this.#nowMs, dueMs);
      callback();
    }
    this.#nowMs = endMs;
  }
}

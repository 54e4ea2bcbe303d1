/**
 * Lets a limited number of queries run at once. The others wait their turn, within their timeout.
 * @module
 */

import { BinnacleError } from '../../src/model/errors.js';
import { stoppedError, type StopReason } from '../../src/promql/engine/budget.js';

const MAX_WAITING = 1000;

export class QueryGate {
  running = 0;
  readonly #limit: number;
  readonly #waiting = new Set<() => void>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  /** `work` is told how long it waited. */
  async run<T>(
    work: (queuedMs: number) => Promise<T>,
    timeoutMs: number,
    onClientGone: (listener: () => void) => void,
  ): Promise<T> {
    const arrivedMs = performance.now();
    if (this.running < this.#limit) this.running++;
    else await this.#wait(timeoutMs, onClientGone);
    try {
      return await work(performance.now() - arrivedMs);
    } finally {
      // The place passes straight to the next in line, so that a newcomer cannot take it.
      const [next] = this.#waiting;
      if (next) next();
      else this.running--;
    }
  }

  #wait(timeoutMs: number, onClientGone: (listener: () => void) => void): Promise<void> {
    if (this.#waiting.size >= MAX_WAITING) {
      throw new BinnacleError(
        'unavailable',
        `${MAX_WAITING} queries are waiting; try again shortly, or raise --query.max-concurrency`,
      );
    }
    return new Promise((resolve, reject) => {
      const leave = (reason?: StopReason): void => {
        clearTimeout(timer);
        this.#waiting.delete(leave);
        if (reason) reject(stoppedError(reason, 'query queue'));
        else resolve();
      };
      const timer = setTimeout(leave, timeoutMs, 'timeout');
      this.#waiting.add(leave);
      onClientGone(() => leave('canceled'));
    });
  }
}

/**
 * How long to wait before restarting something that failed.
 * @module
 */

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 30_000;
/** After running this long, a failure counts as the first again. */
const STABLE_AFTER_MS = 10_000;

export class Backoff {
  #delayMs = 0;

  /** The delay doubles with each failure in a row. */
  nextDelayMs(ranForMs: number): number {
    this.#delayMs =
      ranForMs >= STABLE_AFTER_MS ? FIRST_DELAY_MS : Math.min(2 * this.#delayMs || FIRST_DELAY_MS, MAX_DELAY_MS);
    return this.#delayMs;
  }
}

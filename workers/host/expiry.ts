/**
 * Has one host remove what is past retention: soon after each configuration, and then every hour at least.
 * @module
 */

import type { Clock } from '../../src/model/clock.js';
import { HOUR_MS, MINUTE_MS, SECOND_MS } from '../../src/model/duration.js';
import type { Log } from '../../src/model/log.js';
import type { Now } from '../../src/model/two-clocks.js';
import type { FlowCommands } from '../../src/workflows/flows/flow-commands.js';
import { expireOld, type Keepers, type Retention } from '../../src/workflows/retention.js';

interface ExpiryServices extends Keepers {
  readonly flowCommands: FlowCommands;
  readonly clock: Clock;
  readonly bothClocks: () => Now;
  readonly log: Log;
}

export class Expiry {
  readonly #services: ExpiryServices;
  readonly #stopping = new AbortController();
  #retention!: Retention;
  #next: { readonly dueMs: number; readonly timer: unknown } | undefined;

  constructor(services: ExpiryServices) {
    this.#services = services;
  }

  configure(retention: Retention): void {
    this.#retention = retention;
    this.#expireWithin(MINUTE_MS);
  }

  stop(): void {
    this.#stopping.abort();
    this.#services.clock.clearTimeout(this.#next?.timer);
  }

  /** A turn is never put off, or frequent reloads would keep it from coming. */
  #expireWithin(atMostMs: number): void {
    const [{ clock }, { eventsMs, historyMs }] = [this.#services, this.#retention];
    const delayMs = Math.max(SECOND_MS, Math.min(atMostMs, eventsMs / 10, historyMs / 10));
    const dueMs = clock.now() + delayMs;
    if (this.#stopping.signal.aborted || (this.#next && this.#next.dueMs <= dueMs)) return;
    clock.clearTimeout(this.#next?.timer);
    this.#next = { dueMs, timer: clock.setTimeout(() => this.#expire(), delayMs) };
  }

  #expire(): void {
    const { flowCommands, bothClocks, log } = this.#services;
    this.#next = undefined;
    flowCommands.sweep();
    // By the earlier clock, so that a false future expires nothing.
    expireOld(this.#services, this.#retention, bothClocks().earliestMs, this.#stopping.signal)
      .catch((err: unknown) => log.error({ err }, 'could not remove old events and runs'))
      .finally(() => this.#expireWithin(HOUR_MS));
  }
}

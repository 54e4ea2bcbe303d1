/**
 * Decides which deliveries are taken in together. A round costs several syncs, so readings that nothing hangs on
 * gather for a while, and a pressing one takes along only those of its own device, which must keep their order.
 * @module
 */

import { type Batch, MAX_MESSAGES } from '../fleet/messages.js';
import type { Clock } from '../model/clock.js';

const GATHER_MS = 200;
/** From these on, picking saves less than it costs, and all that is waiting goes. */
const MESSAGES_WORTH_A_ROUND = 1000;
const PRESSING_WORTH_A_ROUND = 3;

export class Rounds<Delivery extends Batch & { readonly deviceId: string }> {
  waitingMessages = 0;
  readonly #clock: Clock;
  readonly #takeIn: (deliveries: readonly Delivery[]) => Promise<void>;
  readonly #isPressing: (delivery: Delivery) => boolean;
  readonly #pressingDevices = new Set<string>();
  #waiting: Delivery[] = [];
  #isAllDue = false;
  #gatherTimer: unknown;
  #working: Promise<void> | undefined;

  /** `takeIn` never rejects, and is not called again before it has ended. */
  constructor(
    clock: Clock,
    takeIn: (deliveries: readonly Delivery[]) => Promise<void>,
    isPressing: (delivery: Delivery) => boolean,
  ) {
    this.#clock = clock;
    this.#takeIn = takeIn;
    this.#isPressing = isPressing;
  }

  add(delivery: Delivery): void {
    this.waitingMessages += delivery.messages.length;
    this.#waiting.push(delivery);
    if (this.#isAllDue) return;
    const isBusy =
      this.waitingMessages >= MESSAGES_WORTH_A_ROUND || this.#pressingDevices.size >= PRESSING_WORTH_A_ROUND;
    if (isBusy) void this.drain();
    else if (this.#pressingDevices.has(delivery.deviceId) || this.#isPressing(delivery)) {
      this.#pressingDevices.add(delivery.deviceId);
      void this.#start();
    } else this.#gatherTimer ??= this.#clock.setTimeout(() => void this.drain(), GATHER_MS);
  }

  /** Takes in all that is waiting. */
  drain(): Promise<void> {
    this.#clock.clearTimeout(this.#gatherTimer);
    this.#gatherTimer = undefined;
    this.#isAllDue = true;
    return this.#start();
  }

  /** It waits a moment, for the rest of what has just arrived. */
  #start(): Promise<void> {
    return (this.#working ??= Promise.resolve().then(async () => {
      while (this.#isAllDue || this.#pressingDevices.size > 0) await this.#takeIn(this.#next());
      this.#working = undefined;
    }));
  }

  #next(): Delivery[] {
    const round: Delivery[] = [];
    let [size, isFull] = [0, false];
    this.#waiting = this.#waiting.filter((delivery) => {
      // A shard names only so many of the samples that it refuses.
      isFull ||= round.length > 0 && size + delivery.messages.length > MAX_MESSAGES;
      if (isFull || !(this.#isAllDue || this.#pressingDevices.has(delivery.deviceId))) return true;
      round.push(delivery);
      size += delivery.messages.length;
      return false;
    });
    this.waitingMessages -= size;
    this.#isAllDue = isFull;
    this.#pressingDevices.clear();
    return round;
  }
}

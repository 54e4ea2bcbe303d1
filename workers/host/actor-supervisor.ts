/**
 * Keeps actors of one kind running. One that fails is restarted by itself, after a growing delay.
 * They are root actors in a map, since spawning many children under one XState parent takes quadratic time.
 * @module
 */

import {
  type Actor,
  type AnyStateMachine,
  createActor,
  type EventFromLogic,
  type InputFrom,
  type SnapshotFrom,
} from 'xstate';
import type { Clock } from '../../src/model/clock.js';
import type { Log } from '../../src/model/log.js';
import { Backoff } from '../backoff.js';

interface Child<Machine extends AnyStateMachine> {
  readonly input: () => InputFrom<Machine>;
  readonly onDone: (() => void) | undefined;
  actor?: Actor<Machine>;
  backoff?: Backoff;
  restartTimer?: unknown;
}

export class ActorSupervisor<Machine extends AnyStateMachine> {
  readonly #machine: Machine;
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #children = new Map<string, Child<Machine>>();
  #restarts = 0;

  constructor(machine: Machine, clock: Clock, log: Log) {
    this.#machine = machine;
    this.#clock = clock;
    this.#log = log;
  }

  /** Replaces any actor with that id. `input` is called for each start, so that a restart reads the latest state. */
  start(id: string, input: () => InputFrom<Machine>, onDone?: () => void): void {
    this.stop(id);
    const child = { input, onDone };
    this.#children.set(id, child);
    this.#launch(id, child);
  }

  has(id: string): boolean {
    return this.#children.has(id);
  }

  /** Does nothing while the actor is waiting to restart. */
  send(id: string, event: EventFromLogic<Machine>): void {
    this.#children.get(id)?.actor?.send(event);
  }

  snapshot(id: string): SnapshotFrom<Machine> | undefined {
    return this.#children.get(id)?.actor?.getSnapshot();
  }

  stop(id: string): void {
    const child = this.#children.get(id);
    this.#children.delete(id);
    if (child?.restartTimer !== undefined) this.#clock.clearTimeout(child.restartTimer);
    child?.actor?.stop();
  }

  stopAll(): void {
    for (const id of this.#children.keys()) this.stop(id);
  }

  stats(): { count: number; restarts: number } {
    return { count: this.#children.size, restarts: this.#restarts };
  }

  #launch(id: string, child: Child<Machine>): void {
    const startedMs = this.#clock.now();
    const isCurrent = (): boolean => this.#children.get(id) === child;
    const restartLater = (err: unknown): void => {
      if (!isCurrent()) return;
      const delayMs = (child.backoff ??= new Backoff()).nextDelayMs(this.#clock.now() - startedMs);
      this.#log.error({ err, kind: this.#machine.id, id, delayMs }, 'an actor failed and will be restarted');
      child.actor = undefined;
      child.restartTimer = this.#clock.setTimeout(() => {
        this.#restarts++;
        this.#launch(id, child);
      }, delayMs);
    };
    try {
      const actor = createActor(this.#machine, { input: child.input(), clock: this.#clock });
      // Without an error handler on every subscriber, XState would rethrow the error and end the thread.
      actor.subscribe({
        error: restartLater,
        complete: () => isCurrent() && this.#children.delete(id) && child.onDone?.(),
      });
      child.actor = actor;
      actor.start();
    } catch (error) {
      restartLater(error);
    }
  }
}

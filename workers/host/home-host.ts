/**
 * The actors that belong to no device, and so run on one host alone: timers and rollouts.
 * @module
 */

import { rolloutMachine } from '../../actors/rollout.js';
import { timerMachine } from '../../actors/timer.js';
import type { Clock } from '../../src/model/clock.js';
import type { Journal } from '../../src/model/journal.js';
import type { Log } from '../../src/model/log.js';
import type { Hosts } from '../../src/workflows/fleet-api.js';
import { Rollout, unfinishedRollouts } from '../../src/workflows/rollout.js';
import type { RunHistory } from '../../src/workflows/run-history.js';
import { Timers } from '../../src/workflows/triggers/timers.js';
import type { Workflow } from '../../src/workflows/workflow.js';
import { ActorSupervisor } from './actor-supervisor.js';

export interface HomeServices {
  readonly journal: Journal;
  readonly history: RunHistory;
  readonly hosts: Hosts;
  readonly clock: Clock;
  readonly log: Log;
}

export class HomeHost {
  readonly timers: Timers;
  readonly timerActors: ActorSupervisor<typeof timerMachine>;
  readonly rolloutActors: ActorSupervisor<typeof rolloutMachine>;
  readonly #services: HomeServices;
  /** Each timer's schedule as text, by its workflow. */
  #schedules = new Map<string, string>();
  #workflows = new Map<string, Workflow>();

  constructor(services: HomeServices) {
    const { journal, hosts, clock, log } = services;
    this.timers = new Timers(journal, hosts, () => clock.now());
    this.timerActors = new ActorSupervisor(timerMachine, clock, log);
    this.rolloutActors = new ActorSupervisor(rolloutMachine, clock, log);
    this.#services = services;
  }

  recoverRollouts(): void {
    for (const id of unfinishedRollouts(this.#services.journal)) void this.start(id);
  }

  /** Resolves once the first runs have been released, or that has been tried. */
  start(rolloutId: string): Promise<void> {
    const { journal, history, hosts } = this.#services;
    return new Promise((resolve) => {
      this.rolloutActors.start(rolloutId, () => {
        const rollout = new Rollout(rolloutId, journal, history, hosts);
        return { advance: () => rollout.advance().finally(resolve) };
      });
    });
  }

  noteRunEnded(rolloutId: string): void {
    this.rolloutActors.send(rolloutId, { type: 'runEnded' });
  }

  replaceTimers(workflows: readonly Workflow[]): void {
    const { timers, timerActors } = this;
    const earlier = this.#schedules;
    this.#schedules = new Map();
    this.#workflows = new Map(workflows.map((workflow) => [workflow.name, workflow]));
    for (const { name, trigger } of workflows) {
      if (trigger.type !== 'timer') continue;
      this.#schedules.set(name, JSON.stringify(trigger.schedule));
      if (earlier.get(name) === this.#schedules.get(name)) continue;
      timerActors.start(name, () => ({
        arm: () => timers.arm(name, trigger.schedule),
        fire: () => timers.fire(this.#workflows.get(name)!),
        now: () => this.#services.clock.now(),
      }));
    }
    for (const name of earlier.keys()) if (!this.#schedules.has(name)) timerActors.stop(name);
    timers.keepOnly(new Set(this.#schedules.keys()));
  }

  stop(): void {
    this.timerActors.stopAll();
    this.rolloutActors.stopAll();
  }
}

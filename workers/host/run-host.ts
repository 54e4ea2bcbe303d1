/**
 * The actors of one host's runs.
 * @module
 */

import { type RunEffects, stepRunMachine } from '../../actors/step-run.js';
import type { Command } from '../../src/fleet/commands.js';
import type { Outcome } from '../../src/fleet/messages.js';
import type { Clock } from '../../src/model/clock.js';
import { SECOND_MS } from '../../src/model/duration.js';
import { BinnacleError } from '../../src/model/errors.js';
import type { Journal } from '../../src/model/journal.js';
import type { Log } from '../../src/model/log.js';
import type { RunActors } from '../../src/workflows/api/fleet-parts.js';
import { homeOf, type Hosts } from '../../src/workflows/fleet-api.js';
import type { Run } from '../../src/workflows/run.js';
import type { RunHistory } from '../../src/workflows/run-history.js';
import { type CallServices, performCall } from '../../src/workflows/steps/calls.js';
import type { StepEngine } from '../../src/workflows/steps/step-engine.js';
import type { Workflow } from '../../src/workflows/workflow.js';
import { ActorSupervisor } from './actor-supervisor.js';
import type { AppHost } from './app-host.js';
import type { FlowHost } from './flow-host.js';

/** Whatever could start a run is refused, to be sent again, while a host has this many in progress. */
const MAX_RUNNING = 100_000;
/** How long calls in progress get to finish at shutdown, after which their outcome is unknown. */
const DRAIN_MS = 5 * SECOND_MS;

export interface RunServices {
  readonly journal: Journal;
  readonly history: RunHistory;
  readonly engine: StepEngine;
  readonly apps: AppHost;
  readonly flows: FlowHost;
  readonly calls: CallServices;
  readonly hosts: Hosts;
  readonly clock: Clock;
  readonly log: Log;
  readonly maxRunning?: number;
}

const countKey = (workflow: string, deviceId: string): string => `${workflow}\0${deviceId}`;

export class RunHost implements RunActors {
  readonly actors: ActorSupervisor<typeof stepRunMachine>;
  started = 0;
  readonly ended = { succeeded: 0, failed: 0, cancelled: 0 };
  readonly #services: RunServices;
  readonly #effects: RunEffects;
  readonly #runningCounts = new Map<string, number>();
  readonly #calls = new Set<Promise<unknown>>();
  #isStopping = false;

  constructor(services: RunServices) {
    const { journal, engine, calls, clock, log } = services;
    this.actors = new ActorSupervisor(stepRunMachine, clock, log);
    this.#services = services;
    this.#effects = {
      advance: (runId) => (this.#isStopping ? { type: 'time', untilMs: Infinity } : engine.advance(runId)),
      synced: () => journal.synced(),
      call: ({ call, timeoutMs }, signal) => {
        const outcome = performCall(call, calls, timeoutMs, signal).finally(() => this.#calls.delete(outcome));
        this.#calls.add(outcome);
        return outcome;
      },
      settle: (runId, outcome) => engine.settle(runId, outcome),
      now: () => clock.now(),
    };
  }

  /** Goes on with the runs that were in progress. Those that are waiting for their turn need no actor yet. */
  recover(isOwn: (deviceId: string) => boolean): void {
    for (const run of this.#services.history.running())
      if (isOwn(run.deviceId) && run.pending?.type !== 'turn' && !this.#hasActor(run.id)) this.#supervise(run);
  }

  checkRoom(count: number): void {
    const { maxRunning = MAX_RUNNING } = this.#services;
    if (this.#allActors.reduce((sum, actors) => sum + actors.stats().count, count) > maxRunning)
      throw new BinnacleError('unavailable', `${maxRunning} runs are in progress; try again shortly, or cancel some`);
  }

  runningCount(workflow: string, deviceId: string): number {
    return this.#runningCounts.get(countKey(workflow, deviceId)) ?? 0;
  }

  start(run: Run, workflow: Workflow): void {
    this.#services.history.add(run, workflow);
    this.started++;
    this.#supervise(run);
  }

  release(run: Run): void {
    if (run.pending?.type !== 'turn') return;
    this.#services.history.update({ ...run, pending: undefined });
    this.started++;
    // It has an actor already if a failed write has undone its release.
    if (this.#hasActor(run.id)) this.noteChange(run.id);
    else this.#supervise(run);
  }

  cancel(run: Run, reason: string): void {
    const { history, engine, flows, apps } = this.#services;
    if (history.workflowOf(run).flow) flows.cancel(run.id, reason);
    else engine.cancel(run, reason);
    apps.session(run.id)?.end({ state: 'cancelled', error: reason });
    this.noteChange(run.id);
  }

  answer(command: Command, outcome: Outcome): void {
    this.#services.engine.settleCommand(command, outcome);
    this.noteChange(command.runId);
  }

  noteChange(runId: string): void {
    this.actors.send(runId, { type: 'changed' });
    this.#services.flows.actors.send(runId, { type: 'changed' });
  }

  /** Unfinished steps go on from the journal at the next start. */
  async stop(): Promise<void> {
    const { clock, flows } = this.#services;
    this.#isStopping = true;
    this.#services.apps.stop();
    let timer: unknown;
    await Promise.race([
      Promise.all([...this.#calls, flows.drain()]),
      new Promise<void>((resolve) => (timer = clock.setTimeout(resolve, DRAIN_MS))),
    ]);
    clock.clearTimeout(timer);
    this.actors.stopAll();
    flows.actors.stopAll();
  }

  get #allActors(): Pick<RunHost['actors'], 'has' | 'stats'>[] {
    return [this.actors, this.#services.apps.actors, this.#services.flows.actors];
  }

  #hasActor(runId: string): boolean {
    return this.#allActors.some((actors) => actors.has(runId));
  }

  #supervise(run: Run): void {
    const [{ history, apps, flows }, key] = [this.#services, countKey(run.workflow, run.deviceId)];
    this.#runningCounts.set(key, (this.#runningCounts.get(key) ?? 0) + 1);
    const [{ id: runId }, { app, flow }] = [run, history.workflowOf(run)];
    const onDone = (): void => {
      const count = this.#runningCounts.get(key)! - 1;
      if (count > 0) this.#runningCounts.set(key, count);
      else this.#runningCounts.delete(key);
      this.#onEnded(runId);
    };
    if (app) apps.start(run, app, onDone);
    else if (flow) flows.start(runId, onDone);
    else this.actors.start(runId, () => ({ runId, effects: this.#effects }), onDone);
  }

  #onEnded(runId: string): void {
    const { history, hosts, log } = this.#services;
    const run = history.find(runId);
    if (!run || run.state === 'running') return;
    const { state, workflow, deviceId: device, error, rolloutId } = run;
    this.ended[state]++;
    if (state === 'failed') log.warn({ run: runId, workflow, device, error }, 'a run failed');
    // If the rollout does not hear of it, it finds out when it next looks.
    if (rolloutId !== undefined)
      homeOf(hosts)
        .call('noteRunEnded', [rolloutId])
        .catch(() => {});
  }
}

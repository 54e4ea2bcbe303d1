/**
 * The devices of one actor host, and their runs.
 * @module
 */

import { deviceMachine } from '../../actors/device.js';
import { stepRunMachine } from '../../actors/step-run.js';
import {
  type Device,
  type DeviceView,
  type Registration,
  registrationSchema,
  viewDevice,
} from '../../src/fleet/device.js';
import { Registry } from '../../src/fleet/registry.js';
import type { Clock } from '../../src/model/clock.js';
import { BinnacleError, excerpt } from '../../src/model/errors.js';
import type { Journal } from '../../src/model/journal.js';
import type { Log } from '../../src/model/log.js';
import type { Refusals } from '../../src/model/sample-batch.js';
import { SerialQueue } from '../../src/model/serial.js';
import { parseJson } from '../../src/model/text.js';
import { checked } from '../../src/model/validation.js';
import { Intake, type IntakeServices } from '../../src/workflows/intake.js';
import { performStep } from '../../src/workflows/perform-step.js';
import { type RunView, viewRun } from '../../src/workflows/run.js';
import { type RunFilter, RunHistory } from '../../src/workflows/run-history.js';
import { Triggers } from '../../src/workflows/triggers.js';
import { ActorSupervisor } from './actor-supervisor.js';

/** Telemetry is refused, to be sent again, while a host has this many runs in progress. */
const MAX_RUNNING = 50_000;

export const readRegistration = (body: Uint8Array): Registration => checked(registrationSchema, parseJson(body));

export interface FleetServices extends Pick<IntakeServices, 'journal' | 'known' | 'latestNow'> {
  readonly clock: Clock;
  readonly log: Log;
}

export class FleetHost {
  readonly registry: Registry;
  readonly triggers: Triggers;
  readonly deviceActors: ActorSupervisor<typeof deviceMachine>;
  readonly runActors: ActorSupervisor<typeof stepRunMachine>;
  runsStarted = 0;
  readonly #journal: Journal;
  readonly #history: RunHistory;
  readonly #intake: Intake;
  readonly #now: () => number;
  /** For the devices that have messages in progress. */
  readonly #queues = new Map<string, SerialQueue>();

  constructor({ journal, known, clock, latestNow, log }: FleetServices) {
    this.registry = new Registry(journal);
    this.triggers = new Triggers(log);
    this.deviceActors = new ActorSupervisor(deviceMachine, clock, log);
    this.runActors = new ActorSupervisor(stepRunMachine, clock, log);
    this.#journal = journal;
    this.#history = new RunHistory(journal);
    this.#now = () => clock.now();
    this.#intake = new Intake({
      journal,
      registry: this.registry,
      triggers: this.triggers,
      known,
      now: this.#now,
      latestNow,
    });
  }

  /** Starts an actor for each of this host's devices in the journal, and for each of their unfinished runs. */
  recover(isOwn: (deviceId: string) => boolean): void {
    for (const id of this.registry.ids()) if (isOwn(id)) this.#startDevice(id);
    for (const run of this.#history.running()) if (isOwn(run.deviceId)) this.#startRun(run.id);
  }

  async addDevice(registration: Registration): Promise<DeviceView & { token: string }> {
    const { device, token } = await this.registry.register(registration, this.#now());
    this.#startDevice(device.id);
    return { ...this.#view(device), token };
  }

  device(id: string): Promise<DeviceView> {
    return this.#onceDurable(this.#view(this.registry.get(id)));
  }

  async receive(deviceId: string, body: Uint8Array): Promise<{ accepted: number; refusals: Refusals }> {
    if (this.runActors.stats().count >= MAX_RUNNING) {
      throw new BinnacleError('unavailable', `${MAX_RUNNING} runs are in progress; try again shortly`);
    }
    const queue = this.#queues.get(deviceId) ?? new SerialQueue();
    this.#queues.set(deviceId, queue);
    try {
      const { runs, ...receipt } = await queue.run(() => this.#intake.receive(deviceId, body));
      this.deviceActors.send(deviceId, { type: 'heard' });
      for (const { id } of runs) this.#startRun(id);
      this.runsStarted += runs.length;
      return receipt;
    } finally {
      if (queue.size === 0) this.#queues.delete(deviceId);
    }
  }

  /** Of every host. */
  runs(filter: RunFilter): Promise<RunView[]> {
    return this.#onceDurable(this.#history.list(filter).map(viewRun));
  }

  run(id: string): Promise<RunView> {
    const run = this.#history.find(id);
    if (!run) throw new BinnacleError('not_found', `there is no run ${excerpt(id)}; GET /api/v1/runs lists them`);
    return this.#onceDurable(viewRun(run));
  }

  /** Unfinished runs go on from the journal at the next start. */
  stop(): void {
    this.runActors.stopAll();
    this.deviceActors.stopAll();
  }

  /** What the API has shown must not be taken back by a crash. */
  async #onceDurable<T>(read: T): Promise<T> {
    await this.#journal.commit([]);
    return read;
  }

  #view(device: Device): DeviceView {
    return viewDevice(device, this.deviceActors.snapshot(device.id)?.matches('online') ?? false, this.#now());
  }

  #startDevice(id: string): void {
    this.deviceActors.start(id, () => ({ lastHeardMs: this.registry.get(id).lastHeardMs, now: this.#now }));
  }

  #startRun(id: string): void {
    this.runActors.start(id, () => ({
      run: this.#history.find(id)!,
      performStep: (run) => performStep(run, this.registry, this.#journal, this.#now()),
    }));
  }
}

/**
 * The actors of one host's devices.
 * @module
 */

import { deviceMachine, type Sighting } from '../../actors/device.js';
import type { Handsets } from '../../src/fleet/handset/handsets.js';
import type { Contacts } from '../../src/fleet/contacts.js';
import type { Presence } from '../../src/fleet/presence.js';
import type { Registry } from '../../src/fleet/registry.js';
import type { Clock } from '../../src/model/clock.js';
import type { Log } from '../../src/model/log.js';
import type { DeviceActors } from '../../src/workflows/api/fleet-parts.js';
import type { Triggers } from '../../src/workflows/triggers/triggers.js';
import { ActorSupervisor } from './actor-supervisor.js';

export interface DeviceServices {
  readonly registry: Registry;
  readonly contacts: Contacts;
  readonly presence: Presence;
  readonly triggers: Triggers;
  readonly handsets: Handsets;
  readonly clock: Clock;
  readonly log: Log;
}

export class DeviceHost implements DeviceActors {
  readonly actors: ActorSupervisor<typeof deviceMachine>;
  readonly #services: DeviceServices;
  readonly #now: () => number;

  constructor(services: DeviceServices) {
    this.actors = new ActorSupervisor(deviceMachine, services.clock, services.log);
    this.#services = services;
    this.#now = () => services.clock.now();
  }

  start(deviceId: string): void {
    this.actors.start(deviceId, () => ({ look: () => this.#look(deviceId), now: this.#now }));
  }

  stop(deviceId: string): void {
    this.actors.stop(deviceId);
  }

  isOnline(deviceId: string): boolean {
    return this.actors.snapshot(deviceId)?.value === 'online';
  }

  /** A device that keeps talking costs its actor nothing: the actor finds out when its timer fires. */
  noteHeard(deviceId: string): void {
    const { presence, triggers } = this.#services;
    const quietMs = presence.noteHeard(deviceId);
    if (quietMs >= triggers.shortestSilenceMs || !this.isOnline(deviceId)) this.noteChange(deviceId);
  }

  noteChange(deviceId: string): void {
    this.actors.send(deviceId, { type: 'changed' });
  }

  #look(deviceId: string): Sighting {
    const { registry, contacts, presence, triggers, handsets } = this.#services;
    const handsetMs = handsets.advance(deviceId);
    const [device, { heardMs }] = [registry.find(deviceId), contacts.of(deviceId)];
    if (!device || heardMs === undefined) return { isOnline: false, nextMs: handsetMs };
    const onlineUntilMs = presence.onlineUntilMs(deviceId);
    const isOnline = onlineUntilMs > this.#now();
    const silenceMs = triggers.onSilence(device, heardMs, (afterMs) => presence.silentFromMs(heardMs, afterMs));
    return { isOnline, nextMs: Math.min(isOnline ? onlineUntilMs : Infinity, silenceMs, handsetMs) };
  }
}

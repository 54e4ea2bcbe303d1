/**
 * Decides where what a user does with a device goes: to a call, a notification or an interaction, to a trigger, or to
 * the built-in phrase "call …".
 * @module
 */

import type { Device } from '../fleet/device.js';
import type { Handsets } from '../fleet/handset/handsets.js';
import { notAvailable } from '../fleet/handset/line.js';
import type { Call, Owner } from '../fleet/handset/orders.js';
import type { Registry } from '../fleet/registry.js';
import { type DeviceRef, deviceTargets } from '../fleet/targets.js';
import { MINUTE_MS } from '../model/duration.js';
import { findDevices } from './api/selection.js';
import type { AppSession } from './apps/session.js';
import type { Hosts } from './fleet-api.js';
import type { Gesture } from './run.js';
import { spilloverOf } from './triggers/gestures.js';
import type { Triggers } from './triggers/triggers.js';

/** What was done longer ago, as by a device that was offline, is not for whatever is going on now. */
const LIVE_MS = MINUTE_MS;

export interface AssistantServices {
  readonly registry: Registry;
  readonly handsets: Handsets;
  readonly triggers: Triggers;
  readonly hosts: Hosts;
  /** Those whose own device it is. */
  readonly sessionsOn: (deviceId: string) => AppSession[];
  readonly now: () => number;
}

export class Assistant {
  readonly #services: AssistantServices;

  constructor(services: AssistantServices) {
    this.#services = services;
  }

  take(device: Device, gesture: Gesture): void {
    const { handsets, triggers, now } = this.#services;
    const isLive = now() - gesture.timeMs <= LIVE_MS;
    if (gesture.type === 'button' && isLive && handsets.useIfBusy(device.id, (handset) => handset.press(gesture)))
      return;
    const { isClaimed } = triggers.onGesture(gesture, device);
    const name = gesture.type === 'phrase' && isLive && !isClaimed ? spilloverOf(gesture.text, 'call') : undefined;
    if (name) void this.#call(device.id, name.replace(/[.!?]+$/, ''));
  }

  navigate(deviceId: string, to: string, timeMs: number): void {
    if (this.#services.now() - timeMs <= LIVE_MS)
      this.#services.handsets.useIfBusy(deviceId, ({ channels }) => channels.navigate(to));
  }

  /** The callee's end of a new call. */
  receive(call: Call): void {
    const { registry, handsets, hosts } = this.#services;
    const [device, callerHost] = [registry.find(call.callee.id), hosts.of(call.caller.id)];
    const refusal = !device
      ? 'offline'
      : handsets.use(device.id, ({ isOnline, line }) => (!isOnline ? 'offline' : line.call && 'busy'));
    if (!refusal) {
      const owner = this.#appFor(device!, 'inbound', call.caller);
      handsets.use(device!.id, ({ line }) => line.join(call, owner));
    }
    callerHost
      .call('signalCall', [call.id, refusal ? { type: 'end', reason: refusal } : { type: 'ring' }])
      .catch(() => {});
  }

  async #call(callerId: string, name: string): Promise<void> {
    const { registry, handsets, hosts } = this.#services;
    try {
      const callee = await this.#calleeNamed(name, callerId);
      if (!callee) throw new Error('there is no such device');
      if (!this.#appFor(registry.get(callerId), 'outbound', callee))
        await hosts.of(callerId).call('placeCall', [callerId, callee, undefined]);
    } catch {
      if (registry.find(callerId)) handsets.use(callerId, (handset) => handset.say(notAvailable(name)));
    }
  }

  /** Of several with one name, one that is online. */
  async #calleeNamed(name: string, callerId: string): Promise<DeviceRef | undefined> {
    const { hosts } = this.#services;
    const named = (await findDevices(hosts, deviceTargets(name))).filter(({ id }) => id !== callerId);
    for (const device of named.length > 1 ? named : [])
      if ((await hosts.of(device.id).call('device', [device.id])).online) return device;
    return named[0];
  }

  /** The run that takes the place of the built-in behaviour, if any. A list of steps starts beside it instead. */
  #appFor({ id }: Device, direction: 'inbound' | 'outbound', peer: DeviceRef): Owner | undefined {
    const { registry, triggers, sessionsOn, now } = this.#services;
    const absorbing = sessionsOn(id).find((session) => session.absorbs(direction));
    if (direction === 'outbound') absorbing?.requestCall(peer);
    const run =
      absorbing?.run ?? triggers.onGesture({ type: 'call', direction, peer, timeMs: now() }, registry.get(id)).claimant;
    return run && { runId: run.id, homeId: id };
  }
}

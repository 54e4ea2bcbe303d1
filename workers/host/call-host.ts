/**
 * The actors of the calls that one host's devices have placed.
 * @module
 */

import { callMachine } from '../../actors/call.js';
import type { Call, CallSignal } from '../../src/fleet/handset/orders.js';
import type { DeviceRef } from '../../src/fleet/targets.js';
import type { Clock } from '../../src/model/clock.js';
import { newId } from '../../src/model/ids.js';
import type { Log } from '../../src/model/log.js';
import type { CallActors } from '../../src/workflows/api/fleet-parts.js';
import { type Hosts, tell } from '../../src/workflows/fleet-api.js';
import { ActorSupervisor } from './actor-supervisor.js';

export class CallHost implements CallActors {
  readonly actors: ActorSupervisor<typeof callMachine>;
  readonly #hosts: Hosts;
  readonly #clock: Clock;
  /** The id of each call's callee. */
  readonly #callees = new Map<string, string>();

  constructor(hosts: Hosts, clock: Clock, log: Log) {
    this.actors = new ActorSupervisor(callMachine, clock, log);
    this.#hosts = hosts;
    this.#clock = clock;
  }

  start(caller: DeviceRef, callee: DeviceRef): Call {
    const [hosts, now] = [this.#hosts, (): number => this.#clock.now()];
    const call: Call = { id: newId(now()), caller, callee, state: 'calling', startMs: now() };
    const input = {
      call,
      now,
      offer: () =>
        tell(hosts.of(callee.id), 'offerCall', [call], () =>
          this.signal(call.id, { type: 'end', reason: 'unavailable' }),
        ),
      announce(latest: Call) {
        for (const { id } of [caller, callee]) tell(hosts.of(id), 'updateCall', [id, latest]);
      },
    };
    this.#callees.set(call.id, callee.id);
    this.actors.start(
      call.id,
      () => input,
      () => this.#callees.delete(call.id),
    );
    return call;
  }

  signal(callId: string, signal: CallSignal): void {
    this.actors.send(callId, signal);
  }

  loseDevices(isLost: (deviceId: string) => boolean): void {
    for (const [id, calleeId] of this.#callees)
      if (isLost(calleeId)) this.signal(id, { type: 'end', reason: 'offline' });
  }
}

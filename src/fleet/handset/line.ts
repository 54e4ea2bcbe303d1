/**
 * One device's end of a call. An app that owns it is told what happens; otherwise the built-in behaviour speaks.
 * @module
 */

import type { JsonObject } from '../../model/json.js';
import type { ToDevice } from '../messages.js';
import type { DeviceRef } from '../targets.js';
import type { Call, CallSignal, EndReason, Owner, Report } from './orders.js';
import { isPress, type Press } from './presses.js';

const GREEN = { effect: 'static', args: { colors: { ring: '00FF00' } } };
const RINGING_PATTERN = [500, 250, 500];

export interface LineEffects {
  signal(call: Call, signal: CallSignal): void;
  report(owner: Owner, report: Report): void;
  say(text: string): void;
  vibrate(pattern: readonly number[]): void;
  noteMissed(caller: DeviceRef): void;
}

export const notAvailable = (name: string): string => `${name} is not available`;

export class Line {
  readonly #deviceId: string;
  readonly #effects: LineEffects;
  #call: Call | undefined;
  #owner: Owner | undefined;

  constructor(deviceId: string, effects: LineEffects) {
    this.#deviceId = deviceId;
    this.#effects = effects;
  }

  get call(): Call | undefined {
    return this.#call;
  }

  get owner(): Owner | undefined {
    return this.#owner;
  }

  get light(): JsonObject | undefined {
    return this.#call && !this.#owner ? GREEN : undefined;
  }

  /** The device that its audio goes to. */
  get audioPeer(): string | undefined {
    return this.#call?.state === 'connected' ? this.#peerIn(this.#call).id : undefined;
  }

  /** What the device is told. An app that owns the call makes its own sounds. */
  get view(): Extract<ToDevice, { type: 'call' }> {
    if (!this.#call) return { type: 'call', state: 'idle' };
    const { id, state } = this.#call;
    const [direction, rings] = [
      this.#isCaller(this.#call) ? 'outbound' : 'inbound',
      !this.#owner && state !== 'connected',
    ];
    return {
      type: 'call',
      state: state === 'connected' ? state : 'ringing',
      callId: id,
      direction,
      peer: this.#peerIn(this.#call),
      rings,
    };
  }

  join(call: Call, owner: Owner | undefined): void {
    [this.#call, this.#owner] = [call, owner];
    if (owner) this.#effects.report(owner, { type: 'call', call });
    else if (this.#isCaller(call)) this.#effects.say(`Calling ${call.callee.name}`);
    else {
      this.#effects.vibrate(RINGING_PATTERN);
      this.#effects.say(`Call from ${call.caller.name}`);
    }
  }

  update(call: Call): void {
    const owner = this.#owner;
    if (call.id !== this.#call?.id || call.state === this.#call.state) return;
    [this.#call, this.#owner] = call.state === 'ended' ? [] : [call, owner];
    if (owner) this.#effects.report(owner, { type: 'call', call });
    else if (call.state === 'ended') this.#announceEnd(call);
  }

  answer(): void {
    if (this.#call && !this.#isCaller(this.#call)) this.#effects.signal(this.#call, { type: 'answer' });
  }

  hangUp(reason?: EndReason): void {
    if (!this.#call) return;
    this.#effects.signal(this.#call, {
      type: 'end',
      reason: reason ?? (this.#isCaller(this.#call) ? 'cancelled' : 'rejected'),
    });
  }

  /** Returns whether the press was for the call. A double tap of Assistant hangs up even an app's. */
  press(press: Press): boolean {
    const call = this.#call;
    if (!call) return false;
    const isRinging = !this.#owner && !this.#isCaller(call) && call.state !== 'connected';
    if (isPress(press, 'channel', 'double') || (isRinging && isPress(press, 'action', 'double'))) this.hangUp();
    else if (isRinging && isPress(press, 'action', 'single')) this.answer();
    else return false;
    return true;
  }

  #isCaller({ caller }: Call): boolean {
    return caller.id === this.#deviceId;
  }

  #peerIn(call: Call): DeviceRef {
    return this.#isCaller(call) ? call.callee : call.caller;
  }

  #announceEnd(call: Call): void {
    const { caller, callee, connectMs, reason } = call;
    if (connectMs !== undefined || (this.#isCaller(call) && reason === 'cancelled')) this.#effects.say('Call ended');
    else if (this.#isCaller(call)) this.#effects.say(notAvailable(callee.name));
    else if (reason === 'rejected') this.#effects.say(`Call from ${caller.name} ignored`);
    else this.#effects.noteMissed(caller);
  }
}

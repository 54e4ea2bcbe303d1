/**
 * A device's interactions. Each is a channel beside the home channel, and at most one is active.
 * @module
 */

import type { JsonObject } from '../../model/json.js';
import type { OpenInteraction } from '../targets.js';
import type { InteractionOptions, Lifecycle, Owner, Report } from './orders.js';
import { inputType, type Press } from './presses.js';

const MAX_CHANNELS = 32;

interface Channel extends InteractionOptions {
  readonly owner: Owner;
  readonly name: string;
  /** What it last asked of the LEDs. */
  light?: JsonObject;
  /** The one that was active when it opened, and is again when it ends. */
  displaced: Channel | undefined;
}

export class Channels {
  readonly #report: (owner: Owner, report: Report) => void;
  /** In the order of their opening. */
  #all: Channel[] = [];
  #active: Channel | undefined;

  constructor(report: (owner: Owner, report: Report) => void) {
    this.#report = report;
  }

  get open(): OpenInteraction[] {
    return this.#all.map((channel) => ({ name: channel.name, isActive: channel === this.#active }));
  }

  get light(): JsonObject | undefined {
    return this.#active?.light;
  }

  /** What the device is told. */
  get view(): { active: JsonObject | null; names: string[] } {
    const { name = '', color = null, suspendsHome = false, isHidden } = this.#active ?? {};
    const active = this.#active && !isHidden ? { name, color, suspendsHome } : null;
    return { active, names: this.#listed.map((channel) => channel.name) };
  }

  get #listed(): Channel[] {
    return this.#all.filter(({ isHidden }) => !isHidden);
  }

  /** One that is open already only becomes the active one. */
  start(owner: Owner, name: string, options: InteractionOptions): void {
    let channel = this.#find(owner, name);
    if (!channel && this.#all.length >= MAX_CHANNELS)
      return this.#tell({ owner, name }, 'failed', `the device has ${MAX_CHANNELS} interactions already`);
    if (!channel) {
      this.#all.push((channel = { ...options, owner, name, displaced: this.#active }));
      this.#tell(channel, 'started');
    }
    this.#activate(channel);
  }

  /** Ends those that `picks` holds for. */
  end(picks: (channel: Pick<Channel, 'owner' | 'name'>) => boolean, reason?: string): void {
    const ending = this.#all.filter(picks);
    const outlasting = (channel: Channel | undefined): Channel | undefined =>
      channel && ending.includes(channel) ? outlasting(channel.displaced) : channel;
    this.#all = this.#all.filter((channel) => !ending.includes(channel));
    for (const channel of this.#all) channel.displaced = outlasting(channel.displaced);
    for (const channel of ending) this.#tell(channel, 'ended', reason);
    if (!this.#active || !ending.includes(this.#active)) return;
    const next = outlasting(this.#active);
    this.#active = undefined;
    this.#activate(next);
  }

  setLight(owner: Owner, name: string, light: JsonObject): void {
    const channel = this.#find(owner, name);
    if (channel) channel.light = light;
  }

  /** `to` is `next`, `previous`, or a channel's name. Any other name is the home channel's. */
  navigate(to: string): void {
    const [left, ring] = [this.#active, [undefined, ...this.#listed]];
    const step = to === 'next' ? 1 : to === 'previous' ? -1 : 0;
    const named = this.#listed.findLast(({ name }) => name.toLowerCase() === to.toLowerCase());
    this.#activate(step === 0 ? named : ring.at((Math.max(0, ring.indexOf(left)) + step) % ring.length));
    if (left && left !== this.#active) this.#report(left.owner, { type: 'left', name: left.name });
  }

  /** Returns whether an interaction has the buttons. */
  press(press: Press): boolean {
    if (!this.#active || (press.button !== 'action' && press.button !== 'channel')) return false;
    const { owner, name, inputTypes } = this.#active;
    if (inputTypes.length === 0 || inputTypes.includes(inputType(press)))
      this.#report(owner, { type: 'press', name, button: press.button, taps: press.taps });
    return true;
  }

  #find({ runId }: Owner, name: string): Channel | undefined {
    return this.#all.find((channel) => channel.owner.runId === runId && channel.name === name);
  }

  #activate(channel: Channel | undefined): void {
    if (channel === this.#active) return;
    if (this.#active) this.#tell(this.#active, 'suspended');
    this.#active = channel;
    if (channel) this.#tell(channel, 'resumed');
  }

  #tell({ owner, name }: Pick<Channel, 'owner' | 'name'>, state: Lifecycle, reason?: string): void {
    this.#report(owner, { type: 'lifecycle', name, state, reason });
  }
}

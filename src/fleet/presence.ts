/**
 * Whether a device is online, and when its quiet counts as silence.
 * @module
 */

import { MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { ONLINE_FOR_MS } from './device-view.js';
import type { Contacts } from './contacts.js';
import type { Links } from './links.js';

/** The longest that the agent waits between two attempts to connect. */
export const MAX_RECONNECT_DELAY_MS = 30 * SECOND_MS;

export class Presence {
  readonly #contacts: Contacts;
  readonly #links: Links;
  readonly #now: () => number;
  readonly #startedMs: number;
  /** At most: nothing has been heard from any device for this long before the start. */
  readonly #downMs: number;

  constructor(contacts: Contacts, links: Links, now: () => number, deviceIds: readonly string[]) {
    this.#contacts = contacts;
    this.#links = links;
    this.#now = now;
    this.#startedMs = now();
    const lastHeardMs = deviceIds.reduce((ms, id) => Math.max(ms, contacts.of(id).heardMs ?? 0), 0);
    this.#downMs = Math.max(0, this.#startedMs - lastHeardMs);
  }

  /** Returns how long the device had been quiet. */
  noteHeard(deviceId: string): number {
    const [{ heardMs = -Infinity }, nowMs] = [this.#contacts.of(deviceId), this.#now()];
    this.#contacts.update(deviceId, { heardMs: nowMs, wasConnected: this.#links.listenerOf(deviceId) !== undefined });
    return nowMs - heardMs;
  }

  /** A device that holds a connection is online for just as long. Any other is for a while after each message. */
  onlineUntilMs(deviceId: string): number {
    if (this.#links.listenerOf(deviceId)) return Infinity;
    const { heardMs, wasConnected } = this.#contacts.of(deviceId);
    return heardMs === undefined || wasConnected ? -Infinity : heardMs + ONLINE_FOR_MS;
  }

  /**
   * A device could not be heard while the daemon was down, so after a start it gets time to come back: as long as the
   * daemon was down and a minute more, but no more than `afterMs` beyond the time that it may take to reconnect.
   */
  silentFromMs(heardMs: number, afterMs: number): number {
    if (heardMs >= this.#startedMs) return heardMs + afterMs;
    const graceMs = Math.min(this.#downMs + MINUTE_MS, afterMs + Math.min(this.#downMs, MAX_RECONNECT_DELAY_MS));
    return Math.max(heardMs + afterMs, this.#startedMs + graceMs);
  }
}

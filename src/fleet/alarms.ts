/**
 * Sets and clears a device's alarms, and keeps their history in step.
 * @module
 */

import { withAlarmCleared, withAlarmSet } from './device.js';
import type { DeviceLog } from './device-log.js';
import type { Registry } from './registry.js';

export class Alarms {
  readonly #registry: Registry;
  readonly #log: DeviceLog;
  readonly #now: () => number;

  constructor(registry: Registry, log: DeviceLog, now: () => number) {
    this.#registry = registry;
    this.#log = log;
    this.#now = now;
  }

  set(deviceId: string, alarm: string, run: string | null): void {
    const device = withAlarmSet(this.#registry.get(deviceId), alarm, this.#now());
    const { count } = device.alarms.find(({ name }) => name === alarm)!;
    this.#registry.put(device);
    this.#log.addAlarmChange(deviceId, { alarm, change: 'set', count, run }, this.#now());
  }

  /** Does nothing if it is not set. */
  clear(deviceId: string, alarm: string, run: string | null): void {
    const device = this.#registry.get(deviceId);
    const count = device.alarms.find(({ name }) => name === alarm)?.count;
    if (count === undefined) return;
    this.#registry.put(withAlarmCleared(device, alarm));
    this.#log.addAlarmChange(deviceId, { alarm, change: 'cleared', count, run }, this.#now());
  }
}

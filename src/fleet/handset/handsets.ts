/**
 * The handsets of one actor host. A device has one only while something is going on, so an idle fleet pays nothing.
 * @module
 */

import { Handset, type HandsetServices } from './handset.js';
import { devicesWithNotices } from './notices.js';
import type { Owner } from './orders.js';

interface Services extends Omit<HandsetServices, 'report'> {
  /** Resolves once the run has the report. */
  readonly report: (...args: Parameters<HandsetServices['report']>) => Promise<unknown>;
}

export class Handsets {
  readonly #services: HandsetServices;
  readonly #onChange: (deviceId: string) => void;
  readonly #byDevice = new Map<string, Handset>();
  #awaited: { readonly owner: Owner | undefined; readonly reports: Promise<unknown>[] } | undefined;

  /** `onChange` must lead to `advance`. */
  constructor(services: Services, isOwn: (deviceId: string) => boolean, onChange: (deviceId: string) => void) {
    this.#services = {
      ...services,
      report: (owner, deviceId, report) => {
        // A host that is down has forgotten the run.
        const delivered = services.report(owner, deviceId, report).catch(() => {});
        if (owner.runId === this.#awaited?.owner?.runId) this.#awaited.reports.push(delivered);
      },
    };
    this.#onChange = onChange;
    for (const id of devicesWithNotices(services.journal).filter(isOwn))
      this.#byDevice.set(id, new Handset(id, this.#services));
  }

  get deviceIds(): string[] {
    return [...this.#byDevice.keys()];
  }

  /** Only for reading. */
  find(deviceId: string): Handset | undefined {
    return this.#byDevice.get(deviceId);
  }

  use<T>(deviceId: string, work: (handset: Handset) => T): T {
    const handset = this.find(deviceId) ?? new Handset(deviceId, this.#services);
    this.#byDevice.set(deviceId, handset);
    try {
      return work(handset);
    } finally {
      this.#onChange(deviceId);
    }
  }

  /**
   * Resolves once `owner` has the reports that `work` caused. An answer takes another way between hosts than they do,
   * and if it overtook them, the events of the run's next request could come first.
   */
  async onBehalfOf<T>(owner: Owner | undefined, work: () => T): Promise<T> {
    const reports: Promise<unknown>[] = [];
    this.#awaited = { owner, reports };
    let result: T;
    try {
      result = work();
    } finally {
      this.#awaited = undefined;
    }
    await Promise.all(reports);
    return result;
  }

  useIfBusy<T>(deviceId: string, work: (handset: Handset) => T): T | undefined {
    return this.#byDevice.has(deviceId) ? this.use(deviceId, work) : undefined;
  }

  /** Returns when to call it again. */
  advance(deviceId: string): number {
    const handset = this.find(deviceId);
    const nextMs = handset?.advance() ?? Infinity;
    if (!handset?.isIdle) return nextMs;
    this.#byDevice.delete(deviceId);
    return Infinity;
  }

  forget(deviceId: string): void {
    const handset = this.find(deviceId) ?? new Handset(deviceId, this.#services);
    handset.line.hangUp('offline');
    handset.notices.end(() => true, 'cancelled');
    handset.drop('the device was deleted');
    handset.notices.unread = [];
    this.#byDevice.delete(deviceId);
  }
}

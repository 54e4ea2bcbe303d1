/**
 * The devices in the journal.
 * @module
 */

import { BinnacleError, excerpt } from '../model/errors.js';
import type { Journal, JournalEntry } from '../model/journal.js';
import type { Device, Registration } from './device.js';
import { isName } from './names.js';
import { claimedDeviceId, hashToken, matchesHash, newDeviceToken } from './tokens.js';

const DEVICE = 'device';

export const deviceEntry = (device: Device): JournalEntry => ({ key: [DEVICE, device.id], value: device });

export class Registry {
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  ids(): string[] {
    return Array.from(this.#journal.keys([DEVICE], 'ascending'), ([, id]) => id as string);
  }

  find(id: string): Device | undefined {
    return isName(id) ? (this.#journal.get([DEVICE, id]) as Device | undefined) : undefined;
  }

  get(id: string): Device {
    const device = this.find(id);
    if (!device)
      throw new BinnacleError('not_found', `there is no device ${excerpt(id)}; add it with POST /api/v1/devices`);
    return device;
  }

  /** Returns the token, of which only a hash is kept. */
  async register(
    { id, name, model, tags, groups }: Registration,
    nowMs: number,
  ): Promise<{ device: Device; token: string }> {
    if (this.find(id))
      throw new BinnacleError('conflict', `there is already a device ${excerpt(id)}; choose another id`);
    const token = newDeviceToken(id);
    const device: Device = {
      id,
      name: name ?? id,
      model: model ?? '',
      tags: tags ?? {},
      groups: [...new Set(groups)],
      status: {},
      alarms: [],
      tokenHash: hashToken(token),
      createdMs: nowMs,
    };
    await this.#journal.commit([deviceEntry(device)]);
    return { device, token };
  }

  /** The id of the device that the token speaks for, or nothing. */
  authenticate(token: string): string | undefined {
    const device = this.find(claimedDeviceId(token));
    return device && matchesHash(token, device.tokenHash) ? device.id : undefined;
  }
}

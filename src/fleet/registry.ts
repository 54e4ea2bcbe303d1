/**
 * The devices in the journal.
 * @module
 */

import { BinnacleError, excerpt } from '../model/errors.js';
import { idsUnder, type Journal } from '../model/journal.js';
import type { Device, Registration } from './device.js';
import { claimedDeviceId, hashToken, matchesHash, newDeviceToken } from './tokens.js';

export const DEVICE = 'device';

export class Registry {
  readonly #journal: Journal;
  /** May also hold ids whose registration a failed write has undone. */
  readonly #ids: Set<string>;

  /** It holds the devices for which `isOwn` holds, and must not be asked about others. */
  constructor(journal: Journal, isOwn: (deviceId: string) => boolean) {
    this.#journal = journal;
    this.#ids = new Set(idsUnder(journal, [DEVICE]).filter(isOwn));
  }

  all(): Device[] {
    return [...this.#ids].flatMap((id) => this.find(id) ?? []);
  }

  find(id: string): Device | undefined {
    return this.#ids.has(id) ? (this.#journal.get([DEVICE, id]) as Device | undefined) : undefined;
  }

  get(id: string): Device {
    const device = this.find(id);
    if (!device)
      throw new BinnacleError('not_found', `there is no device ${excerpt(id)}; add it with POST /api/v1/devices`);
    return device;
  }

  put(device: Device): void {
    this.#ids.add(device.id);
    this.#journal.set([DEVICE, device.id], device);
  }

  remove(id: string): void {
    this.#journal.remove([DEVICE, id]);
    // Only then, since a failed write brings the device back. It may also have been added again meanwhile.
    this.#journal.synced().then(
      () => this.find(id) ?? this.#ids.delete(id),
      () => {},
    );
  }

  /** Returns the token, of which only a hash is kept. */
  register({ id, name, model, tags, groups }: Registration, nowMs: number, enrolmentId?: string): string {
    if (this.find(id))
      throw new BinnacleError('conflict', `there is already a device ${excerpt(id)}; choose another id`);
    this.put({
      id,
      name: name ?? id.replaceAll(':', '-'),
      model: model ?? '',
      tags: tags ?? {},
      groups: [...new Set(groups)],
      status: {},
      alarms: [],
      enrolmentId,
      createdMs: nowMs,
    });
    return this.issueToken(id);
  }

  /** Any earlier token stops working. */
  issueToken(id: string): string {
    const token = newDeviceToken(id);
    this.put({ ...this.get(id), tokenHash: hashToken(token) });
    return token;
  }

  /** The id of the device that the token speaks for, or nothing. */
  authenticate(token: string): string | undefined {
    const device = this.find(claimedDeviceId(token));
    return device && matchesHash(token, device.tokenHash) ? device.id : undefined;
  }
}

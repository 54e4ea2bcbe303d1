/**
 * Enrolment tokens, with which devices register themselves.
 * @module
 */

import * as z from 'zod';
import { duration } from '../config/fields.js';
import { badData, BinnacleError, excerpt } from '../model/errors.js';
import { isId, newId } from '../model/ids.js';
import { idsUnder, type Journal } from '../model/journal.js';
import { formatTime, formatTimeOrNull } from '../model/time.js';
import { type Registration, registrationSchema } from './device.js';
import { claimedEnrolmentId, hashToken, matchesHash, newEnrolmentToken } from './tokens.js';

const ENROLMENT = 'enrolment';

/** The model, tags and groups are given to each device that enrols. */
export const enrolmentSchema = registrationSchema.omit({ id: true, name: true }).extend({
  expires: duration.optional(),
  maxDevices: z.int().min(1).optional(),
});

/** A device cannot choose its own groups or tags, which decide what is done to it. */
export const applicationSchema = registrationSchema.pick({ id: true, name: true, model: true });

interface Enrolment extends Pick<Registration, 'model' | 'tags' | 'groups'> {
  readonly id: string;
  readonly tokenHash: string;
  readonly createdMs: number;
  readonly expiresMs: number | undefined;
  readonly maxDevices: number | undefined;
  readonly devices: number;
}

export interface EnrolmentView extends Pick<Enrolment, 'id' | 'model' | 'tags' | 'groups' | 'devices'> {
  readonly maxDevices: number | null;
  readonly createdAt: string;
  readonly expiresAt: string | null;
}

const view = ({ id, model, tags, groups, devices, maxDevices, createdMs, expiresMs }: Enrolment): EnrolmentView => ({
  id,
  model: model ?? null,
  tags: tags ?? {},
  groups: groups ?? [],
  devices,
  maxDevices: maxDevices ?? null,
  createdAt: formatTime(createdMs),
  expiresAt: formatTimeOrNull(expiresMs),
});

export class Enrolments {
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  add(settings: z.infer<typeof enrolmentSchema>, nowMs: number): EnrolmentView & { token: string } {
    const { expires, maxDevices, ...given } = settings;
    const id = newId(nowMs);
    const token = newEnrolmentToken(id);
    const expiresMs = expires === undefined ? undefined : nowMs + expires;
    const enrolment = {
      ...given,
      id,
      tokenHash: hashToken(token),
      createdMs: nowMs,
      expiresMs,
      maxDevices,
      devices: 0,
    };
    this.#journal.set([ENROLMENT, id], enrolment satisfies Enrolment);
    return { ...view(enrolment), token };
  }

  list(): EnrolmentView[] {
    return idsUnder(this.#journal, [ENROLMENT])
      .flatMap((id) => this.#find(id) ?? [])
      .map(view);
  }

  remove(id: string): void {
    if (!this.#find(id)) throw new BinnacleError('not_found', `there is no enrolment token with the id ${excerpt(id)}`);
    this.#journal.remove([ENROLMENT, id]);
  }

  /** Returns the id of a token that is valid. */
  authenticate(token: string, nowMs: number): string {
    const enrolment = this.#find(claimedEnrolmentId(token) ?? '');
    if (enrolment && matchesHash(token, enrolment.tokenHash) && nowMs < (enrolment.expiresMs ?? Infinity))
      return enrolment.id;
    throw new BinnacleError('unauthorized', 'the token is not valid, or has expired; send an enrolment token');
  }

  /** What a device that enrols with the token is registered as. */
  registration(id: string, application: z.infer<typeof applicationSchema>): Registration {
    const { model, tags, groups } = this.#find(id)!;
    if (model && application.model && application.model !== model)
      throw badData(`model: this token is for the model ${excerpt(model)}; leave it out`);
    return { ...application, model: model ?? application.model, tags, groups };
  }

  /** Counts a device against the token's limit, or with -1 takes that back. */
  count(id: string, change: 1 | -1): void {
    const enrolment = this.#find(id);
    if (!enrolment) return;
    const devices = enrolment.devices + change;
    if (devices > (enrolment.maxDevices ?? Infinity))
      throw new BinnacleError('forbidden', `this token has enrolled its ${enrolment.devices} devices; make another`);
    this.#journal.set([ENROLMENT, id], { ...enrolment, devices });
  }

  #find(id: string): Enrolment | undefined {
    return isId(id) ? (this.#journal.get([ENROLMENT, id]) as Enrolment | undefined) : undefined;
  }
}

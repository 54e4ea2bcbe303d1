/**
 * Bearer tokens. They are long and random, so a plain hash is enough to store them safely.
 * @module
 */

import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';

/** Of one that a person chooses. */
export const MIN_TOKEN_LENGTH = 16;

export const newSecret = (): string => randomBytes(32).toString('base64url');

export const hashToken = (token: string): string => createHash('sha256').update(token).digest('hex');

export const matchesHash = (token: string, hash: string | undefined): boolean =>
  hash !== undefined && timingSafeEqual(Buffer.from(hashToken(token)), Buffer.from(hash));

/** It starts with the device's id, so that a request can be routed to the device's actor host before it is checked. */
export const newDeviceToken = (deviceId: string): string =>
  `${Buffer.from(deviceId).toString('base64url')}.${newSecret()}`;

/** The device that a token claims to speak for. */
export const claimedDeviceId = (token: string): string => Buffer.from(token.split('.', 1)[0]!, 'base64url').toString();

const ENROLMENT = 'enrol~';

export const newEnrolmentToken = (id: string): string => `${ENROLMENT}${id}.${newSecret()}`;

/** Nothing for a token of another kind. */
export const claimedEnrolmentId = (token: string): string | undefined =>
  token.startsWith(ENROLMENT) ? token.slice(ENROLMENT.length).split('.', 1)[0] : undefined;

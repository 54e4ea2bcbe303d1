/**
 * Serves enrolment tokens, and the devices that register themselves with one.
 * @module
 */

import { applicationSchema, Enrolments, enrolmentSchema } from '../../fleet/enrolments.js';
import { codeOf } from '../../model/errors.js';
import { parseOptionalJson } from '../../model/text.js';
import { checked } from '../../model/validation.js';
import type { EnrolmentApi } from '../fleet-api.js';
import { deviceViewOf } from './device-api.js';
import { type FleetParts, onceDurable } from './fleet-parts.js';

export function enrolmentApi(parts: FleetParts): EnrolmentApi {
  const { journal, registry, contacts, hosts, now } = parts;
  const enrolments = new Enrolments(journal);
  return {
    addEnrolment: (body) =>
      onceDurable(journal, enrolments.add(checked(enrolmentSchema, parseOptionalJson(body)), now())),
    enrolments: () => enrolments.list(),
    removeEnrolment: (id) => onceDurable(journal, enrolments.remove(id)),
    checkEnrolmentToken: (token) => void enrolments.authenticate(token, now()),
    async enrol(token, body) {
      const id = enrolments.authenticate(token, now());
      const registration = enrolments.registration(id, checked(applicationSchema, parseOptionalJson(body)));
      const host = hosts.of(registration.id);
      const again = await host.call('enrolAgain', [registration.id, id]);
      if (again) return again;
      // It is counted first, so that a crash cannot let one device too many in.
      await onceDurable(journal, enrolments.count(id, 1));
      return host.call('register', [registration, id]).catch((error: unknown) => {
        if (codeOf(error) === 'conflict') enrolments.count(id, -1);
        throw error;
      });
    },
    // The answer with its token may have been lost, and the device would then be shut out for good.
    async enrolAgain(id, enrolmentId) {
      const device = registry.find(id);
      if (device?.enrolmentId !== enrolmentId || !device.tokenHash || contacts.of(id).heardMs !== undefined)
        return undefined;
      return onceDurable(journal, { ...deviceViewOf(parts, id), token: registry.issueToken(id) });
    },
  };
}

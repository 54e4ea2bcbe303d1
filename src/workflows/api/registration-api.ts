/**
 * Serves Relay's routes for registering and triggering workflows, on the home host.
 * @module
 */

import { badData, BinnacleError, codeOf, excerpt, messageOf } from '../../model/errors.js';
import type { JsonObject } from '../../model/json.js';
import { parseJson, parseOptionalJson } from '../../model/text.js';
import { readInvocation } from '../apps/invocation.js';
import {
  documentOf,
  readRegistration,
  type Registration,
  registrationOf,
  workflowIdFor,
} from '../apps/registration.js';
import type { RegistrationApi } from '../fleet-api.js';
import type { Definition } from '../workflow.js';
import type { FleetParts } from './fleet-parts.js';
import { parseWorkflows, saveDefinitions } from './saving.js';
import { fireOnAll, selectDevices } from './selection.js';

async function definitionOf(registration: Registration, parts: FleetParts): Promise<Definition> {
  const body = new TextEncoder().encode(JSON.stringify(documentOf(registration, parts.now())));
  try {
    return (await parseWorkflows(parts, body))[0]!;
  } catch (error) {
    // The line and column would be those of a text that the user never sees.
    throw codeOf(error) === 'bad_data' ? badData(messageOf(error).replace(/^body:\d+:\d+: /gm, '')) : error;
  }
}

export function registrationApi(parts: FleetParts): RegistrationApi {
  const { catalog, hosts, now } = parts;
  /** A workflow's name serves as its id too. */
  const find = (id: string): Definition | undefined =>
    catalog.definitions.find((each) => registrationOf(each).workflow_id === id) ?? catalog.find(id);
  const get = (id: string): Definition => {
    const definition = find(id);
    if (!definition)
      throw new BinnacleError('not_found', `there is no workflow ${excerpt(id)}; GET /ibot/workflow lists them`);
    return definition;
  };

  return {
    registrations: () => catalog.definitions.filter(({ workflow }) => workflow.app).map(registrationOf),
    nameOfRegistration: (id) => find(id)?.workflow.name,
    async saveRegistration(body) {
      const given = readRegistration(parseJson(body));
      const parsed = await definitionOf(given, parts);
      const [earlier, namesake] = [given.workflow_id ? get(given.workflow_id) : undefined, catalog.find(given.name)];
      if (namesake && (earlier ? namesake !== earlier : !namesake.workflow.app))
        throw new BinnacleError('conflict', `there is another workflow ${excerpt(given.name)}; choose another name`);
      const replaced = earlier ?? namesake;
      const id = replaced
        ? registrationOf(replaced).workflow_id
        : workflowIdFor(find(workflowIdFor(given.name)) ? `${given.name} ${now()}` : given.name);
      const definition = {
        ...parsed,
        registration: JSON.parse(JSON.stringify({ ...given, workflow_id: id })) as JsonObject,
      };
      const formerName = namesake ? undefined : earlier?.workflow.name;
      const { token, warnings } = (await saveDefinitions(parts, [definition], formerName))[0]!;
      return { ...registrationOf(definition), ...(token && { token }), warnings };
    },
    async invoke(id, body, userId) {
      const [{ workflow }, { args, deviceIds }] = [get(id), readInvocation(parseOptionalJson(body))];
      // The user is only a hint, which may be no device of the workflow's.
      const chosen =
        deviceIds.length > 0
          ? await selectDevices(hosts, workflow, deviceIds)
          : await selectDevices(hosts, workflow, userId ? [userId] : []).catch(() => undefined);
      return { runs: await fireOnAll(hosts, { workflow, cause: { type: 'http', timeMs: now() }, args }, chosen) };
    },
  };
}

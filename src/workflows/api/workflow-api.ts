/**
 * Serves what can be asked about workflows and conditions.
 * @module
 */

import * as z from 'zod';
import { badData, codeOf, excerpt, messageOf } from '../../model/errors.js';
import { jsonObject } from '../../model/json.js';
import { parseJson } from '../../model/text.js';
import { checked } from '../../model/validation.js';
import { compileCondition, type ConditionEnv } from '../conditions/condition.js';
import type { WorkflowApi, WorkflowView } from '../fleet-api.js';
import { findClashes } from '../triggers/clashes.js';
import { type Definition, scopeOf } from '../workflow.js';
import { type FleetParts, onceDurable } from './fleet-parts.js';
import { parseWorkflows, reloadOnAllHosts, saveDefinitions, viewWorkflow } from './saving.js';

const MAX_ENV_BYTES = 1024 * 1024;

const evaluationSchema = z.strictObject({ condition: z.string(), env: jsonObject(MAX_ENV_BYTES).nullish() });

function onlyOne([first, second]: readonly Definition[], name: string): Definition {
  if (first?.workflow.name === name && !second) return first;
  throw badData(`the body must be one workflow, with the name ${excerpt(name)}`);
}

export function workflowApi(parts: FleetParts): WorkflowApi {
  const { journal, catalog, registry, recent, hosts, reloadWorkflows } = parts;
  const view = (definition: Definition): WorkflowView => viewWorkflow(parts, definition);

  return {
    workflows: () => catalog.definitions.map(view),
    workflow: (name) => view(catalog.get(name)),
    workflowsOf(deviceId) {
      const device = registry.get(deviceId);
      return catalog.definitions.flatMap(({ workflow }) =>
        scopeOf(workflow)(device) ? { name: workflow.name, version: workflow.version } : [],
      );
    },
    async saveWorkflows(body, name) {
      const definitions = await parseWorkflows(parts, body);
      if (name !== undefined) onlyOne(definitions, name);
      return saveDefinitions(parts, definitions);
    },
    removeWorkflow(name) {
      catalog.remove(name);
      return reloadOnAllHosts(parts);
    },
    rotateWorkflowToken: (name) => onceDurable(journal, { token: catalog.issueToken(catalog.get(name).workflow) }),
    isWorkflowToken: (name, token) => catalog.isTokenOf(name, token),
    reloadSavedWorkflows: reloadWorkflows,
    ownClashes: () =>
      findClashes(
        catalog.definitions.map(({ workflow }) => workflow),
        () => registry.all(),
      ),

    async dryRun(name, body, limit) {
      const { workflow } = body.length > 0 ? onlyOne(await parseWorkflows(parts, body), name) : catalog.get(name);
      const shares = await Promise.all(hosts.all.map((host) => host.call('ownDryRun', [workflow, limit])));
      const matches = shares.flatMap((share) => share.matches);
      return {
        examined: shares.reduce((sum, { examined }) => sum + examined, 0),
        fired: shares.reduce((sum, { fired }) => sum + fired, 0),
        matches: matches.sort((a, b) => a.message.time.localeCompare(b.message.time)).slice(-limit),
      };
    },
    ownDryRun(workflow, limit) {
      const { matches, ...counts } = recent.dryRun(workflow);
      return { ...counts, matches: matches.slice(-limit) };
    },

    async checkWorkflow(body) {
      try {
        const [first, second] = await parseWorkflows(parts, body);
        if (!first || second) throw badData('the body must be one workflow');
        return { document: first.document, error: null };
      } catch (error) {
        if (codeOf(error) !== 'bad_data') throw error;
        return { document: null, error: messageOf(error) };
      }
    },
    evaluateCondition(body) {
      const { condition, env } = checked(evaluationSchema, parseJson(body));
      return { result: compileCondition(condition)((env ?? {}) as ConditionEnv) };
    },
  };
}

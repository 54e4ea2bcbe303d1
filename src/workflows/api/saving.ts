/**
 * Reads and saves the workflows that come through the API, in whichever form, and has every host take them up.
 * @module
 */

import { codeOf } from '../../model/errors.js';
import { formatTimeOrNull } from '../../model/time.js';
import type { SavedWorkflow, WorkflowView } from '../fleet-api.js';
import type { FlowLibrary } from '../flows/flow-library.js';
import type { SavedDocuments } from '../flows/saved-documents.js';
import type { Definition, Workflow } from '../workflow.js';
import type { FleetParts } from './fleet-parts.js';
import { warningsAbout } from './warnings.js';

/** The readers of flows and of YAML are loaded here so that they do not slow the start. */
export async function savedDocuments({ journal, catalog, flowSettings }: FleetParts): Promise<SavedDocuments> {
  const loaded = await import('../flows/saved-documents.js');
  await journal.synced();
  return new loaded.SavedDocuments(journal, catalog, flowSettings());
}

export async function parseWorkflows(parts: FleetParts, body: Uint8Array): Promise<Definition[]> {
  const [loaded, documents] = await Promise.all([import('../workflow-files.js'), savedDocuments(parts)]);
  let library: FlowLibrary | undefined;
  return loaded.parseWorkflows(body, (id) => (library ??= documents.library()).flow(id));
}

export const viewWorkflow = (
  { timers }: FleetParts,
  { workflow: { name, version, trigger }, document, file }: Definition,
): WorkflowView => ({
  ...document,
  name,
  version,
  file: file ?? null,
  nextRunAt: formatTimeOrNull(trigger.type === 'timer' ? timers.dueMs(name) : undefined),
});

/** A host that is down reads the journal when it is back. */
export async function reloadOnAllHosts({ journal, hosts }: FleetParts): Promise<void> {
  await journal.synced();
  const ignoreIfDown = (error: unknown): unknown => codeOf(error) === 'unavailable' || Promise.reject(error);
  await Promise.all(hosts.all.map((host) => host.call('reloadSavedWorkflows', []).catch(ignoreIfDown)));
  await journal.synced();
}

/** An app without a URL needs a token to connect with. */
const needsToken = ({ trigger, app }: Workflow): boolean =>
  trigger.type === 'http' || (app !== undefined && app.uri === undefined);

export async function saveDefinitions(
  parts: FleetParts,
  definitions: readonly Definition[],
  formerName?: string,
): Promise<SavedWorkflow[]> {
  const { catalog } = parts;
  catalog.save(definitions, formerName);
  const tokens = definitions.map(({ workflow }) =>
    needsToken(workflow) && !catalog.hasToken(workflow) ? catalog.issueToken(workflow) : undefined,
  );
  await reloadOnAllHosts(parts);
  const warnings = await warningsAbout(
    parts,
    definitions.map(({ workflow }) => workflow),
  );
  return definitions.map((definition, i) => ({
    ...viewWorkflow(parts, definition),
    ...(tokens[i] && { token: tokens[i] }),
    warnings: warnings[i]!,
  }));
}

/**
 * Saves the builder's draft, without replacing anything that its user has not seen.
 * @module
 */

import { apiPath } from '../../model/api.js';
import type { SavedWorkflow, WorkflowView } from '../../workflows/fleet-api.js';
import { get, send } from '../api.js';
import { checkWorkflow, type Editing } from './editing.js';
import { toYaml } from './yaml-text.js';

export class ChangedElsewhere extends Error {
  constructor(name: string) {
    super(
      `${name} was changed elsewhere after you began. Discard your changes to see it, or save anyway to replace it.`,
    );
  }
}

/** Such a field's text has not reached the draft. */
function refuseUnreadField(): void {
  const field = document.querySelector<HTMLInputElement>('.builder [aria-invalid=true]');
  field?.focus();
  if (field) throw new Error(`${field.labels![0]!.textContent}: this is neither YAML nor JSON; finish it or empty it.`);
}

/** `opened` is the name that it is saved under, which it loses if the draft has another. Without a `basis` it replaces any version. */
export async function save(
  { draft, basis }: Pick<Editing, 'draft' | 'basis'>,
  opened: string | undefined,
): Promise<SavedWorkflow> {
  const [{ name = '' }, text] = [draft, toYaml(draft)];
  refuseUnreadField();
  if (name === '') throw new Error('Give the workflow a name.');
  if (draft.steps?.length === 0) throw new Error('Add at least one step.');
  const { error } = await checkWorkflow(text);
  if (error !== null) throw new Error(error.replace(/^body:\d+:\d+: /gm, ''));
  const all = await get<WorkflowView[]>('workflows');
  if (name !== opened && all.some((each) => each.name === name))
    throw new Error(`There is already a workflow called ${name}; choose another name.`);
  const old = all.find((each) => each.name === opened);
  if (old && basis !== undefined && old.version !== basis) throw new ChangedElsewhere(old.name);

  const put = (): Promise<SavedWorkflow> => send('PUT', apiPath`workflows/${name}`, text);
  const saved = await put();
  if (!old || old.name === name) return saved;
  await send('DELETE', apiPath`workflows/${old.name}`);
  // Its trigger may have clashed only with that under its old name.
  return saved.warnings.length > 0 ? { ...saved, warnings: (await put()).warnings } : saved;
}

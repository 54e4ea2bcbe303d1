/**
 * The workflows that exist now: those of the files, and those that were saved through the API.
 * @module
 */

import { isName } from '../fleet/names.js';
import { hashToken, matchesHash, newSecret } from '../fleet/tokens.js';
import { badData, BinnacleError, excerpt } from '../model/errors.js';
import { idsUnder, type Journal } from '../model/journal.js';
import type { Log } from '../model/log.js';
import type { Definition, Workflow } from './workflow.js';

const [SAVED, TOKEN] = ['savedWorkflow', 'workflowToken'];
const MAX_SAVED = 10_000;

const ownTokenHash = ({ trigger }: Workflow): string | undefined =>
  trigger.type === 'http' ? trigger.tokenHash : undefined;

/** Every actor host reads it, and one alone writes. */
export class Catalog {
  readonly #journal: Journal;
  readonly #log: Log;
  #fromFiles: readonly Definition[] = [];
  #byName = new Map<string, Definition>();

  constructor(journal: Journal, log: Log) {
    this.#journal = journal;
    this.#log = log;
  }

  /** Those of the files in their order, then the others by name. */
  get definitions(): Definition[] {
    return [...this.#byName.values()];
  }

  /** Those that a file hides too, as far as they are on disk. */
  get saved(): Definition[] {
    return idsUnder(this.#journal, [SAVED]).flatMap((name) => this.#findSaved(name) ?? []);
  }

  /** Reads the saved workflows anew. */
  load(fromFiles = this.#fromFiles): void {
    this.#fromFiles = fromFiles;
    this.#byName = new Map(fromFiles.map((definition) => [definition.workflow.name, definition]));
    for (const saved of this.saved) {
      const [{ name }, file] = [saved.workflow, this.#byName.get(saved.workflow.name)?.file];
      if (file) this.#log.warn({ workflow: name, file }, 'a workflow in a file hides a saved one of the same name');
      else this.#byName.set(name, saved);
    }
  }

  find(name: string): Definition | undefined {
    return this.#byName.get(name);
  }

  get(name: string): Definition {
    const definition = this.#byName.get(name);
    if (definition) return definition;
    throw new BinnacleError('not_found', `there is no workflow ${excerpt(name)}; GET /api/v1/workflows lists them`);
  }

  /** Saves all or none, and with them removes `formerName`. They take effect at the next `load`. */
  save(definitions: readonly Definition[], formerName?: string): void {
    const names = definitions.map(({ workflow }) => workflow.name);
    for (const name of names) this.#refuseIfInFile(name);
    for (const name of names) this.#refuseIfDeployed(name);
    const staying = [...this.#byName.keys()].filter((name) => name !== formerName);
    if (new Set([...staying, ...names]).size - this.#fromFiles.length > MAX_SAVED)
      throw badData(`there would be more than ${MAX_SAVED} saved workflows; delete some`);
    if (formerName !== undefined) this.remove(formerName);
    for (const definition of definitions) this.#journal.set([SAVED, definition.workflow.name], definition);
  }

  /** Replaces the workflows of all saved deployments, and saves anew those that name a flow themselves. */
  redeploy(deployed: readonly Definition[], relinked: readonly Definition[]): void {
    const names = new Set<string>();
    for (const {
      workflow: { name },
      deployment,
    } of deployed) {
      const other = this.#findSaved(name) ?? this.#byName.get(name);
      if (names.has(name) || (other && (other.file ?? !other.deployment)))
        throw new BinnacleError('conflict', `${deployment} would give a second workflow ${excerpt(name)}; rename one`);
      names.add(name);
    }
    if (names.size > MAX_SAVED)
      throw badData(`the deployments would have more than ${MAX_SAVED} triggers; delete some`);
    for (const { workflow, deployment } of this.saved)
      if (deployment && !names.has(workflow.name)) this.#forget(workflow.name);
    for (const definition of [...deployed, ...relinked])
      this.#journal.set([SAVED, definition.workflow.name], definition);
  }

  remove(name: string): void {
    if (!isName(name) || !this.#findSaved(name)) {
      this.get(name);
      this.#refuseIfInFile(name);
    }
    this.#refuseIfDeployed(name);
    this.#forget(name);
  }

  hasToken(workflow: Workflow): boolean {
    return this.#tokenHash(workflow) !== undefined;
  }

  /** Any earlier token stops working. */
  issueToken(workflow: Workflow): string {
    if (ownTokenHash(workflow))
      throw new BinnacleError('conflict', `the trigger of ${excerpt(workflow.name)} gives its token; change it there`);
    const token = newSecret();
    this.#journal.set([TOKEN, workflow.name], hashToken(token));
    return token;
  }

  isTokenOf(name: string, token: string): boolean {
    const definition = this.#byName.get(name);
    return definition !== undefined && matchesHash(token, this.#tokenHash(definition.workflow));
  }

  #tokenHash(workflow: Workflow): string | undefined {
    return ownTokenHash(workflow) ?? (this.#journal.get([TOKEN, workflow.name]) as string | undefined);
  }

  #findSaved(name: string): Definition | undefined {
    return this.#journal.get([SAVED, name]) as Definition | undefined;
  }

  #forget(name: string): void {
    this.#journal.remove([SAVED, name]);
    this.#journal.remove([TOKEN, name]);
  }

  #refuseIfDeployed(name: string): void {
    const deployment = this.#findSaved(name)?.deployment;
    if (deployment)
      throw new BinnacleError(
        'conflict',
        `the workflow ${excerpt(name)} comes from ${deployment}; change its document`,
      );
  }

  #refuseIfInFile(name: string): void {
    const file = this.#byName.get(name)?.file;
    if (file) throw new BinnacleError('conflict', `the workflow ${excerpt(name)} comes from ${file}; change it there`);
  }
}

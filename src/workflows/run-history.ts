/**
 * The runs in the journal, with indexes by workflow, by device and of those still running.
 * @module
 */

import { isName } from '../fleet/names.js';
import type { Journal, JournalEntry } from '../model/journal.js';
import { isRunId, type Run } from './run.js';

const [RUN, BY_WORKFLOW, BY_DEVICE, RUNNING] = ['run', 'runOfWorkflow', 'runOfDevice', 'running'];

export const progressEntries = (run: Run): JournalEntry[] => [
  { key: [RUN, run.id], value: run },
  { key: [RUNNING, run.id], value: run.state === 'running' ? true : undefined },
];

export const startEntries = (run: Run): JournalEntry[] => [
  ...progressEntries(run),
  { key: [BY_WORKFLOW, run.workflow.name, run.id], value: true },
  { key: [BY_DEVICE, run.deviceId, run.id], value: true },
];

export interface RunFilter {
  readonly workflow: string | undefined;
  readonly device: string | undefined;
  /** A run's id: only earlier runs are listed. */
  readonly before: string | undefined;
  readonly limit: number;
}

export class RunHistory {
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  find(id: string): Run | undefined {
    return isRunId(id) ? (this.#journal.get([RUN, id]) as Run | undefined) : undefined;
  }

  /** The oldest first. */
  running(): Run[] {
    return [...this.#journal.keys([RUNNING], 'ascending')].flatMap(([, id]) => this.find(id as string) ?? []);
  }

  /** The newest first. */
  list({ workflow, device, before, limit }: RunFilter): Run[] {
    if ([workflow, device].some((wanted) => wanted !== undefined && !isName(wanted))) return [];
    const index = device !== undefined ? [BY_DEVICE, device] : workflow !== undefined ? [BY_WORKFLOW, workflow] : [RUN];
    const runs: Run[] = [];
    for (const key of this.#journal.keys(index, 'descending')) {
      const id = key.at(-1) as string;
      if (before !== undefined && id >= before) continue;
      const run = this.find(id)!;
      if ((workflow ?? run.workflow.name) === run.workflow.name && runs.push(run) >= limit) break;
    }
    return runs;
  }
}

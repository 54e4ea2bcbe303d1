/**
 * Takes a run one step further.
 * @module
 */

import { deviceEntry, type Registry } from '../fleet/registry.js';
import { BinnacleError } from '../model/errors.js';
import type { Journal, JournalEntry } from '../model/journal.js';
import { type Run, withOutcome } from './run.js';
import { progressEntries } from './run-history.js';
import { applyStep } from './steps.js';

/**
 * The step's effect and the run's progress are one commit, so after any crash a step has either happened and is
 * recorded, or neither. Rejects only if the journal fails, and the step may then be tried again.
 */
export async function performStep(run: Run, registry: Registry, journal: Journal, nowMs: number): Promise<Run> {
  const effects: JournalEntry[] = [];
  let next = withOutcome(run, { endedMs: nowMs });
  try {
    effects.push(deviceEntry(applyStep(run.workflow.steps[run.outcomes.length]!, registry.get(run.deviceId), nowMs)));
  } catch (error) {
    if (!(error instanceof BinnacleError) || error.code === 'internal') throw error;
    next = withOutcome(run, { endedMs: nowMs, error: error.message });
  }
  await journal.commit([...effects, ...progressEntries(next)]);
  return next;
}

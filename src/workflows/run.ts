/**
 * A run as the journal holds it, and as the API shows it.
 * @module
 */

import { randomBytes } from 'node:crypto';
import { formatTime } from '../model/time.js';
import type { Step } from './steps.js';
import type { Cause, Workflow } from './workflow.js';

export type RunState = 'running' | 'succeeded' | 'failed' | 'cancelled';

export interface StepOutcome {
  readonly endedMs: number;
  readonly error?: string;
}

export interface Run {
  readonly id: string;
  readonly deviceId: string;
  /** The definition as it was when the run started. */
  readonly workflow: Workflow;
  readonly cause: Cause;
  readonly state: RunState;
  readonly startedMs: number;
  /** Of the steps that have ended; the next step is the one after them. */
  readonly outcomes: readonly StepOutcome[];
}

const COUNTER_RANGE = 0x10000;
let [lastMs, counter] = [0, 0];

/** Ids sort by time, and those of one thread in the order in which they were made. */
function newRunId(nowMs: number): string {
  if (nowMs > lastMs || ++counter === COUNTER_RANGE) [lastMs, counter] = [Math.max(nowMs, lastMs + 1), 0];
  return lastMs.toString(16).padStart(12, '0') + counter.toString(16).padStart(4, '0') + randomBytes(4).toString('hex');
}

export const isRunId = (text: string): boolean => /^[0-9a-f]{24}$/.test(text);

export function newRun(workflow: Workflow, deviceId: string, cause: Cause, nowMs: number): Run {
  return { id: newRunId(nowMs), deviceId, workflow, cause, state: 'running', startedMs: nowMs, outcomes: [] };
}

/** The first failure ends the run. */
export function withOutcome(run: Run, outcome: StepOutcome): Run {
  const outcomes = [...run.outcomes, outcome];
  const isLast = outcomes.length === run.workflow.steps.length;
  return { ...run, outcomes, state: outcome.error !== undefined ? 'failed' : isLast ? 'succeeded' : 'running' };
}

export interface RunView {
  readonly id: string;
  readonly workflow: string;
  readonly device: string;
  readonly state: RunState;
  readonly trigger: Omit<Cause, 'timeMs'> & { readonly time: string };
  readonly startedAt: string;
  readonly endedAt: string | null;
  readonly error: string | null;
  readonly steps: readonly (Step & {
    readonly state: 'pending' | 'succeeded' | 'failed' | 'skipped';
    readonly endedAt: string | null;
  })[];
}

export function viewRun({ id, deviceId, workflow, cause, state, startedMs, outcomes }: Run): RunView {
  const { timeMs, ...trigger } = cause;
  const last = state === 'running' ? undefined : outcomes.at(-1);
  return {
    id,
    workflow: workflow.name,
    device: deviceId,
    state,
    trigger: { ...trigger, time: formatTime(timeMs) },
    startedAt: formatTime(startedMs),
    endedAt: last ? formatTime(last.endedMs) : null,
    error: last?.error ?? null,
    steps: workflow.steps.map((step, i) => {
      const outcome = outcomes[i];
      if (!outcome) return { ...step, state: state === 'running' ? 'pending' : 'skipped', endedAt: null };
      return {
        ...step,
        state: outcome.error === undefined ? 'succeeded' : 'failed',
        endedAt: formatTime(outcome.endedMs),
      };
    }),
  };
}

/**
 * How a run's record changes as its steps start and end. Nothing here has an effect.
 * @module
 */

import type { Outcome } from '../../fleet/messages.js';
import type { Run, RunState, StepRecord } from '../run.js';
import type { Step } from './step.js';

/** A step that is safe to repeat gets this many attempts when it is cut short, even without `retry`. */
const ATTEMPTS_IF_CUT_SHORT = 5;
const DELAY_IF_CUT_SHORT = { delayMs: 250, maxDelayMs: 5000 };

export const isInStep = (run: Run): boolean => run.steps.at(-1)?.state === 'running';

export const withStepStarted = (run: Run, nowMs: number): Run => ({
  ...run,
  steps: [...run.steps, { state: 'running', startedMs: nowMs }],
});

export const withLastStep = (run: Run, change: Partial<StepRecord>): Run => ({
  ...run,
  steps: run.steps.with(-1, { ...run.steps.at(-1)!, ...change }),
  pending: undefined,
});

export function ended(run: Run, state: RunState, nowMs: number, error?: string): Run {
  const last = isInStep(run) ? withLastStep(run, { state, endedMs: nowMs }) : run;
  return { ...last, state, endedMs: nowMs, error, pending: undefined };
}

/** Nothing if there is to be no other attempt. */
function retryDelayMs({ retry, isIdempotent }: Step, attemptsMade: number, isUnknown: boolean): number | undefined {
  if (isUnknown && !isIdempotent) return undefined;
  if (attemptsMade >= Math.max(retry?.attempts ?? 1, isUnknown ? ATTEMPTS_IF_CUT_SHORT : 1)) return undefined;
  const { delayMs, maxDelayMs } = retry ?? DELAY_IF_CUT_SHORT;
  return Math.min(delayMs * 2 ** (attemptsMade - 1), maxDelayMs);
}

/** Ends the attempt in progress. A failure that is not retried ends the run. */
export function withOutcome(run: Run, step: Step | undefined, outcome: Outcome, nowMs: number): Run {
  const { output, isUnknown = false } = outcome;
  if (outcome.error === undefined) return withLastStep(run, { state: 'succeeded', endedMs: nowMs, output });
  const error = isUnknown ? `outcome unknown: ${outcome.error}` : outcome.error;
  const { retried = [] } = run.steps.at(-1)!;
  const delayMs = step && retryDelayMs(step, retried.length + 1, isUnknown);
  if (delayMs === undefined) return ended(withLastStep(run, { output, error }), 'failed', nowMs, error);
  return {
    ...withLastStep(run, { retried: [...retried, { endedMs: nowMs, error }] }),
    pending: { type: 'retry', untilMs: nowMs + delayMs },
  };
}

/**
 * Keeps flow runs in the journal. All of it is synchronous, so a run's progress, its history and the requests that it is
 * about to make are written together. It can be asked to go on with any run at any time, after a crash too.
 * @module
 */

import { randomUUID } from 'node:crypto';
import type { Registry } from '../../fleet/registry.js';
import type { Json } from '../../model/json.js';
import { valueOf } from '../../tdm/expressions/templates.js';
import { entryOf } from '../../tdm/expressions/values.js';
import type { Run } from '../run.js';
import type { RunHistory } from '../run-history.js';
import { stepData } from '../steps/step-data.js';
import { renderJson } from '../steps/templates.js';
import { NO_DEVICE, type Workflow } from '../workflow.js';
import { type Attempt, attemptsOf, type Execution, type Result } from './execution.js';
import { Progress } from './progress.js';
import type { FlowSettings } from './settings.js';
import { lastEventsOf, triggerScope } from './trigger-scope.js';

/** What a run waits for. The requests may be made only once the journal is synced. */
export interface FlowNeeds {
  /** By the step, each of which has at most one in progress. */
  readonly attempts: readonly (Attempt | undefined)[];
  /** When to look again. Missing once the run has ended. */
  readonly untilMs: number | undefined;
}

export interface FlowEngineServices {
  readonly history: RunHistory;
  readonly registry: Registry;
  readonly settings: () => FlowSettings;
  readonly now: () => number;
  /** The attempt is over, as soon as the journal is synced. */
  readonly onAttemptEnded: (attempt: Attempt) => void;
}

/** For a second try: what has been done stays done. */
export const resumed = ({ steps, ...execution }: Execution): Execution => ({
  ...execution,
  uuid: randomUUID(),
  steps: steps.map((step) => (step?.state === 'failed' || step?.state === 'cancelled' ? null : step)),
  messages: 0,
});

export class FlowEngine {
  readonly #services: FlowEngineServices;

  constructor(services: FlowEngineServices) {
    this.#services = services;
  }

  advance(runId: string, isUnderway: (attemptId: string) => boolean): FlowNeeds {
    const run = this.#change(runId, (progress, before, workflow) => {
      if (progress.execution.messages === 0) progress.begin((name) => this.#argument(name, before, workflow));
      progress.advance(isUnderway);
    });
    if (run?.state !== 'running') return { attempts: [], untilMs: undefined };
    const times = run.flow!.steps.map((step) => step?.attempt?.deadlineMs ?? step?.retryAtMs ?? Infinity);
    return { attempts: run.flow!.steps.map((step) => step?.attempt), untilMs: Math.min(...times) };
  }

  settle(runId: string, attemptId: string, result: Result): void {
    this.#change(runId, (progress) => progress.settle(attemptId, result));
  }

  cancel(runId: string, reason: string): void {
    this.#change(runId, (progress) => progress.end('cancelled', reason));
  }

  /** What the workflow gives comes first, so that whoever may trigger it cannot point it at other things. */
  #argument(name: string, run: Run, workflow: Workflow): Json {
    const { registry, settings, now } = this.#services;
    const { args, deployment } = workflow.flow!;
    const [template, expression] = [entryOf(args, name), entryOf(deployment?.args, name)];
    if (template !== undefined)
      return renderJson(
        template,
        stepData(run, workflow, run.deviceId === NO_DEVICE ? undefined : registry.get(run.deviceId)),
      );
    const scope = triggerScope(
      deployment?.bindings ?? {},
      lastEventsOf(run.cause, workflow.trigger),
      now(),
      settings(),
    );
    return (expression === undefined ? undefined : valueOf(expression, scope)) ?? entryOf(run.args, name) ?? null;
  }

  #change(runId: string, work: (progress: Progress, run: Run, workflow: Workflow) => void): Run | undefined {
    const { history, settings, now, onAttemptEnded } = this.#services;
    const run = history.find(runId);
    if (run?.state !== 'running') return run;
    const [workflow, nowMs] = [history.workflowOf(run), now()];
    const { definition, deployment } = workflow.flow!;
    const before = run.flow ?? {
      uuid: randomUUID(),
      values: {},
      events: [],
      steps: definition.steps.map(() => null),
      messages: 0,
    };
    const progress = new Progress(definition, before, {
      runId,
      nowMs,
      settings: settings(),
      devices: deployment?.devices ?? {},
    });
    work(progress, run, workflow);
    const { execution, ending, messages } = progress;
    if (execution === run.flow) return run;
    const changed = { ...run, flow: execution, ...(ending && { ...ending, endedMs: nowMs, pending: undefined }) };
    history.update(changed);
    history.addToFlowHistory(runId, before.messages, messages);
    const lasting = new Set(attemptsOf(execution).map(({ id }) => id));
    for (const attempt of attemptsOf(before)) if (!lasting.has(attempt.id)) onAttemptEnded(attempt);
    return changed;
  }
}

/**
 * Takes runs through their steps. All of it is synchronous, so a run's progress and the effect that it has, or is about
 * to have, reach the journal together. It can be asked to go on with any run at any time, after a crash too.
 * @module
 */

import type { Alarms } from '../../fleet/alarms.js';
import { AGENT_ACTIONS, type Command, type CommandQueue } from '../../fleet/commands.js';
import { withEntry } from '../../fleet/device.js';
import type { Links } from '../../fleet/links.js';
import type { Outcome } from '../../fleet/messages.js';
import type { Registry } from '../../fleet/registry.js';
import { formatDuration, SECOND_MS } from '../../model/duration.js';
import { codeOf, messageOf } from '../../model/errors.js';
import type { Pending, Run } from '../run.js';
import type { RunHistory } from '../run-history.js';
import { NO_DEVICE } from '../workflow.js';
import { type Call, callFor } from './calls.js';
import { checkedName, checkedValue, waitMs } from './checks.js';
import { commandFor } from './device-commands.js';
import { ended, isInStep, withLastStep, withOutcome, withStepStarted } from './progress.js';
import { isCall, isForDevice, type Step } from './step.js';
import { stepData } from './step-data.js';
import { compileIf, render, type StepData } from './templates.js';

const DEFAULT_CALL_TIMEOUT_MS = 30 * SECOND_MS;

/** What must happen before a run can go on. A call may be made only once the journal is synced. */
export type Need =
  | { readonly type: 'nothing' }
  | { readonly type: 'time'; readonly untilMs: number }
  | { readonly type: 'call'; readonly call: Call; readonly timeoutMs: number };

export interface EngineServices {
  readonly history: RunHistory;
  readonly registry: Registry;
  readonly alarms: Alarms;
  readonly commands: CommandQueue;
  readonly links: Links;
  readonly now: () => number;
}

export const timedOut = (timeoutMs: number): Outcome => ({ error: `timed out after ${formatDuration(timeoutMs)}` });

export class StepEngine {
  readonly #services: EngineServices;

  constructor(services: EngineServices) {
    this.#services = services;
  }

  /** Goes as far as it can. Do not call it while the run's call is in progress, which would count as cut short. */
  advance(runId: string): Need {
    const { history, now } = this.#services;
    const stored = history.find(runId);
    let [run, need]: [Run | undefined, Need | undefined] = [stored, undefined];
    while (run?.state === 'running' && !need) {
      const { pending } = run;
      const untilMs = pending && this.#deadlineOf(run, pending);
      if (!pending) [run, need] = this.#attempt(run);
      else if (now() < untilMs!) need = { type: 'time', untilMs: untilMs! };
      else run = this.#atDeadline(run, pending);
    }
    if (run !== stored) history.update(run!);
    return need ?? { type: 'nothing' };
  }

  /** Records the outcome of a call. */
  settle(runId: string, outcome: Outcome): void {
    const run = this.#services.history.find(runId);
    if (run?.pending?.type === 'call') this.#services.history.update(this.#withOutcome(run, outcome));
  }

  /** Records a device's answer. */
  settleCommand(command: Command, outcome: Outcome): void {
    const { commands, history } = this.#services;
    commands.remove(command);
    history.update(this.#withOutcome(history.get(command.runId), outcome));
  }

  cancel(run: Run, reason: string): void {
    const { commands, history, now } = this.#services;
    const command = this.commandOf(run);
    if (command) commands.withdraw(command);
    history.update(ended(run, 'cancelled', now(), reason));
  }

  commandOf({ deviceId, pending }: Run): Command | undefined {
    return pending?.type === 'command' ? this.#services.commands.find(deviceId, pending.commandId) : undefined;
  }

  #deadlineOf(run: Run, pending: Pending): number {
    if (pending.type === 'command') return this.#services.commands.deadlineOf(this.commandOf(run)!);
    return 'untilMs' in pending ? pending.untilMs : pending.type === 'call' ? -Infinity : Infinity;
  }

  #atDeadline(run: Run, pending: Pending): Run {
    switch (pending.type) {
      case 'wait':
        return this.#withOutcome(run, pending.endsInTimeout ? timedOut(this.#stepOf(run).timeoutMs!) : {});
      case 'call':
        return this.#withOutcome(run, { error: 'the daemon stopped during the step', isUnknown: true });
      case 'command':
        return this.#withOutcome(run, this.#giveUp(this.commandOf(run)!));
      default:
        return { ...run, pending: undefined };
    }
  }

  #giveUp(command: Command): Outcome {
    const { commands, links } = this.#services;
    const { action, deviceId, queuedMs, expiresMs, timeoutMs, sentMs } = command;
    commands.withdraw(command);
    if (sentMs === undefined)
      return {
        error: `the command expired unsent: the device was offline for ${formatDuration(expiresMs - queuedMs)}`,
      };
    // A device that is there is told to stop. The agent always answers, so its silence means that it is not there.
    const isUnknown = AGENT_ACTIONS.has(action) || !links.listenerOf(deviceId);
    return { error: `timed out after ${formatDuration(timeoutMs)} with no answer from the device`, isUnknown };
  }

  /** Starts the next step, or the next attempt of the one in progress. */
  #attempt(before: Run): [Run, Need?] {
    const { history, registry, now } = this.#services;
    const workflow = history.workflowOf(before);
    const [isFirst, nowMs] = [!isInStep(before), now()];
    if (isFirst && before.steps.length === workflow.steps.length) return [ended(before, 'succeeded', now())];
    const run = isFirst ? withStepStarted(before, nowMs) : before;
    const step = this.#stepOf(run);
    try {
      const data = stepData(run, workflow, run.deviceId === NO_DEVICE ? undefined : registry.get(run.deviceId));
      if (isFirst && step.if !== undefined && !this.#holds(step.if, data))
        return [withLastStep(run, { state: 'skipped', endedMs: now() })];
      return this.#act(run, step, data, nowMs);
    } catch (error) {
      if (codeOf(error) === 'internal') throw error;
      // The fault is in the step or its data, so another attempt would meet it again.
      return [withOutcome(run, undefined, { error: messageOf(error) }, now())];
    }
  }

  #holds(condition: string, { env, values }: StepData): boolean {
    try {
      return compileIf(condition)(env, values) === true;
    } catch (error) {
      throw Object.assign(error as Error, { message: `in "if" at ${messageOf(error)}` });
    }
  }

  /** It throws only before it has changed anything. */
  #act(run: Run, step: Step, data: StepData, nowMs: number): [Run, Need?] {
    const { registry, alarms, commands } = this.#services;
    const { action, timeoutMs } = step;
    const { deviceId, id: runId } = run;
    if (isCall(action)) {
      const call = callFor(action, data, `${runId}-${run.steps.length}`);
      return [
        { ...run, pending: { type: 'call' } },
        { type: 'call', call, timeoutMs: timeoutMs ?? DEFAULT_CALL_TIMEOUT_MS },
      ];
    }
    if (isForDevice(action)) {
      const { id: commandId } = commands.add({
        ...commandFor(step, action, data, nowMs),
        deviceId,
        runId,
        queuedMs: nowMs,
      });
      return [{ ...run, pending: { type: 'command', commandId } }];
    }
    if (action.type === 'wait') {
      const wantedMs = waitMs(render(action.duration, data));
      const ms = Math.min(wantedMs, timeoutMs ?? Infinity);
      return [{ ...run, pending: { type: 'wait', untilMs: nowMs + ms, endsInTimeout: ms < wantedMs } }];
    }
    const name = checkedName(render(action.name, data));
    if (action.type === 'set_tag')
      registry.put(withEntry(registry.get(deviceId), 'tags', name, checkedValue(render(action.value, data))));
    else if (action.type === 'set_alarm') alarms.set(deviceId, name, runId);
    else alarms.clear(deviceId, name, runId);
    return [this.#withOutcome(run, {})];
  }

  #stepOf(run: Run): Step {
    return this.#services.history.workflowOf(run).steps[run.steps.length - 1]!;
  }

  #withOutcome(run: Run, outcome: Outcome): Run {
    return withOutcome(run, this.#stepOf(run), outcome, this.#services.now());
  }
}

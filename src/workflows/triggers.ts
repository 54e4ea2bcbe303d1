/**
 * Finds the workflows that a reading starts.
 * @module
 */

import type { Device } from '../fleet/device.js';
import { messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { compileCondition, type Condition } from './conditions/condition.js';
import type { Cause, Workflow } from './workflow.js';

interface Trigger {
  readonly workflow: Workflow;
  readonly holds: Condition;
  /** A condition that fails will fail on many messages, so only a new kind of failure is logged. */
  lastFailure?: string;
}

export class Triggers {
  conditionFailures = 0;
  readonly #log: Log;
  #triggers: readonly Trigger[] = [];

  constructor(log: Log) {
    this.#log = log;
  }

  /** Runs that have started keep their own definition. */
  replace(workflows: readonly Workflow[]): void {
    this.#triggers = workflows.map((workflow) => ({ workflow, holds: compileCondition(workflow.trigger.condition) }));
  }

  /** In the order of their files. A condition that cannot be evaluated does not hold. */
  startedBy({ label, value, timeMs }: Cause, device: Device, nowMs: number): Workflow[] {
    const { id, name, model, tags, status } = device;
    const env = { metric: { label, name: label, value }, device: { id, name, type: model, tags, status } };
    const started: Workflow[] = [];
    for (const trigger of this.#triggers) {
      const { workflow } = trigger;
      if ((workflow.model ?? model) !== model || nowMs - timeMs > workflow.trigger.maxAgeMs) continue;
      try {
        if (trigger.holds(env)) started.push(workflow);
      } catch (error) {
        this.conditionFailures++;
        if (trigger.lastFailure === messageOf(error)) continue;
        trigger.lastFailure = messageOf(error);
        this.#log.warn(
          { workflow: workflow.name, device: id, error: trigger.lastFailure },
          'a condition could not be evaluated',
        );
      }
    }
    return started;
  }
}

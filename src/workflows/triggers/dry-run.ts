/**
 * Shows which recent messages a trigger would have fired on, and starts nothing.
 * @module
 */

import type { Device } from '../../fleet/device.js';
import { badData, messageOf } from '../../model/errors.js';
import { compileCondition } from '../conditions/condition.js';
import { conditionEnv, type Reading } from '../run.js';
import { type CauseView, viewCause } from '../run-view.js';
import { scopeOf, type Workflow } from '../workflow.js';
import { type Gate, passGate, subjectOf, type Verdict } from './gate.js';

/** Each kind has its own, so that a flood of metrics does not push out the events. */
const READINGS_KEPT = 10_000;

export interface DryRunMatch {
  readonly device: string;
  readonly message: CauseView;
  /** `fires`, the setting that would have held it back, or `error`. */
  readonly outcome: Exclude<Verdict, 'false' | 'repeat'> | 'max_age' | 'error';
  readonly error?: string;
}

export interface DryRun {
  /** How many messages of the trigger's type, from devices that the workflow applies to, were looked at. */
  readonly examined: number;
  readonly fired: number;
  /** Those for which the condition was not false. */
  readonly matches: readonly DryRunMatch[];
}

interface Entry {
  readonly reading: Reading;
  /** As it was then. */
  readonly device: Device;
  readonly arrivedMs: number;
}

export class RecentReadings {
  readonly #rings = { metric: newRing(), event: newRing(), status: newRing() };

  add(reading: Reading, device: Device, arrivedMs: number): void {
    const ring = this.#rings[reading.type];
    ring.entries[ring.count++ % READINGS_KEPT] = { reading, device, arrivedMs };
  }

  /** Nobody knows how long the runs would have taken, so `max_concurrent` is left out. */
  dryRun(workflow: Workflow): DryRun {
    const { trigger } = workflow;
    if (!('isEdge' in trigger))
      throw badData(`a ${trigger.type} trigger has no dry run; those are for metric, event and status triggers`);
    const [appliesTo, condition] = [scopeOf(workflow), compileCondition(trigger.condition ?? 'true')];
    const { entries, count } = this.#rings[trigger.type];
    const oldest = count % READINGS_KEPT;
    const examined = [...entries.slice(oldest), ...entries.slice(0, oldest)].filter(({ device }) => appliesTo(device));
    const gates = new Map<string, Gate>();
    const matches = examined.flatMap(({ reading, device, arrivedMs: nowMs }): DryRunMatch[] => {
      const match = (outcome: DryRunMatch['outcome'], error?: string): DryRunMatch[] => [
        { device: device.id, message: viewCause(reading), outcome, error },
      ];
      let [holds, error]: [boolean, string?] = [false];
      try {
        holds = condition(conditionEnv(reading, device));
      } catch (thrown) {
        error = messageOf(thrown);
      }
      if (nowMs - reading.timeMs > trigger.maxAgeMs) return holds ? match('max_age') : [];
      const attempt = { holds, subject: subjectOf(reading), running: 0, nowMs };
      const [verdict, gate] = passGate(trigger, gates.get(device.id) ?? {}, attempt);
      gates.set(device.id, gate);
      if (error !== undefined) return match('error', error);
      return verdict === 'false' || verdict === 'repeat' ? [] : match(verdict);
    });
    return { examined: examined.length, fired: matches.filter(({ outcome }) => outcome === 'fires').length, matches };
  }
}

function newRing(): { entries: Entry[]; count: number } {
  return { entries: [], count: 0 };
}

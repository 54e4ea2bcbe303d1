/**
 * The timers of workflows. Each keeps when it is next due, so one that was missed while the daemon was down fires once.
 * @module
 */

import { idsUnder, type Journal } from '../../model/journal.js';
import { fireOnAll } from '../api/selection.js';
import type { Hosts } from '../fleet-api.js';
import type { Workflow } from '../workflow.js';
import { nextDueMs, type Schedule } from './schedule.js';

const TIMER = 'timer';

interface Timer {
  readonly schedule: Schedule;
  /** Missing once it has no time left. */
  readonly dueMs: number | undefined;
}

const isSame = (a: Schedule, b: Schedule): boolean => JSON.stringify(a) === JSON.stringify(b);

export class Timers {
  readonly #journal: Journal;
  readonly #hosts: Hosts;
  readonly #now: () => number;

  constructor(journal: Journal, hosts: Hosts, now: () => number) {
    this.#journal = journal;
    this.#hosts = hosts;
    this.#now = now;
  }

  dueMs(workflow: string): number | undefined {
    return this.#find(workflow)?.dueMs;
  }

  /** Returns when the timer is due. It keeps its place as long as its schedule is the same. */
  arm(workflow: string, schedule: Schedule): number | undefined {
    const timer = this.#find(workflow);
    const freshMs = nextDueMs(schedule, undefined, this.#now());
    // A time beyond that of a new timer was set while the clock was ahead.
    const keepsPlace = timer && isSame(timer.schedule, schedule) && !(timer.dueMs! > freshMs!);
    if (!keepsPlace) this.#journal.set([TIMER, workflow], { schedule, dueMs: freshMs } satisfies Timer);
    return this.dueMs(workflow);
  }

  /** It may be repeated after a failure, since each device remembers the last time that it was fired for. */
  async fire(workflow: Workflow): Promise<void> {
    const { name } = workflow;
    const { schedule, dueMs } = this.#find(name)!;
    await this.#journal.synced();
    const firing = { workflow, cause: { type: 'timer', timeMs: dueMs! }, args: {}, occasion: String(dueMs) } as const;
    await fireOnAll(this.#hosts, firing, undefined);
    const timer = this.#find(name);
    if (!timer || !isSame(timer.schedule, schedule) || timer.dueMs !== dueMs) return;
    this.#journal.set([TIMER, name], { schedule, dueMs: nextDueMs(schedule, dueMs, this.#now()) } satisfies Timer);
    await this.#journal.synced();
  }

  keepOnly(workflows: ReadonlySet<string>): void {
    for (const name of idsUnder(this.#journal, [TIMER])) if (!workflows.has(name)) this.#journal.remove([TIMER, name]);
  }

  #find(workflow: string): Timer | undefined {
    return this.#journal.get([TIMER, workflow]) as Timer | undefined;
  }
}

/**
 * A rollout: the runs of one request, let go a few at a time, and stopped after too many failures.
 *
 * One actor host records all its runs at once, each waiting for its turn, and then asks their own hosts to release
 * them. Its progress is never stored, since the runs themselves show it.
 * @module
 */

import { idsUnder, type Journal } from '../model/journal.js';
import { callByDevice, type Hosts } from './fleet-api.js';
import type { Run } from './run.js';
import type { RunHistory } from './run-history.js';

const ROLLOUT = 'rollout';
/** So that a large rollout does not hold up a host's messages. */
const RUNS_PER_CALL = 200;

export interface RolloutLimits {
  readonly concurrency: number;
  readonly maxFailures: number;
}

export const unfinishedRollouts = (journal: Journal): string[] => idsUnder(journal, [ROLLOUT]);

export const recordRollout = (journal: Journal, id: string, limits: RolloutLimits): void =>
  journal.set([ROLLOUT, id], limits);

export class Rollout {
  readonly #id: string;
  readonly #journal: Journal;
  readonly #history: RunHistory;
  readonly #hosts: Hosts;
  /** The runs that have not been looked at, the next one last. */
  readonly #waiting: string[];
  readonly #active = new Set<string>();
  #failures = 0;

  constructor(id: string, journal: Journal, history: RunHistory, hosts: Hosts) {
    this.#id = id;
    this.#journal = journal;
    this.#history = history;
    this.#hosts = hosts;
    this.#waiting = history.idsOfRollout(id).reverse();
  }

  /** Releases the runs whose turn it is, and resolves to whether none is left. After a failure, make a new `Rollout`. */
  async advance(): Promise<boolean> {
    const limits = this.#journal.get([ROLLOUT, this.#id]) as RolloutLimits | undefined;
    if (!limits) return true;
    for (let runs = this.#next(limits); runs.length > 0; runs = this.#next(limits)) {
      const reason = `its rollout was stopped after ${this.#failures} failed`;
      const isStopped = this.#failures >= limits.maxFailures;
      await callByDevice<unknown>(this.#hosts, runs, (host, ids) =>
        isStopped ? host.call('cancelOwnRuns', [ids, reason]) : host.call('releaseRuns', [ids]),
      );
    }
    if (this.#waiting.length > 0) return false;
    this.#journal.remove([ROLLOUT, this.#id]);
    await this.#journal.synced();
    return true;
  }

  /** The next runs to release or, once there are too many failures, to cancel. */
  #next({ concurrency, maxFailures }: RolloutLimits): Run[] {
    const isWatching = concurrency < Infinity;
    this.#journal.refresh();
    for (const id of this.#active) this.#look(id);
    const runs: Run[] = [];
    const hasRoom = (): boolean => this.#failures >= maxFailures || this.#active.size < concurrency;
    while (this.#waiting.length > 0 && runs.length < RUNS_PER_CALL && hasRoom()) {
      const run = this.#look(this.#waiting.pop()!);
      if (run && isWatching) this.#active.add(run.id);
      if (run?.pending?.type === 'turn') runs.push(run);
    }
    return runs;
  }

  /** Returns the run if it has not ended. */
  #look(id: string): Run | undefined {
    const run = this.#history.find(id);
    if (run?.state === 'running') return run;
    this.#active.delete(id);
    if (run?.state === 'failed') this.#failures++;
    return undefined;
  }
}

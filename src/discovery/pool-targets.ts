/**
 * Relabels what a pool's sources list. It remembers what became of each group, so that a change costs only its own.
 * @module
 */

import { excerpt, messageOf } from '../model/errors.js';
import type { Labels } from '../model/labels.js';
import type { Log } from '../model/log.js';
import { Pacer } from '../model/pacer.js';
import type { DroppedTargets, FoundTarget } from '../model/scrape-target.js';
import { type MakeTarget, type Pool, targetMaker } from './pool.js';
import type { TargetGroup } from './source.js';

interface Outcome {
  readonly targets: FoundTarget[];
  readonly dropped: Labels[];
  droppedCount: number;
}

/** By the id of their source. A source that has yet to answer is left out. */
export type Findings = ReadonlyMap<string, readonly FoundTarget[]>;

export class PoolTargets {
  readonly #make: MakeTarget;
  readonly #log: Log;
  readonly #outcomes = new WeakMap<TargetGroup, Outcome>();
  #latest: Outcome[] = [];

  constructor(
    readonly pool: Pool,
    log: Log,
  ) {
    this.#make = targetMaker(pool);
    this.#log = log;
  }

  get dropped(): DroppedTargets {
    return {
      pool: this.pool.name,
      count: this.#latest.reduce((sum, { droppedCount }) => sum + droppedCount, 0),
      labels: this.#latest.flatMap(({ dropped }) => dropped).slice(0, this.pool.maxDropped),
    };
  }

  async update(groupsBySource: ReadonlyMap<string, readonly TargetGroup[]>): Promise<Findings> {
    const [pacer, findings, latest] = [new Pacer(), new Map<string, FoundTarget[]>(), [] as Outcome[]];
    const faults: string[] = [];
    let room = this.pool.maxDropped;
    for (const [id, groups] of groupsBySource) {
      const from = latest.length;
      for (const group of groups) {
        const outcome = this.#outcomes.get(group) ?? (await this.#relabel(group, room, faults, pacer));
        room -= outcome.dropped.length;
        latest.push(outcome);
      }
      findings.set(
        id,
        latest.slice(from).flatMap(({ targets }) => targets),
      );
    }
    if (faults.length > 0)
      this.#log.warn(
        { pool: this.pool.name, count: faults.length, first: faults[0] },
        'left out targets that cannot be used',
      );
    this.#latest = latest;
    return findings;
  }

  async #relabel(group: TargetGroup, roomForDropped: number, faults: string[], pacer: Pacer): Promise<Outcome> {
    const outcome: Outcome = { targets: [], dropped: [], droppedCount: 0 };
    await pacer.times(group.targets.length, (i) => {
      const own = group.targets[i]!;
      try {
        const made = this.#make(own, group);
        if (!('dropped' in made)) outcome.targets.push(made);
        else if (outcome.droppedCount++ < roomForDropped) outcome.dropped.push(made.dropped);
      } catch (error) {
        faults.push(`${excerpt(own.__address__?.replace(/^.*@/s, '') ?? '')}: ${messageOf(error)}`);
      }
    });
    if (pacer.due()) await pacer.pause();
    this.#outcomes.set(group, outcome);
    return outcome;
  }
}

/**
 * The rule groups of one actor host. Their alerts live here, so they outlast an actor's restart.
 * @module
 */

import { ruleGroupMachine } from '../../actors/rule-group.js';
import type { AlertChanges } from '../../src/model/alert.js';
import type { Clock } from '../../src/model/clock.js';
import type { Journal } from '../../src/model/journal.js';
import { AlertStore, type StoredGroup } from '../../src/rules/alert-store.js';
import { type GroupDefinition, identityOf, type RuleDefinition } from '../../src/rules/rule.js';
import { type GroupServices, RuleGroup, type RuleSettings } from '../../src/rules/rule-group.js';
import {
  type AlertView,
  type GroupView,
  labelTest,
  type RuleFilter,
  viewAlerts,
  viewGroups,
} from '../../src/rules/rule-views.js';
import { ActorSupervisor } from './actor-supervisor.js';

export interface RuleServices extends Pick<GroupServices, 'query' | 'write' | 'notify' | 'log'> {
  readonly journal: Journal;
  readonly changes: AlertChanges;
  readonly isOwn: (groupId: string) => boolean;
  readonly clock: Clock;
}

export interface RuleStats {
  readonly evaluations: number;
  readonly failures: number;
  readonly missedTurns: number;
  readonly seconds: number;
}

export class RuleHost {
  readonly actors: ActorSupervisor<typeof ruleGroupMachine>;
  readonly stats = { evaluations: 0, failures: 0, missedTurns: 0, seconds: 0 };
  readonly #services: RuleServices;
  readonly #groupServices: GroupServices;
  readonly #groups = new Map<string, RuleGroup>();
  /** Emptied by the first configuration. */
  readonly #stored: Map<string, StoredGroup>;
  readonly #retiring = new Set<Promise<void>>();
  #settings!: RuleSettings;
  #isStarted = false;

  constructor(services: RuleServices) {
    const { journal, changes, isOwn, clock, log } = services;
    const store = new AlertStore(journal, changes, log);
    this.actors = new ActorSupervisor(ruleGroupMachine, clock, log);
    this.#services = services;
    this.#groupServices = { ...services, store, settings: () => this.#settings };
    this.#stored = store.load(isOwn);
  }

  /** `all` are the groups of every host. One that is the same as before is left alone, and keeps its rhythm. */
  configure(all: readonly GroupDefinition[], settings: RuleSettings): void {
    const nowMs = this.#services.clock.now();
    const own = new Map(all.filter(({ id }) => this.#services.isOwn(id)).map((group) => [group.id, group]));
    let identities: Set<string> | undefined;
    const isMoved = (rule: RuleDefinition): boolean =>
      (identities ??= new Set(all.flatMap(({ rules }) => rules.map(identityOf)))).has(identityOf(rule));
    this.#settings = settings;
    for (const [id, stored] of this.#stored) {
      const definition = own.get(id) ?? {
        id,
        name: '',
        file: '',
        intervalMs: 0,
        queryOffsetMs: 0,
        limit: 0,
        rules: [],
      };
      this.#groups.set(id, new RuleGroup(definition, this.#groupServices, nowMs, stored));
    }
    this.#stored.clear();
    for (const [id, group] of this.#groups) {
      if (own.has(id)) continue;
      this.#groups.delete(id);
      this.actors.stop(id);
      const done = group.retire(nowMs, isMoved).finally(() => this.#retiring.delete(done));
      this.#retiring.add(done);
    }
    for (const [id, definition] of own) {
      const known = this.#groups.get(id);
      if (known && JSON.stringify(known.definition) === JSON.stringify(definition)) continue;
      known?.replace(definition, nowMs, isMoved);
      this.#groups.set(id, known ?? new RuleGroup(definition, this.#groupServices, nowMs));
      if (this.#isStarted) this.#startActor(this.#groups.get(id)!);
    }
  }

  /** Call it after `configure`, once queries can be answered. */
  start(): void {
    if (!this.#isStarted) for (const group of this.#groups.values()) this.#startActor(group);
    this.#isStarted = true;
  }

  groups(filter: RuleFilter): Promise<GroupView[]> {
    return this.#onceDurable(viewGroups(this.#groups.values(), filter));
  }

  alerts(selectors: RuleFilter['selectors']): Promise<AlertView[]> {
    const matches = labelTest(selectors);
    const all = [...this.#groups.values()].flatMap(({ rules }) => rules.flatMap(viewAlerts));
    return this.#onceDurable(all.filter(({ labels }) => matches(labels)));
  }

  /** Marks nothing stale and ends no alert: they go on after a restart. */
  async stop(): Promise<void> {
    this.actors.stopAll();
    for (const group of this.#groups.values()) group.interrupt();
    await Promise.all(this.#retiring);
  }

  /** What the API has shown must not be taken back by a crash, but a full disk must not hide the alerts. */
  async #onceDurable<T>(shown: T): Promise<T> {
    await this.#services.journal.synced().catch(() => {});
    return shown;
  }

  #startActor(group: RuleGroup): void {
    const [{ id, intervalMs }, { stats }] = [group.definition, this];
    let lastMs = Infinity;
    const evaluate = async (timeMs: number): Promise<void> => {
      stats.missedTurns += Math.max(0, (timeMs - lastMs) / intervalMs - 1);
      lastMs = timeMs;
      await group.evaluate(timeMs);
      for (const { last } of group.rules) {
        if (last?.timeMs !== timeMs) continue;
        stats.evaluations++;
        stats.failures += Number(last.error !== undefined);
        stats.seconds += last.durationMs / 1000;
      }
    };
    this.actors.start(id, () => ({ id, intervalMs, now: () => this.#services.clock.now(), evaluate }));
  }
}

/**
 * Evaluates one group's rules in order. What each writes is visible before the next one runs.
 * @module
 */

import type { AlertNotice } from '../model/alert.js';
import { messageOf } from '../model/errors.js';
import type { InstantQuery, InstantSample } from '../model/instant-sample.js';
import { type Labels, labelsKey } from '../model/labels.js';
import type { Log } from '../model/log.js';
import type { AlertStore, StoredGroup } from './alert-store.js';
import { type Output, overLimit, recordedSeries } from './recording.js';
import { type GroupDefinition, queryDigestOf, type RuleDefinition, ruleIds } from './rule.js';
import { RuleAlerts } from './rule-alerts.js';
import { Sightings } from './sightings.js';

export interface RuleSettings {
  readonly externalLabels: Labels;
  readonly externalUrl: string;
  readonly resendMs: number;
}

export interface GroupServices {
  readonly query: InstantQuery;
  /** `ended` are the series to mark stale. It resolves once queries see it all. */
  readonly write: (timeMs: number, samples: readonly InstantSample[], ended: readonly Labels[]) => Promise<void>;
  readonly store: AlertStore;
  readonly notify: (notices: readonly AlertNotice[]) => void;
  readonly settings: () => RuleSettings;
  readonly log: Log;
}

export interface Evaluated {
  readonly timeMs: number;
  readonly durationMs: number;
  readonly error?: string | undefined;
}

export interface Rule {
  readonly id: string;
  readonly definition: RuleDefinition;
  readonly sightings: Sightings;
  readonly alerts: RuleAlerts;
  /** The series that are to be marked stale once it no longer gives them. */
  written: Output;
  last?: Evaluated | undefined;
}

type Remains = Pick<Rule, 'alerts' | 'written' | 'last'> & { readonly definition?: RuleDefinition };

const keyed = (samples: readonly InstantSample[]): Output =>
  new Map(samples.map((sample) => [labelsKey(sample.labels), sample]));

export class RuleGroup {
  definition: GroupDefinition;
  rules: readonly Rule[] = [];
  last: Evaluated | undefined;
  readonly #services: GroupServices;
  /** Ends an evaluation that is in progress. */
  #controller = new AbortController();
  /** The series of rules that are gone. They are marked after the next evaluation, which may give them anew. */
  #leftovers: Labels[] = [];

  constructor(definition: GroupDefinition, services: GroupServices, nowMs: number, stored?: StoredGroup) {
    const downMs = Math.max(0, nowMs - (stored?.evaluatedMs ?? nowMs));
    const remains = [...(stored?.alerts ?? [])].map(([id, restored]): [string, Remains] => {
      const alerts = new RuleAlerts(restored, nowMs, downMs);
      return [id, { alerts, written: keyed(alerts.samples()) }];
    });
    this.definition = definition;
    this.#services = services;
    this.#adopt(new Map(remains), nowMs, () => false);
  }

  /** `isMoved` tells of a rule that goes on in another group, and whose series are therefore not to be marked stale. */
  replace(definition: GroupDefinition, nowMs: number, isMoved: (rule: RuleDefinition) => boolean): void {
    this.interrupt();
    this.definition = definition;
    this.#adopt(new Map(this.rules.map((rule) => [rule.id, rule])), nowMs, isMoved);
  }

  /** Ends its alerts and its series. It never rejects. */
  retire(nowMs: number, isMoved: (rule: RuleDefinition) => boolean): Promise<void> {
    this.replace({ ...this.definition, rules: [] }, nowMs, isMoved);
    this.#services.store.forget(this.definition.id);
    return this.#markLeftovers(Math.max(nowMs, (this.last?.timeMs ?? -Infinity) + 1), []);
  }

  interrupt(): void {
    this.#controller.abort();
    this.#controller = new AbortController();
  }

  /** A rule's failure is kept in its `last`, and the others go on. */
  async evaluate(timeMs: number): Promise<void> {
    const [{ signal }, { rules }, startedMs] = [this.#controller, this, performance.now()];
    for (const rule of rules) {
      const ruleStartedMs = performance.now();
      const error = await this.#evaluate(rule, timeMs, signal).then(() => undefined, messageOf);
      if (signal.aborted) return;
      if (error !== undefined && error !== rule.last?.error) this.#warn(rule, error, 'a rule could not be evaluated');
      rule.last = { timeMs, durationMs: performance.now() - ruleStartedMs, error };
    }
    if (rules.some(({ alerts }) => alerts.active.length > 0))
      this.#services.store.noteEvaluated(this.definition.id, timeMs);
    await this.#markLeftovers(timeMs, rules);
    this.last = { timeMs, durationMs: performance.now() - startedMs };
  }

  #adopt(earlier: Map<string, Remains>, nowMs: number, isMoved: (rule: RuleDefinition) => boolean): void {
    const { id: groupId, rules } = this.definition;
    const queries = Array.from(
      earlier,
      ([id, { definition, alerts }]) => [id, definition ? queryDigestOf(definition) : alerts.queryDigest] as const,
    );
    this.rules = ruleIds(rules, new Map(queries)).map((id, i) => {
      const { alerts = new RuleAlerts(), written = new Map(), last } = earlier.get(id) ?? {};
      earlier.delete(id);
      return { id, definition: rules[i]!, sightings: new Sightings(rules[i]!), alerts, written, last };
    });
    for (const [id, { definition, alerts, written }] of earlier) {
      void this.#services.store.save(groupId, id, alerts.clear(), nowMs);
      if (definition?.type === 'recording' && isMoved(definition)) continue;
      for (const { labels } of written.values()) this.#leftovers.push(labels);
    }
  }

  async #evaluate(rule: Rule, timeMs: number, signal: AbortSignal): Promise<void> {
    const [{ query, write }, { definition }] = [this.#services, rule];
    const sampleMs = timeMs - this.definition.queryOffsetMs;
    const samples = await query(definition.expr, sampleMs);
    const output = await (definition.type === 'recording'
      ? recordedSeries(samples, definition, this.definition.limit)
      : this.#alert(rule, samples, timeMs, signal));
    signal.throwIfAborted();
    if (output.size === 0 && rule.written.size === 0) return;
    const ended = [...rule.written].filter(([key]) => !output.has(key));
    // If the write fails, those that ended are still to be marked.
    rule.written = ended.length > 0 ? new Map([...ended, ...output]) : output;
    await write(
      sampleMs,
      [...output.values()],
      ended.map(([, { labels }]) => labels),
    );
    rule.written = output;
  }

  async #alert(rule: Rule, samples: readonly InstantSample[], timeMs: number, signal: AbortSignal): Promise<Output> {
    const { query, store, notify, settings } = this.#services;
    const [{ id: groupId, limit, intervalMs }, { externalLabels, externalUrl, resendMs }] = [
      this.definition,
      settings(),
    ];
    const { definition, sightings, alerts } = rule;
    const earlierError = sightings.templateError;
    const seen = await sightings.of(samples, externalLabels, { query, timeMs, externalUrl }, signal);
    signal.throwIfAborted();
    if (sightings.templateError && !earlierError) this.#warn(rule, sightings.templateError, 'a template failed');
    const { transitions, excess } = alerts.advance(seen, definition, timeMs, limit);
    await store.save(groupId, rule.id, transitions, timeMs);
    if (excess) throw overLimit(limit, excess, 'alerts');
    // An Alertmanager knows an alert by its labels alone, so one rule's old end must not undo another's firing.
    const isOvertaken = ({ isResolved, labels }: AlertNotice): boolean =>
      isResolved && this.rules.some((other) => other.alerts.isFiring(labels));
    notify(alerts.takeNotices(definition.query, timeMs, resendMs, intervalMs).filter((notice) => !isOvertaken(notice)));
    return keyed(alerts.samples());
  }

  async #markLeftovers(timeMs: number, rules: readonly Rule[]): Promise<void> {
    const { name: group, queryOffsetMs } = this.definition;
    const ended = this.#leftovers
      .splice(0)
      .filter((labels) => !rules.some(({ written }) => written.has(labelsKey(labels))));
    if (ended.length === 0) return;
    await this.#services.write(timeMs - queryOffsetMs, [], ended).catch((error: unknown) => {
      this.#leftovers = this.#leftovers.concat(ended);
      this.#services.log.warn(
        { group, error: messageOf(error) },
        'the series of removed rules could not be marked stale',
      );
    });
  }

  #warn({ definition }: Rule, error: string, message: string): void {
    const { file, name: group } = this.definition;
    this.#services.log.warn({ file, group, rule: definition.name, error }, message);
  }
}

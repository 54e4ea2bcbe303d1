/**
 * The alerts of one rule. They outlast a reload that keeps the rule.
 * @module
 */

import type { AlertNotice } from '../model/alert.js';
import { MINUTE_MS } from '../model/duration.js';
import type { InstantSample } from '../model/instant-sample.js';
import { type Labels, labelsKey, METRIC_NAME, withLabel } from '../model/labels.js';
import { afterAbsence, afterSighting, type Alert, differs, isActive, type Sighting } from './alert.js';
import type { Transition } from './alert-store.js';
import { queryDigestOf, type RuleDefinition } from './rule.js';

/** A notice outlives this many missed resends, as in Prometheus. */
const RESENDS_OUTLIVED = 4;

/** After a restart, alerts are held for as long as the daemon was down, and no longer than this. */
const MAX_GRACE_MS = 5 * MINUTE_MS;

export class RuleAlerts {
  /** By the key of their labels, as are the other two. */
  #alerts: Map<string, Alert>;
  readonly #sentMs = new Map<string, number>();
  readonly #restored: ReadonlySet<string>;
  /** Until then an alert from before a restart does not end, since its series may only be late. */
  readonly #graceEndsMs: number;
  readonly #restartMs: number;
  readonly #downMs: number;

  constructor(restored: readonly Alert[] = [], restartMs = -Infinity, downMs = 0) {
    this.#alerts = new Map(restored.map((alert) => [labelsKey(alert.labels), alert]));
    this.#restored = new Set(restored.filter(isActive).map(({ labels }) => labelsKey(labels)));
    this.#graceEndsMs = restartMs + Math.min(downMs, MAX_GRACE_MS);
    [this.#restartMs, this.#downMs] = [restartMs, downMs];
  }

  get active(): Alert[] {
    return [...this.#alerts.values()].filter(isActive);
  }

  /** Of the rule as it was when it last gave an alert. */
  get queryDigest(): string | undefined {
    return (this.active[0] ?? this.#alerts.values().next().value)?.queryDigest;
  }

  isFiring(labels: Labels): boolean {
    return this.#alerts.size > 0 && this.#alerts.get(labelsKey(labels))?.state === 'firing';
  }

  /** Returns what must be stored. Over `limit` it leaves no alert, as Prometheus does, and tells how many there were. */
  advance(
    sightings: ReadonlyMap<string, Sighting>,
    rule: RuleDefinition,
    timeMs: number,
    limit: number,
  ): { transitions: Transition[]; excess?: number } {
    const next = new Map<string, Alert>();
    const queryDigest = sightings.size > 0 ? queryDigestOf(rule) : '';
    for (const [key, sighting] of sightings) {
      const before = this.#alerts.get(key);
      // Nobody saw whether the condition held while the daemon was down.
      const spansOutage = before !== undefined && before.firedMs === undefined && before.activeMs < this.#restartMs;
      const forMs = rule.forMs + (spansOutage ? this.#downMs : 0);
      next.set(key, { ...afterSighting(before, sighting, forMs, timeMs), queryDigest });
    }
    for (const [key, alert] of this.#alerts) {
      if (sightings.has(key)) continue;
      const isHeld = timeMs < this.#graceEndsMs && this.#restored.has(key);
      const after = isHeld ? alert : afterAbsence(alert, rule, timeMs);
      if (after) next.set(key, after);
    }
    const count = limit > 0 ? [...next.values()].filter(isActive).length : 0;
    return count > limit ? { transitions: this.clear(), excess: count } : { transitions: this.#replace(next) };
  }

  clear(): Transition[] {
    return this.#replace(new Map());
  }

  /** The notices that are due, which then count as sent. */
  takeNotices(query: string, timeMs: number, resendMs: number, intervalMs: number): AlertNotice[] {
    const notices: AlertNotice[] = [];
    for (const [key, { state, labels, annotations, firedMs, resolvedMs }] of this.#alerts) {
      const sinceMs = timeMs - (this.#sentMs.get(key) ?? -Infinity);
      if (state === 'pending' || (sinceMs >= 0 && sinceMs <= resendMs)) continue;
      this.#sentMs.set(key, timeMs);
      const endsMs = resolvedMs ?? timeMs + RESENDS_OUTLIVED * Math.max(resendMs, intervalMs);
      notices.push({ isResolved: state === 'resolved', startsMs: firedMs!, endsMs, labels, annotations, query });
    }
    return notices;
  }

  samples(): InstantSample[] {
    return this.active.flatMap(({ labels, state, activeMs }) => [
      { labels: withLabel(withLabel(labels, METRIC_NAME, 'ALERTS'), 'alertstate', state), value: 1 },
      { labels: withLabel(labels, METRIC_NAME, 'ALERTS_FOR_STATE'), value: Math.floor(activeMs / 1000) },
    ]);
  }

  #replace(next: Map<string, Alert>): Transition[] {
    const transitions: Transition[] = [];
    const note = (key: string, before: Alert | undefined, after: Alert | undefined): void => {
      if (differs(before, after)) transitions.push([before, after]);
      if (before?.state !== after?.state) this.#sentMs.delete(key);
    };
    // Ends come first, so that an alert which takes another's place is not undone by that one's workflow.
    for (const [key, before] of this.#alerts) note(key, before, next.get(key));
    for (const [key, after] of next) if (!this.#alerts.has(key)) note(key, undefined, after);
    this.#alerts = next;
    return transitions;
  }
}

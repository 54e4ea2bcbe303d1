/**
 * Rules and alerts as Prometheus's API shows them.
 * @module
 */

import type { TextMap } from '../model/alert.js';
import { own } from '../model/json.js';
import { compareLabels, labelsToObject } from '../model/labels.js';
import { compileMatcher, type Matcher } from '../model/matcher.js';
import { formatScientific } from '../model/numbers.js';
import { formatTime, NEVER } from '../model/time.js';
import type { Alert } from './alert.js';
import type { RuleDefinition } from './rule.js';
import type { Evaluated, Rule, RuleGroup } from './rule-group.js';

/** An empty list lets everything pass. */
export interface RuleFilter {
  readonly type: RuleDefinition['type'] | undefined;
  readonly names: readonly string[];
  readonly groups: readonly string[];
  readonly files: readonly string[];
  /** For the labels as the rule gives them. */
  readonly selectors: readonly (readonly Matcher[])[];
  readonly excludesAlerts: boolean;
}

export interface AlertView {
  readonly labels: TextMap;
  readonly annotations: TextMap;
  readonly state: Alert['state'];
  readonly activeAt: string;
  readonly keepFiringSince: string | undefined;
  readonly value: string;
}

export interface GroupView {
  readonly name: string;
  readonly file: string;
  readonly rules: readonly object[];
  readonly interval: number;
  readonly limit: number;
}

/** Whether labels match any of the selectors, or there are none. */
export function labelTest(selectors: RuleFilter['selectors']): (labels: TextMap) => boolean {
  const compiled = selectors.map((matchers) => matchers.map((each) => [each.name, compileMatcher(each)] as const));
  return (labels) =>
    compiled.length === 0 || compiled.some((tests) => tests.every(([name, test]) => test(own(labels, name) ?? '')));
}

export const viewAlerts = ({ alerts }: Rule): AlertView[] =>
  alerts.active
    .sort((a, b) => compareLabels(a.labels, b.labels))
    .map(({ labels, annotations, state, activeMs, keepFiringSinceMs, value }) => ({
      labels: labelsToObject(labels),
      annotations,
      state,
      activeAt: formatTime(activeMs),
      keepFiringSince: keepFiringSinceMs === undefined ? undefined : formatTime(keepFiringSinceMs),
      value: formatScientific(value),
    }));

const viewEvaluation = (last: Evaluated | undefined): object => ({
  evaluationTime: (last?.durationMs ?? 0) / 1000,
  lastEvaluation: last ? formatTime(last.timeMs) : NEVER,
});

function viewRule(rule: Rule, excludesAlerts: boolean): object {
  const { definition, last } = rule;
  const { type, name, query, labels, annotations } = definition;
  const health = !last ? 'unknown' : last.error === undefined ? 'ok' : 'err';
  const outcome = { health, lastError: last?.error, ...viewEvaluation(last), type };
  if (type === 'recording') return { name, query, ...(Object.keys(labels).length > 0 && { labels }), ...outcome };
  const states = new Set(rule.alerts.active.map(({ state }) => state));
  return {
    state: (['firing', 'pending'] as const).find((state) => states.has(state)) ?? (last ? 'inactive' : 'unknown'),
    name,
    query,
    duration: definition.forMs / 1000,
    keepFiringFor: definition.keepFiringMs / 1000,
    labels,
    annotations,
    alerts: excludesAlerts ? null : viewAlerts(rule),
    ...outcome,
  };
}

/** A group of which no rule passes is left out. */
export function viewGroups(groups: Iterable<RuleGroup>, filter: RuleFilter): GroupView[] {
  const allows = (wanted: readonly string[], text: string): boolean => wanted.length === 0 || wanted.includes(text);
  const matches = labelTest(filter.selectors);
  const passes = ({ definition: { type, name, labels } }: Rule): boolean =>
    (filter.type ?? type) === type && allows(filter.names, name) && matches(labels);
  return [...groups].flatMap(({ definition: { name, file, intervalMs, limit }, rules: all, last }) => {
    const isWanted = allows(filter.groups, name) && allows(filter.files, file);
    const rules = isWanted ? all.filter(passes).map((rule) => viewRule(rule, filter.excludesAlerts)) : [];
    return rules.length > 0 ? { name, file, rules, interval: intervalMs / 1000, limit, ...viewEvaluation(last) } : [];
  });
}

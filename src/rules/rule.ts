/**
 * Rules as their files define them: plain data, so that they can be sent to the actor hosts.
 * @module
 */

import { createHash } from 'node:crypto';
import type { TextMap } from '../model/alert.js';
import { compareText } from '../model/labels.js';

export interface RuleDefinition {
  readonly type: 'recording' | 'alerting';
  readonly name: string;
  /** As it was written. */
  readonly expr: string;
  /** The expression in its standard form. */
  readonly query: string;
  /** Those of the group too. An empty one removes the label. */
  readonly labels: TextMap;
  readonly annotations: TextMap;
  readonly forMs: number;
  readonly keepFiringMs: number;
}

export interface GroupDefinition {
  /** It follows from the name and the file. */
  readonly id: string;
  readonly name: string;
  readonly file: string;
  readonly intervalMs: number;
  readonly queryOffsetMs: number;
  /** Of the series or alerts of each rule. Zero sets none. */
  readonly limit: number;
  readonly rules: readonly RuleDefinition[];
}

/** Short, and fit for a key of the journal. Stored alerts are found by it, so it must not change. */
export const digestOf = (parts: readonly unknown[]): string =>
  createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 24);

/** As in Prometheus, a rule stays the same one while its name and labels do, whatever else changes. */
export const identityOf = ({ type, name, labels }: RuleDefinition): string =>
  digestOf([type, name, Object.entries(labels).sort(([a], [b]) => compareText(a, b))]);

/** Tells a group's rules apart: of those with one identity, by their order. */
export function ruleIds(rules: readonly RuleDefinition[]): string[] {
  const counts = new Map<string, number>();
  return rules.map(identityOf).map((identity) => {
    counts.set(identity, (counts.get(identity) ?? 0) + 1);
    return `${identity}-${counts.get(identity)}`;
  });
}

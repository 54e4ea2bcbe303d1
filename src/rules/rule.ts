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

/**
 * The id of each of a group's rules. `earlier` has the digest of the query of each id that is in use. Of rules with one
 * identity, each takes the id that had its query, and the others take what is left, in order.
 */
export function ruleIds(
  rules: readonly RuleDefinition[],
  earlier: ReadonlyMap<string, string | undefined> = new Map(),
): string[] {
  const free = new Map<string, string[]>();
  for (const id of earlier.keys()) {
    const identity = id.slice(0, id.indexOf('-'));
    if (!free.get(identity)?.push(id)) free.set(identity, [id]);
  }
  const [identities, taken] = [rules.map(identityOf), new Set(earlier.keys())];
  const take = (i: number, fits: (id: string) => boolean): string | undefined => {
    const ids = free.get(identities[i]!) ?? [];
    const at = ids.findIndex(fits);
    return at < 0 ? undefined : ids.splice(at, 1)[0];
  };
  const newId = (i: number): string => {
    let count = 1;
    while (taken.has(`${identities[i]}-${count}`)) count++;
    taken.add(`${identities[i]}-${count}`);
    return `${identities[i]}-${count}`;
  };
  return rules
    .map(queryDigestOf)
    .map((digest, i) => take(i, (id) => earlier.get(id) === digest))
    .map((id, i) => id ?? take(i, () => true) ?? newId(i));
}

export const queryDigestOf = ({ query }: RuleDefinition): string => digestOf([query]);

/**
 * Sorts an aggregation's input into groups.
 * @module
 */

import { type Labels, labelsKey } from '../../model/labels.js';
import type { Identity } from '../engine/vector.js';
import { labelFilter } from '../operators/matching.js';
import type { AggregatePlan } from '../plan/plan.js';

export interface Group {
  readonly labels: Labels;
  /** Indexes into the input, ascending. */
  readonly members: number[];
}

export interface Grouping {
  readonly groups: readonly Group[];
  /** The group of each series of the input. */
  readonly groupOf: readonly Group[];
}

export function groupSeries(series: readonly Identity[], { grouping, without }: AggregatePlan): Grouping {
  const groupLabels = labelFilter(grouping, !without);
  const groups = new Map<string, Group>();
  const groupOf = series.map((identity, i) => {
    const labels = groupLabels(identity.labels);
    // With one label to group by, its value is the key, and no new string is needed.
    const key = !without && grouping.length <= 1 ? (labels[1] ?? '') : labelsKey(labels);
    let group = groups.get(key);
    if (!group) groups.set(key, (group = { labels, members: [] }));
    group.members.push(i);
    return group;
  });
  return { groups: [...groups.values()], groupOf };
}

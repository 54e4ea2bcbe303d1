/**
 * Sorts an aggregation's input into groups.
 * @module
 */

import { countingSort } from '../../model/counting-sort.js';
import { partitionBy } from '../../model/label-sets.js';
import { type Labels, METRIC_NAME } from '../../model/labels.js';
import { type Identities, labelsOfAll } from '../engine/identities.js';
import { labelFilter } from '../operators/matching.js';
import type { AggregatePlan } from '../plan/plan.js';

export interface Group {
  readonly labels: Labels;
  /** Indexes into the input, ascending. */
  readonly members: Int32Array;
}

export interface Grouping {
  readonly groups: readonly Group[];
  /** For each series of the input, the index of its group. */
  readonly groupOf: Int32Array;
}

export function groupSeries(series: Identities, { grouping, without }: AggregatePlan): Grouping {
  const sets = labelsOfAll(series);
  const names = without
    ? [...sets.names()].filter((name) => name !== METRIC_NAME && !grouping.includes(name))
    : grouping;
  const { count, partOf } = partitionBy(sets, names);
  const groupLabels = labelFilter(grouping, !without);
  const { order, starts } = countingSort(partOf, count);
  const groups = Array.from({ length: count }, (_, group) => {
    const members = order.subarray(starts[group], starts[group + 1]);
    return { labels: groupLabels(sets.at(members[0]!)), members };
  });
  return { groups, groupOf: partOf };
}

/**
 * `count_values`. What it is used on seldom changes, so it notes only where each series takes on and leaves a value.
 * @module
 */

import { formatHistogram } from '../../model/histogram/bounds.js';
import { type Labels, labelsKey, withLabel } from '../../model/labels.js';
import { formatFixed } from '../../model/numbers.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { identify } from '../engine/identities.js';
import { FLOAT, type Grid, Row, type Value } from '../engine/row.js';
import { forEachRow, type Vector } from '../engine/vector.js';
import { labelNameOf } from '../functions/labels.js';
import { labelFilter } from '../operators/matching.js';
import type { AggregatePlan } from '../plan/plan.js';
import { groupSeries } from './groups.js';

interface Tally {
  readonly labels: Labels;
  /** By step: how much the count differs from that of the step before. */
  readonly changes: Map<number, number>;
}

/** The first step after `start` that has not the same float. */
function runEnd({ kinds, values, length }: Row, start: number): number {
  let end = start + 1;
  if (kinds[start] !== FLOAT) return end;
  while (end < length && kinds[end] === FLOAT && Object.is(values[end], values[start])) end++;
  return end;
}

function tallyFinder(
  plan: AggregatePlan,
  vector: Vector,
  tallies: Map<string, Tally>,
): (i: number, value: Value) => Tally {
  const valueLabel = labelNameOf(plan.inputs[1]!, (name) => `invalid label name ${name}`);
  const kept = labelFilter(plan.without ? plan.grouping : [...plan.grouping, valueLabel], !plan.without);
  const { groups, groupOf } = groupSeries(vector.series, plan);
  const byGroup: Map<number | string, Tally>[] = [];
  const textOf = (value: Value): string => (typeof value === 'number' ? formatFixed(value) : formatHistogram(value));
  return (i, value) => {
    const known = (byGroup[groupOf[i]!] ??= new Map());
    // A map does not tell the two zeros apart.
    const key = typeof value === 'number' && value !== 0 ? value : textOf(value);
    let tally = known.get(key);
    if (tally) return tally;
    const labels = kept(withLabel(groups[groupOf[i]!]!.labels, valueLabel, textOf(value)));
    tally = tallies.get(labelsKey(labels)) ?? { labels, changes: new Map() };
    tallies.set(labelsKey(labels), tally);
    known.set(key, tally);
    return tally;
  };
}

export async function countValues(plan: AggregatePlan, vector: Vector, grid: Grid, context: Context): Promise<Vector> {
  const { budget, pacer } = context;
  const tallies = new Map<string, Tally>();
  const tallyOf = tallyFinder(plan, vector, tallies);
  const change = ({ changes }: Tally, step: number, by: number): void => {
    if (step === grid.count) return;
    if (!changes.has(step)) budget.take(1);
    changes.set(step, (changes.get(step) ?? 0) + by);
  };
  await forEachRow(vector, grid, context, (row, i) => {
    for (let start = 0, end = 0; start < row.length; start = end) {
      end = runEnd(row, start);
      const value = row.get(start);
      if (value === undefined) continue;
      const tally = tallyOf(i, value);
      change(tally, start, 1);
      change(tally, end, -1);
    }
  });
  const [results, row] = [new Frame(context), new Row(grid.count)];
  for (const { labels, changes } of tallies.values()) {
    row.clear();
    const steps = Int32Array.from(changes.keys()).sort();
    for (let i = 0, count = 0; i < steps.length; i++) {
      count += changes.get(steps[i]!)!;
      for (let step = steps[i]!; count > 0 && step < (steps[i + 1] ?? grid.count); step++) row.set(step, count);
    }
    budget.giveBack(changes.size);
    results.add(identify(labels), row);
    if (pacer.due()) await pacer.pause();
  }
  return results;
}

/**
 * `topk`, `bottomk` and `limitk`, which keep some of each group's series at each step.
 * Ties go to the series whose labels sort first, so the answer does not depend on how series are sharded.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { compareLabels, type Labels } from '../../model/labels.js';
import { formatGeneral } from '../../model/numbers.js';
import { MAX_SHARDS } from '../../model/sample-writer.js';
import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { listed } from '../engine/identities.js';
import { ABSENT, FLOAT, type Grid, Row, type Scalar } from '../engine/row.js';
import { countSeries, forEachRow, pick, type Vector } from '../engine/vector.js';
import type { AggregatePlan } from '../plan/plan.js';
import type { AggregateOperator } from '../syntax/ast.js';
import { type Group, groupSeries } from './groups.js';

export const isRanking = (operator: AggregateOperator): boolean =>
  operator === 'topk' || operator === 'bottomk' || operator === 'limitk';

/** For larger heaps it pays to see first how many series there are at a time, which with short-lived ones is few. */
const MAX_UNSIZED_HEAP_CELLS = 1_000_000;

const largestOf = (values: Scalar): number => values.reduce((a, b) => Math.max(a, b));

/** How many series to keep at each step. */
function limitsOf(parameter: Scalar): Scalar {
  if (parameter.some(Number.isNaN)) throw new BinnacleError('execution', 'Parameter value is NaN');
  const huge = parameter.find((k) => k >= 2 ** 63);
  if (huge) throw new BinnacleError('execution', `Scalar value ${formatGeneral(huge, 1e21)} overflows int64`);
  return parameter.map((k) => Math.max(0, Math.trunc(k)));
}

/** For each step, a heap of one group's best series so far, with the worst of them on top. */
class Leaders {
  readonly capacity: number;
  readonly #limits: Scalar;
  readonly #labelsAt: (member: number) => Labels;
  readonly #sizes: Int32Array;
  /** Higher is better, and NaN is worst. */
  readonly #scores: Float64Array;
  readonly #members: Int32Array;
  /** By step: no lower score than this can lead. Most series fall short of it everywhere. */
  readonly #bars: Float64Array;

  constructor(capacity: number, limits: Scalar, labelsAt: (member: number) => Labels) {
    this.capacity = capacity;
    this.#limits = limits;
    this.#labelsAt = labelsAt;
    this.#sizes = new Int32Array(limits.length);
    this.#scores = new Float64Array(capacity * limits.length);
    this.#members = new Int32Array(capacity * limits.length);
    this.#bars = new Float64Array(limits.length).fill(-Infinity);
  }

  offer({ kinds, values, length }: Row, member: number, sign: number): void {
    const bars = this.#bars;
    for (let step = 0; step < length; step++) {
      const score = sign * values[step]!;
      if (!(score < bars[step]!) && kinds[step] === FLOAT) this.#consider(step, score, member);
    }
  }

  /** The series that lead at some step, each with its places; at a single step, the best first. */
  winners(): Map<number, number[]> {
    const slots: number[] = [];
    this.#sizes.forEach((size, step) => {
      for (let i = 0; i < size; i++) slots.push(step * this.capacity + i);
    });
    if (this.#sizes.length === 1) slots.sort((a, b) => (this.#beats(this.#scores[a]!, this.#members[a]!, b) ? -1 : 1));
    const winners = new Map<number, number[]>();
    for (const slot of slots) {
      const places = winners.get(this.#members[slot]!);
      if (places) places.push(slot);
      else winners.set(this.#members[slot]!, [slot]);
    }
    return winners;
  }

  /** Overwrites `out` with the values at a winner's places. */
  read(places: readonly number[], sign: number, out: Row): void {
    out.clear();
    for (const slot of places) out.set(Math.floor(slot / this.capacity), sign * this.#scores[slot]!);
  }

  #consider(step: number, score: number, member: number): void {
    const top = step * this.capacity;
    const size = this.#sizes[step]!;
    if (size < this.#limits[step]!) this.#siftUp(top, this.#sizes[step]!++, score, member);
    else if (size > 0 && this.#beats(score, member, top)) this.#siftDown(top, size, score, member);
    if (size > 0 && size === this.#limits[step]) this.#bars[step] = this.#scores[top]!;
  }

  #beats(score: number, member: number, slot: number): boolean {
    const other = this.#scores[slot]!;
    if (score > other) return true;
    if (score < other) return false;
    if (Number.isNaN(score) !== Number.isNaN(other)) return Number.isNaN(other);
    return compareLabels(this.#labelsAt(member), this.#labelsAt(this.#members[slot]!)) < 0;
  }

  #put(slot: number, score: number, member: number): void {
    this.#scores[slot] = score;
    this.#members[slot] = member;
  }

  #siftUp(top: number, from: number, score: number, member: number): void {
    let at = from;
    for (let parent = (at - 1) >> 1; at > 0 && !this.#beats(score, member, top + parent); parent = (at - 1) >> 1) {
      this.#put(top + at, this.#scores[top + parent]!, this.#members[top + parent]!);
      at = parent;
    }
    this.#put(top + at, score, member);
  }

  #siftDown(top: number, size: number, score: number, member: number): void {
    let at = 0;
    for (let child = 1; child < size; child = 2 * at + 1) {
      if (child + 1 < size && this.#beats(this.#scores[top + child]!, this.#members[top + child]!, top + child + 1))
        child++;
      if (!this.#beats(score, member, top + child)) break;
      this.#put(top + at, this.#scores[top + child]!, this.#members[top + child]!);
      at = child;
    }
    this.#put(top + at, score, member);
  }
}

async function keepExtremes(
  plan: AggregatePlan,
  input: Vector,
  limits: Scalar,
  grid: Grid,
  context: Context,
): Promise<Vector> {
  const sign = plan.operator === 'topk' ? 1 : -1;
  let [vector, largestLimit] = [input, largestOf(limits)];
  if (
    Math.min(largestLimit, input.series.length) * grid.count >
    Math.min(MAX_UNSIZED_HEAP_CELLS, context.budget.samplesLeft / MAX_SHARDS)
  ) {
    vector = await Frame.of(input, grid, context);
    largestLimit = Math.min(largestLimit, largestOf(await countSeries(vector, grid, context)));
  }
  const { groups, groupOf } = groupSeries(vector.series, plan);
  // Only series that tie need their labels, but those may tie at every step.
  const known = new Array<Labels | undefined>(vector.series.length);
  const labelsAt = (member: number): Labels => (known[member] ??= vector.series.at(member)!.labels);
  const open = new Map<Group, Leaders>();
  const results = new Frame(context);
  const resultGroups: Group[] = [];
  const out = new Row(grid.count);
  await forEachRow(vector, grid, context, (row, i) => {
    if (row.dropHistograms() && largestLimit > 0) context.annotate(NOTES.ignoredInAggregation(plan.operator), plan);
    const group = groups[groupOf[i]!]!;
    let leaders = open.get(group);
    if (!leaders) {
      const capacity = Math.min(largestLimit, group.members.length);
      context.budget.take(capacity * grid.count);
      open.set(group, (leaders = new Leaders(capacity, limits, labelsAt)));
    }
    leaders.offer(row, i, sign);
    if (i !== group.members.at(-1)) return;
    open.delete(group);
    context.budget.giveBack(leaders.capacity * grid.count);
    for (const [member, places] of leaders.winners()) {
      leaders.read(places, sign, out);
      results.add(vector.series.at(member)!, out);
      resultGroups.push(group);
    }
  });
  const order = [...resultGroups.keys()].sort((a, b) =>
    compareLabels(resultGroups[a]!.labels, resultGroups[b]!.labels),
  );
  return pick(results, order);
}

async function keepFirst(
  plan: AggregatePlan,
  vector: Vector,
  limits: Scalar,
  grid: Grid,
  context: Context,
): Promise<Vector> {
  const series = listed(vector.series);
  const groups = groupSeries(series, plan).groups.toSorted((a, b) => compareLabels(a.labels, b.labels));
  const results = new Frame(context);
  const [row, kept] = [new Row(grid.count), new Float64Array(grid.count)];
  for (const { members } of groups) {
    kept.fill(0);
    for (const member of members.sort((a, b) => compareLabels(series[a]!.labels, series[b]!.labels))) {
      vector.read(member, row);
      for (let step = 0; step < row.length; step++) {
        if (row.kinds[step] !== ABSENT && kept[step]!++ >= limits[step]!) row.kinds[step] = ABSENT;
      }
      results.add(series[member]!, row);
      if (context.pacer.due()) await context.pacer.pause();
    }
  }
  return results;
}

export function rank(
  plan: AggregatePlan,
  vector: Vector,
  parameter: Scalar,
  grid: Grid,
  context: Context,
): Promise<Vector> {
  return (plan.operator === 'limitk' ? keepFirst : keepExtremes)(plan, vector, limitsOf(parameter), grid, context);
}

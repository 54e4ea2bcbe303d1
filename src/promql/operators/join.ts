/**
 * Arithmetic and comparisons between two vectors. Labels are matched once for each series, not once for each step.
 * @module
 */

import { type Labels, labelsKey } from '../../model/labels.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { identify, type Identity, labelsOfAll } from '../engine/identities.js';
import { ABSENT, FILTERED, type Grid, Row } from '../engine/row.js';
import { UnfitForBroadcast } from '../engine/shard-task.js';
import { forEachRow, groupIndexes, mergeEqual, readUnion, type Vector } from '../engine/vector.js';
import type { BinaryPlan } from '../plan/plan.js';
import type { VectorMatching } from '../syntax/ast.js';
import { lazyJoin } from './lazy-join.js';
import { resultNaming, signatureOf } from './matching.js';
import { type MatchGroup, OneSide } from './one-side.js';
import { keepsMetric, RowOperator } from './row-operator.js';

const NOT_ONE_TO_ONE = 'multiple matches for labels: many-to-one matching must be explicit (group_left/group_right)';
const NOT_UNIQUE = 'multiple matches for labels: grouping labels must ensure unique matches';

/** Leaves `value` at the steps that were absent, and nothing at the others. */
function fillGapsOnly(row: Row, value: number): void {
  for (let step = 0; step < row.length; step++) row.set(step, row.kinds[step] === ABSENT ? value : undefined);
}

/** One join. In a one-to-one match the left side plays the part of the "many" side. */
class Join {
  readonly results: Frame;
  /** The signature that each result came from. */
  readonly resultKeys: string[] = [];
  readonly #one: OneSide;
  readonly #manyIsLeft: boolean;
  readonly #matching: VectorMatching;
  readonly #fill: Record<'many' | 'one', number | undefined>;
  readonly #operator: RowOperator;
  readonly #name: ReturnType<typeof resultNaming>;
  readonly #rows: Record<'one' | 'many' | 'result' | 'piece', Row>;
  /** The steps at which each group found a partner, if the others are to be filled. */
  readonly #matched = new Map<MatchGroup, Uint8Array>();

  constructor(
    plan: BinaryPlan,
    matching: VectorMatching,
    one: OneSide,
    manyCount: number,
    grid: Grid,
    context: Context,
  ) {
    const row = (): Row => new Row(grid.count);
    this.results = new Frame(context, manyCount * grid.count);
    this.#one = one;
    this.#manyIsLeft = matching.cardinality !== 'one-to-many';
    this.#matching = matching;
    // As in Prometheus, this holds under `group_right` too, where the "many" side is on the right.
    this.#fill = { many: matching.fillLeft, one: matching.fillRight };
    this.#operator = new RowOperator(plan, context, FILTERED);
    this.#name = resultNaming(plan, matching, context);
    this.#rows = { one: row(), many: row(), result: row(), piece: row() };
  }

  addMany(identity: Identity, many: Row, signature: Labels): void {
    this.#one.checkUnique(many, this.#manyIsLeft ? 'right' : 'left');
    const key = labelsKey(signature);
    const group = this.#one.groups.get(key);
    const { one } = this.#rows;
    if (group) {
      this.#one.read(group, one);
      this.#emitByOwner(identity, many, group, key);
      if (this.#fill.many !== undefined) this.#noteMatches(group, many);
    }
    if (this.#fill.one === undefined) return;
    if (!group) one.clear();
    fillGapsOnly(one, this.#fill.one);
    this.#emit(this.#name(identity, signature), this.#combine(many), key);
  }

  /** Gives the "one" side's unmatched steps a partner with the fill value. */
  fillUnmatched(key: string, group: MatchGroup): void {
    if (this.#fill.many === undefined) return;
    this.#one.checkUnique(undefined, this.#manyIsLeft ? 'right' : 'left');
    const { one, many } = this.#rows;
    many.clear();
    many.kinds.set(this.#matched.get(group) ?? []);
    fillGapsOnly(many, this.#fill.many);
    this.#one.read(group, one);
    this.#emitByOwner(identify(group.signature), many, group, key);
  }

  #noteMatches(group: MatchGroup, many: Row): void {
    const matched = this.#matched.get(group) ?? new Uint8Array(many.length);
    many.kinds.forEach((kind, step) => (matched[step]! |= kind));
    this.#matched.set(group, matched);
  }

  #combine(many: Row): Row {
    const { one, result } = this.#rows;
    const [left, right] = this.#manyIsLeft ? [many, one] : [one, many];
    this.#operator.apply(left, right, left, result);
    return result;
  }

  /** Where labels are taken over from the "one" side, each of its series gives a result of its own. */
  #emitByOwner(identity: Identity, many: Row, { members, owners }: MatchGroup, key: string): void {
    const result = this.#combine(many);
    const nameFor = (member: number): Identity => this.#name(identity, this.#one.frame.series[member]!.labels);
    if (!owners || this.#matching.include.length === 0) return this.#emit(nameFor(members[0]!), result, key);
    const { piece } = this.#rows;
    for (const member of new Set(owners.filter((_, step) => result.kinds[step] !== ABSENT))) {
      piece.clear();
      for (let step = 0; step < piece.length; step++) if (owners[step] === member) piece.copyStep(step, result);
      this.#emit(nameFor(member), piece, key);
    }
  }

  #emit(identity: Identity, row: Row, key: string): void {
    this.results.add(identity, row);
    if (this.resultKeys.length < this.results.series.length) this.resultKeys.push(key);
  }
}

async function withoutFiltered(vector: Vector, grid: Grid, context: Context): Promise<Frame> {
  const kept = new Frame(context);
  await forEachRow(vector, grid, context, (row, i) => {
    for (let step = 0; step < row.length; step++) if (row.kinds[step] === FILTERED) row.kinds[step] = ABSENT;
    kept.add(vector.series.at(i)!, row);
  });
  return kept;
}

/** Series on different shards could come out with the same labels if the join overwrote one that they have. */
function checkStaysApart(many: Vector, { include }: VectorMatching): void {
  const sets = labelsOfAll(many.series);
  if (include.some((name) => sets.codes(name).some((code) => code !== 0))) throw new UnfitForBroadcast();
}

export async function join(
  plan: BinaryPlan,
  [left, right]: readonly [Vector, Vector],
  matching: VectorMatching,
  grid: Grid,
  context: Context,
): Promise<Vector> {
  const [many, other] = matching.cardinality === 'one-to-many' ? [right, left] : [left, right];
  if (plan.inputs.some(({ type }) => type === 'broadcast')) checkStaysApart(many, matching);
  // A series with many partners would be computed again for each.
  const oneVector = matching.cardinality === 'one-to-one' ? other : await Frame.of(other, grid, context);
  const lazy = await lazyJoin(plan, [many, oneVector], grid, context);
  if (lazy) return lazy;

  const signature = signatureOf(matching);
  const one = await OneSide.of(oneVector, signature, grid, context);
  const work = new Join(plan, matching, one, many.series.length, grid, context);
  await forEachRow(many, grid, context, (row, i) => {
    const identity = many.series.at(i)!;
    work.addMany(identity, row, signature(identity.labels));
  });
  for (const [key, group] of one.groups) {
    work.fillUnmatched(key, group);
    if (context.pacer.due()) await context.pacer.pause();
  }
  one.release();

  const { results, resultKeys } = work;
  if (matching.cardinality === 'one-to-one') {
    const [union, scratch] = [new Row(grid.count), new Row(grid.count)];
    for (const members of groupIndexes(resultKeys, (key) => key).values()) {
      if (members.length > 1) readUnion(results, members, union, scratch, NOT_ONE_TO_ONE);
    }
  }
  const merged = mergeEqual(results, grid, matching.cardinality === 'one-to-one' ? undefined : NOT_UNIQUE);
  if (!keepsMetric(plan) || plan.returnsBool) return merged;
  results.release();
  return withoutFiltered(merged, grid, context);
}

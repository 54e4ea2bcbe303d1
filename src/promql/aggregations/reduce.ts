/**
 * Runs series through their groups' accumulators: all at once, or as a shard's first stage and then the merge.
 * A group is finished as soon as its last series has been read, so few accumulators are alive at a time.
 * @module
 */

import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { dropsNameAt, identify, type Identities, type Identity, listed } from '../engine/identities.js';
import { type Grid, Row } from '../engine/row.js';
import { concatenate, type Vector } from '../engine/vector.js';
import type { AggregatePlan } from '../plan/plan.js';
import type { Accumulator } from './accumulator.js';
import { REDUCTIONS } from './accumulators.js';
import { groupSeries } from './groups.js';

interface Stage {
  /** Is told how many groups there are. */
  expect(groupCount: number): void;
  /** Feeds input `i` to the accumulator, and returns the row that shows where it had values. */
  feed(i: number, accumulator: Accumulator): Row;
  emit(identity: Identity, accumulator: Accumulator): void;
}

interface OpenGroup {
  readonly accumulator: Accumulator;
  readonly lastMember: number;
  dropsName: boolean;
}

function runStage(plan: AggregatePlan, inputs: Identities, grid: Grid, context: Context, stage: Stage): Promise<void> {
  const { budget } = context;
  const { groups, groupOf } = groupSeries(inputs, plan);
  stage.expect(groups.length);
  const open = new Array<OpenGroup | undefined>(groups.length).fill(undefined);
  const spare: Accumulator[] = [];
  const begin = (group: number): OpenGroup => {
    budget.take(grid.count);
    const accumulator = spare.pop() ?? REDUCTIONS[plan.operator]!.create(grid.count);
    return (open[group] = { accumulator, lastMember: groups[group]!.members.at(-1)!, dropsName: false });
  };
  const end = (group: number, { accumulator, dropsName }: OpenGroup): void => {
    budget.giveBack(grid.count);
    stage.emit({ labels: groups[group]!.labels, dropsName }, accumulator);
    accumulator.reset();
    spare.push(accumulator);
    open[group] = undefined;
  };
  return context.pacer.times(inputs.length, (i) => {
    const group = groupOf[i]!;
    const state = open[group] ?? begin(group);
    const row = stage.feed(i, state.accumulator);
    state.dropsName ||= dropsNameAt(inputs, i) && !row.isEmpty;
    if (i === state.lastMember) end(group, state);
  });
}

function feedSeries(plan: AggregatePlan, vector: Vector, grid: Grid, context: Context): Stage['feed'] {
  const row = new Row(grid.count);
  const { ignoresHistograms } = REDUCTIONS[plan.operator]!;
  return (i, accumulator) => {
    vector.read(i, row);
    if (ignoresHistograms && row.dropHistograms())
      context.annotate(NOTES.ignoredInAggregation(plan.operator), plan.inputs[0]);
    accumulator.add(row);
    return row;
  };
}

function emitResult(plan: AggregatePlan, results: Frame, grid: Grid, context: Context): Stage['emit'] {
  const row = new Row(grid.count);
  return (identity, accumulator) => {
    accumulator.finish(row, (text) => context.annotate(text, plan.inputs[0]));
    results.add(identity, row);
  };
}

function partRows(plan: AggregatePlan, grid: Grid): Row[] {
  return Array.from({ length: REDUCTIONS[plan.operator]!.create(0).partCount }, () => new Row(grid.count));
}

export async function reduce(plan: AggregatePlan, vector: Vector, grid: Grid, context: Context): Promise<Frame> {
  const results = new Frame(context);
  await runStage(plan, vector.series, grid, context, {
    expect: (groups) => results.reserve(groups * grid.count),
    feed: feedSeries(plan, vector, grid, context),
    emit: emitResult(plan, results, grid, context),
  });
  return results;
}

const COMPANION = identify([]);
/** No partial result of plain floats fills more rows. */
const USUAL_PARTS = 3;

/** Each group's partial result is a run of rows, of which the first carries the labels. */
export async function partialAggregate(
  plan: AggregatePlan,
  vector: Vector,
  grid: Grid,
  context: Context,
): Promise<Frame> {
  const partials = new Frame(context);
  const parts = partRows(plan, grid);
  await runStage(plan, vector.series, grid, context, {
    expect: (groups) => partials.reserve(groups * grid.count * Math.min(parts.length, USUAL_PARTS)),
    feed: feedSeries(plan, vector, grid, context),
    emit(identity, accumulator) {
      accumulator.exportParts(parts);
      if (parts[0]!.isEmpty) return;
      parts.forEach((part, k) => (k === 0 ? partials.add(identity, part) : partials.addCompanion(COMPANION, part)));
    },
  });
  return partials;
}

export async function mergePartials(
  plan: AggregatePlan,
  frames: readonly Frame[],
  grid: Grid,
  context: Context,
): Promise<Frame> {
  const results = new Frame(context);
  const parts = partRows(plan, grid);
  const all = concatenate(frames);
  const inputs = listed(all.series).filter((_, row) => row % parts.length === 0);
  // The results take the partials' place in the budget.
  for (const frame of frames) frame.release();
  await runStage(plan, inputs, grid, context, {
    expect: (groups) => results.reserve(groups * grid.count),
    feed(i, accumulator) {
      parts.forEach((part, k) => all.read(i * parts.length + k, part));
      accumulator.merge(parts);
      return parts[0]!;
    },
    emit: emitResult(plan, results, grid, context),
  });
  return results;
}

/**
 * A query as it is evaluated: the syntax tree with its durations and times worked out, and with the parts that run
 * on the shards marked. It is plain data, so any part of it can be sent to them.
 * @module
 */

import type { Labels } from '../../model/labels.js';
import type { Matcher } from '../../model/matcher.js';
import type { AggregateOperator, BinaryOperator, Position, ValueType, VectorMatching } from '../syntax/ast.js';

interface Node<Returns extends ValueType = ValueType> {
  readonly returns: Returns;
  /** The part of the query that this node stands for. */
  readonly source: Position;
}

/** A selector or subquery looks at `(atMs ?? the step's time) - offsetMs`. */
export interface Timing {
  readonly offsetMs: number;
  readonly atMs: number | undefined;
}

export interface NumberPlan extends Node<'scalar'> {
  readonly type: 'number';
  readonly value: number;
}

export interface StringPlan extends Node<'string'> {
  readonly type: 'string';
  readonly value: string;
  readonly malformed: string | undefined;
}

export interface Selector extends Timing {
  readonly matchers: readonly Matcher[];
  readonly extension: 'anchored' | 'smoothed' | undefined;
  /** Whether each histogram is marked as a reset or not, as Prometheus does below `histogram_count` and its kin. */
  readonly marksResets: boolean;
}

export interface SelectPlan extends Node<'vector'>, Selector {
  readonly type: 'select';
  /** `floatTime` is `time` for series that must not hold histograms. */
  readonly yields: 'value' | 'time' | 'floatTime';
}

export interface RangePlan extends Node<'matrix'>, Selector {
  readonly type: 'range';
  readonly rangeMs: number;
}

export interface SubqueryPlan extends Node<'matrix'>, Timing {
  readonly type: 'subquery';
  readonly inputs: readonly [Plan];
  readonly rangeMs: number;
  readonly stepMs: number;
}

export interface CallPlan extends Node {
  readonly type: 'call';
  readonly name: string;
  readonly inputs: readonly Plan[];
  /** For `absent` and `absent_over_time`. */
  readonly impliedLabels?: Labels;
  /** For a function that sets a label: whether each shard applies it to its own series. */
  readonly isOnShards?: boolean;
}

export interface InfoPlan extends Node<'vector'> {
  readonly type: 'info';
  /** The series to enrich, and the times of the info series' samples. */
  readonly inputs: readonly [Plan, Plan];
  readonly matchers: readonly Matcher[];
}

export interface AggregatePlan extends Node<'vector'> {
  readonly type: 'aggregate';
  readonly operator: AggregateOperator;
  /** The vector, and the parameter if there is one. */
  readonly inputs: readonly [Plan, Plan?];
  readonly grouping: readonly string[];
  readonly without: boolean;
}

export interface BinaryPlan extends Node {
  readonly type: 'binary';
  readonly operator: BinaryOperator;
  readonly inputs: readonly [Plan, Plan];
  readonly returnsBool: boolean;
  readonly matching: VectorMatching | undefined;
}

export interface NegatePlan extends Node {
  readonly type: 'negate';
  readonly inputs: readonly [Plan];
}

/** Every shard evaluates `onShards` over its own series, and the results are put side by side. */
export interface GatherPlan extends Node<'vector'> {
  readonly type: 'gather';
  readonly onShards: Plan;
}

/** Every shard aggregates its own series, and the partial results of each group are merged. */
export interface MergePlan extends Node<'vector'> {
  readonly type: 'merge';
  readonly onShards: AggregatePlan;
}

/** The "one" side of a join that runs on the shards: it is evaluated first, and sent to all of them. */
export interface BroadcastPlan extends Node<'vector'> {
  readonly type: 'broadcast';
  readonly fromWorker: Plan;
  /** Tells it from the query's other broadcasts. */
  readonly id: number;
}

export type Plan =
  | NumberPlan
  | StringPlan
  | SelectPlan
  | RangePlan
  | SubqueryPlan
  | CallPlan
  | InfoPlan
  | AggregatePlan
  | BinaryPlan
  | NegatePlan
  | GatherPlan
  | MergePlan
  | BroadcastPlan;

export const inputsOf = (plan: Plan): readonly Plan[] => ('inputs' in plan ? (plan.inputs as readonly Plan[]) : []);

/** The first node, from the top down, that passes `test`. It does not look at what runs on the shards. */
export function findNode(plan: Plan, test: (node: Plan) => boolean): Plan | undefined {
  if (test(plan)) return plan;
  for (const input of inputsOf(plan)) {
    const found = findNode(input, test);
    if (found) return found;
  }
  return undefined;
}

export const broadcastsIn = (plan: Plan): BroadcastPlan[] =>
  plan.type === 'broadcast' ? [plan] : inputsOf(plan).flatMap(broadcastsIn);

export const isSelector = (plan: Plan): plan is SelectPlan | RangePlan =>
  plan.type === 'select' || plan.type === 'range';

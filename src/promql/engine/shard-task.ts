/**
 * What a query asks of every shard, and what comes back.
 * @module
 */

import type { Matcher } from '../../model/matcher.js';
import type { Wanted } from '../../model/series-source.js';
import type { AggregatePlan, Plan } from '../plan/plan.js';
import type { Annotations } from './annotations.js';
import type { QuerySettings } from './context.js';
import type { PackedFrame } from './frame.js';
import type { PackedSamples } from './packed-samples.js';
import type { Grid } from './row.js';

/** `partial` asks for the first stage of an aggregation. */
export type ShardPart =
  { readonly kind: 'vector'; readonly plan: Plan } | { readonly kind: 'partial'; readonly plan: AggregatePlan };

export type EvaluationTask = ShardPart & {
  readonly grid: Grid;
  readonly settings: QuerySettings;
  /** By id. */
  readonly broadcasts: ReadonlyMap<number, PackedFrame>;
};

/** The query must be run again, with its joins and label functions on the query worker. */
export class UnfitForBroadcast extends Error {}

export interface EvaluationResult {
  readonly frame: PackedFrame;
  readonly annotations: Annotations;
  readonly samplesRead: number;
}

export interface FetchTask {
  readonly matchers: readonly Matcher[];
  readonly range: Wanted;
  readonly settings: QuerySettings;
}

/** Each call goes to all shards, and resolves to an answer from each. */
export interface Shards {
  /** A shard answers nothing if the task is unfit for a broadcast. */
  evaluate(task: EvaluationTask): Promise<(EvaluationResult | undefined)[]>;
  fetch(task: FetchTask): Promise<PackedSamples[]>;
}

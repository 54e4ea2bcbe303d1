/**
 * What a query asks of every shard, and what comes back.
 * @module
 */

import type { Matcher } from '../../model/matcher.js';
import type { TimeRange } from '../../model/samples.js';
import type { AggregatePlan, Plan } from '../plan/plan.js';
import type { Annotations } from './annotations.js';
import type { QuerySettings } from './context.js';
import type { PackedFrame } from './frame.js';
import type { PackedSamples } from './packed-samples.js';
import type { Grid } from './row.js';

/** `partial` asks for the first stage of an aggregation. */
export type EvaluationTask = { readonly grid: Grid; readonly settings: QuerySettings } & (
  { readonly kind: 'vector'; readonly plan: Plan } | { readonly kind: 'partial'; readonly plan: AggregatePlan }
);

export interface EvaluationResult {
  readonly frame: PackedFrame;
  readonly annotations: Annotations;
  readonly samplesRead: number;
}

export interface FetchTask {
  readonly matchers: readonly Matcher[];
  readonly range: TimeRange;
  readonly settings: QuerySettings;
}

/** Each call goes to all shards, and resolves to an answer from each. */
export interface Shards {
  evaluate(task: EvaluationTask): Promise<EvaluationResult[]>;
  fetch(task: FetchTask): Promise<PackedSamples[]>;
}

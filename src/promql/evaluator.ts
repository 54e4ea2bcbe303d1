/**
 * Walks a plan. The same evaluator runs on a query worker, over what the shards send, and on each shard.
 * @module
 */

import type { SeriesSource } from '../model/series-source.js';
import { aggregate } from './aggregations/aggregate.js';
import { mergePartials, partialAggregate } from './aggregations/reduce.js';
import { Context } from './engine/context.js';
import type { Evaluation } from './engine/evaluation.js';
import { Frame } from './engine/frame.js';
import { type PackedSamples, packSamples } from './engine/packed-samples.js';
import type { Grid, Scalar } from './engine/row.js';
import { select } from './engine/select.js';
import {
  type EvaluationResult,
  type EvaluationTask,
  type FetchTask,
  type ShardPart,
  type Shards,
  UnfitForBroadcast,
} from './engine/shard-task.js';
import { concatenate, type Vector } from './engine/vector.js';
import { FUNCTIONS } from './functions/functions.js';
import { info } from './functions/info.js';
import { binaryOnScalars, binaryOnVectors, negateVector } from './operators/binary.js';
import { broadcastsIn, type Plan } from './plan/plan.js';

/** Each shard holds a copy of a broadcast, which no query's budget counts. */
const MAX_BROADCAST_SAMPLES = 5_000_000;

export class Evaluator implements Evaluation {
  /** On a shard: what came with the task. */
  broadcasts: EvaluationTask['broadcasts'] = new Map();
  readonly #shards: Shards | undefined;

  /** `shards` are needed only for a plan that has been pushed down. */
  constructor(
    readonly context: Context,
    readonly source: SeriesSource,
    shards?: Shards,
  ) {
    this.#shards = shards;
  }

  async vector(plan: Plan, grid: Grid): Promise<Vector> {
    const { context } = this;
    if (context.pacer.due()) await context.pacer.pause();
    switch (plan.type) {
      case 'select':
        return select(plan, grid, this);
      case 'negate':
        return negateVector(await this.vector(plan.inputs[0], grid), grid, context);
      case 'binary':
        return binaryOnVectors(plan, grid, this);
      case 'aggregate':
        return aggregate(plan, grid, this);
      case 'info':
        return info(plan, grid, this);
      case 'broadcast':
        return Frame.unpack({ ...this.broadcasts.get(plan.id)!, charged: 0 }, context);
      case 'gather':
        return concatenate(await this.#fanOut({ kind: 'vector', plan: plan.onShards }, grid));
      case 'merge': {
        const partials = await this.#fanOut({ kind: 'partial', plan: plan.onShards }, grid);
        return mergePartials(plan.onShards, partials, grid, context);
      }
      default: {
        const definition = plan.type === 'call' ? FUNCTIONS.get(plan.name) : undefined;
        if (plan.type !== 'call' || !definition?.vector) throw new TypeError(`a ${plan.type} gives no vector`);
        return definition.vector(plan, grid, this);
      }
    }
  }

  async scalar(plan: Plan, grid: Grid): Promise<Scalar> {
    switch (plan.type) {
      case 'number':
        return new Float64Array(grid.count).fill(plan.value);
      case 'negate':
        return (await this.scalar(plan.inputs[0], grid)).map((value) => -value);
      case 'binary':
        return binaryOnScalars(plan, grid, this);
      default: {
        const definition = plan.type === 'call' ? FUNCTIONS.get(plan.name) : undefined;
        if (plan.type !== 'call' || !definition?.scalar) throw new TypeError(`a ${plan.type} gives no scalar`);
        return definition.scalar(plan, grid, this);
      }
    }
  }

  async #fanOut(part: ShardPart, grid: Grid): Promise<Frame[]> {
    if (!this.#shards) throw new TypeError('a pushed-down plan needs shards');
    const { context } = this;
    const sent = new Map<number, Frame>();
    for (const { id, fromWorker } of broadcastsIn(part.plan)) {
      sent.set(id, await Frame.of(await this.vector(fromWorker, grid), grid, context));
    }
    const broadcasts = new Map([...sent].map(([id, frame]) => [id, frame.pack()]));
    if ([...broadcasts.values()].reduce((sum, { charged }) => sum + charged, 0) > MAX_BROADCAST_SAMPLES)
      throw new UnfitForBroadcast();
    const results = await this.#shards.evaluate({ ...part, grid, settings: context.settings, broadcasts });
    for (const frame of sent.values()) frame.release();
    return results.map((result) => {
      if (!result) throw new UnfitForBroadcast();
      for (const [text, index] of result.annotations) context.annotateAt(text, index);
      context.samplesRead += result.samplesRead;
      return Frame.unpack(result.frame, context);
    });
  }
}

/** A shard's side of `Shards.evaluate`. */
export async function evaluateOnShard(
  task: EvaluationTask,
  source: SeriesSource,
): Promise<EvaluationResult | undefined> {
  const context = new Context(task.settings);
  context.budget.throwIfStopped();
  const evaluator = new Evaluator(context, source);
  evaluator.broadcasts = task.broadcasts;
  try {
    const frame =
      task.kind === 'partial'
        ? await partialAggregate(task.plan, await evaluator.vector(task.plan.inputs[0], task.grid), task.grid, context)
        : await Frame.of(await evaluator.vector(task.plan, task.grid), task.grid, context);
    return { frame: frame.pack(), annotations: context.annotations, samplesRead: context.samplesRead };
  } catch (error) {
    if (error instanceof UnfitForBroadcast) return undefined;
    throw error;
  }
}

/** A shard's side of `Shards.fetch`. */
export async function fetchOnShard(
  { matchers, range, settings }: FetchTask,
  source: SeriesSource,
): Promise<PackedSamples> {
  const context = new Context(settings);
  return packSamples(await source.select(matchers, range, context.pacer), context);
}

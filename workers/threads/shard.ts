/**
 * A shard worker: it owns one shard's files, and evaluates its part of each query.
 * @module
 */

import { cardinalityOf } from '../../src/model/cardinality.js';
import { MINUTE_MS } from '../../src/model/duration.js';
import { Pacer } from '../../src/model/pacer.js';
import { readClocks } from '../../src/model/two-clocks.js';
import { Budget, type SharedBudget } from '../../src/promql/engine/budget.js';
import { packLabels } from '../../src/promql/engine/packed-labels.js';
import { evaluateOnShard, fetchOnShard } from '../../src/promql/evaluator.js';
import { Shard } from '../../src/tsdb/shard.js';
import { serve } from '../channel.js';
import type { ShardApi, ShardControlApi, ShardSetup } from '../protocol.js';
import { lifeline } from './lifeline.js';

const MAINTENANCE_INTERVAL_MS = MINUTE_MS;

const pacerFor = (budget: SharedBudget): Pacer => new Pacer(() => new Budget(budget).throwIfStopped());

function dataApi(shard: Shard): ShardApi {
  return {
    append: shard.connect(),
    evaluate: (task) => shard.read((reader) => evaluateOnShard(task, reader)),
    fetch: (task) => shard.read((reader) => fetchOnShard(task, reader)),
    series: async (filter, budget) => packLabels(await shard.read((reader) => reader.series(filter, pacerFor(budget)))),
    cardinality: async (filter, budget) =>
      cardinalityOf(await shard.read((reader) => reader.series(filter, pacerFor(budget))), pacerFor(budget)),
    async delete(filter) {
      const { length } = await shard.read((reader) => reader.series(filter, new Pacer()));
      if (length > 0) await shard.delete(filter);
      return length;
    },
    labelNames: (filter, budget) => shard.read((reader) => reader.labelNames(filter, pacerFor(budget))),
    labelValues: (name, filter, budget) => shard.read((reader) => reader.labelValues(name, filter, pacerFor(budget))),
  };
}

export default lifeline(
  ({ path, retentionMs, maxSeries, index, newestMs, clockAnchor }: ShardSetup, log): ShardControlApi => {
    const shareNewest = (ownMs: number): number => {
      newestMs[index] = ownMs;
      return newestMs.reduce((a, b) => Math.max(a, b));
    };
    const shard = new Shard({ path, retentionMs, maxSeries, now: () => readClocks(clockAnchor), log, shareNewest });
    const maintenance = setInterval(() => void shard.maintain(), MAINTENANCE_INTERVAL_MS);
    return {
      accept: (port) => serve(port, dataApi(shard)),
      configure({ outOfOrderWindowMs }) {
        shard.outOfOrderWindowMs = outOfOrderWindowMs;
      },
      snapshot: (target) => shard.snapshot(target),
      seal: () => shard.seal(),
      expire: (cutoffMs) => shard.expire(cutoffMs),
      purgeDeleted: () => shard.purgeDeleted(),
      diskUsage: () => shard.diskUsage(),
      stats: () => shard.stats(),
      stop() {
        clearInterval(maintenance);
        return shard.close();
      },
    };
  },
);

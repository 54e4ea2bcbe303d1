/**
 * Everything that one thread can ask of another.
 * @module
 */

import type { MessagePort } from 'node:worker_threads';
import type { Outgoing } from '../src/gateway/gateway.js';
import type { Backend, QueryRequest } from '../src/http/backend.js';
import type { QueryOptions } from '../src/http/query-api.js';
import type { Reply } from '../src/http/reply.js';
import type { Cardinality } from '../src/model/cardinality.js';
import type { Append } from '../src/model/sample-batch.js';
import type { ScrapeTarget } from '../src/model/scrape-target.js';
import type { SeriesFilter } from '../src/model/series-source.js';
import type { SharedBudget } from '../src/promql/engine/budget.js';
import type { PackedLabels } from '../src/promql/engine/packed-labels.js';
import type { PackedSamples } from '../src/promql/engine/packed-samples.js';
import type { EvaluationResult, EvaluationTask, FetchTask } from '../src/promql/engine/shard-task.js';
import type { DiskUsage } from '../src/tsdb/retention.js';
import type { ShardStats } from '../src/tsdb/shard.js';
import type { FleetApi } from '../src/workflows/fleet-api.js';
import type { CallServices } from '../src/workflows/steps/calls.js';
import type { FleetSettings, FleetStats } from './host/fleet-host.js';

/** What every worker is started with. */
export interface WorkerSetup {
  readonly name: string;
  readonly index: number;
  readonly logLevel: string;
  readonly shardCount: number;
  /** In shared memory, for `readClocks`. */
  readonly clockAnchor: Float64Array;
}

/** What the main thread can ask of every worker. */
export interface WorkerApi {
  /** Finishes what is in progress and closes files. The thread is ended afterwards. */
  stop(): Promise<void>;
}

export interface ShardSetup extends WorkerSetup {
  readonly path: string;
  readonly retentionMs: number;
  readonly maxSeries: number;
  /** In shared memory: the time of each shard's newest sample. */
  readonly newestMs: Float64Array;
}

export interface ShardControlApi extends WorkerApi {
  /** Serves `ShardApi` on the port. */
  accept(port: MessagePort): void;
  configure(settings: { outOfOrderWindowMs: number }): void;
  snapshot(path: string): Promise<void>;
  seal(): Promise<void>;
  expire(cutoffMs: number): Promise<void>;
  purgeDeleted(): Promise<void>;
  diskUsage(): DiskUsage;
  stats(): ShardStats;
}

/** What query workers and actor hosts ask of a shard, directly. */
export interface ShardApi {
  append: Append;
  evaluate(task: EvaluationTask): Promise<EvaluationResult | undefined>;
  fetch(task: FetchTask): Promise<PackedSamples>;
  series(filter: SeriesFilter, budget: SharedBudget): Promise<PackedLabels>;
  cardinality(filter: SeriesFilter, budget: SharedBudget): Promise<Cardinality>;
  /** Resolves to the number of series. It cannot be cancelled. */
  delete(filter: SeriesFilter): Promise<number>;
  labelNames(filter: SeriesFilter, budget: SharedBudget): Promise<string[]>;
  labelValues(name: string, filter: SeriesFilter, budget: SharedBudget): Promise<string[]>;
}

export interface ShardClientApi extends WorkerApi {
  /** Replaces the connection to a shard. */
  connect(shard: number, port: MessagePort): void;
}

export interface QueryWorkerApi extends ShardClientApi {
  configure(options: QueryOptions): void;
  answer(request: QueryRequest, limits: { budget: SharedBudget; timeoutMs: number; queuedMs: number }): Promise<Reply>;
}

export interface HostSetup extends WorkerSetup {
  readonly journalPath: string;
  readonly hostCount: number;
}

export interface HostStats extends FleetStats {
  readonly targets: FleetStats['actors']['device'];
}

export interface HostApi extends ShardClientApi, FleetApi, Pick<Backend, 'remoteWrite' | 'targets' | 'metadata'> {
  /** The main thread serves `MainApi` on the port. */
  connectMain(port: MessagePort): void;
  /** `targets` are this host's share. */
  configure(settings: { targets: readonly ScrapeTarget[]; fleet: FleetSettings }): void;
  /** Goes on with runs and timers, which may need any other worker. */
  startFleet(): void;
  snapshot(path: string): Promise<void>;
  stats(): HostStats;
}

/** What an actor host asks of the main thread. */
export interface MainApi extends CallServices {
  toDevices(outgoing: readonly Outgoing[]): void;
  /** Passes on a call to another host. */
  callHost(index: number, method: keyof FleetApi, args: readonly unknown[]): Promise<unknown>;
}

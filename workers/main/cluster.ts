/**
 * All the workers, the direct links between them, and the settings that each is to have.
 * @module
 */

import { MessageChannel } from 'node:worker_threads';
import type { ServeOptions } from '../../src/cli/serve-options.js';
import { type DataFolder, fleetPath, shardPath } from '../../src/disk/data-folder.js';
import type { Api } from '../../src/model/caller.js';
import { codeOf } from '../../src/model/errors.js';
import type { Log } from '../../src/model/log.js';
import { type RetentionLimits, retentionLimits } from '../../src/tsdb/retention.js';
import type { Host, Hosts } from '../../src/workflows/fleet-api.js';
import { type Remote, serve } from '../channel.js';
import { hostOf } from '../placement.js';
import type {
  HostApi,
  HostSetup,
  MainApi,
  QueryWorkerApi,
  ShardClientApi,
  ShardControlApi,
  ShardSetup,
  WorkerApi,
  WorkerSetup,
} from '../protocol.js';
import type { Configuration } from './configuration.js';
import { Describer } from './describer.js';
import { Housekeeper } from './housekeeper.js';
import { SupervisedWorker } from './supervised-worker.js';
import { TargetBook } from './target-book.js';
import { threadFile, type ThreadKind } from './thread-pool.js';

const STOP_GRACE_MS = 60_000;

/** A worker that is down is brought up to date when it is back, so its absence is no error here. */
function ignoreUnavailable(error: unknown): void {
  if (codeOf(error) !== 'unavailable') throw error;
}

async function link(
  shard: Remote<ShardControlApi> | undefined,
  index: number,
  client: Remote<ShardClientApi> | undefined,
): Promise<void> {
  if (!shard?.isOpen || !client?.isOpen) return;
  const { port1, port2 } = new MessageChannel();
  await Promise.all([shard.call('accept', [port1], [port1]), client.call('connect', [index, port2], [port2])]).catch(
    ignoreUnavailable,
  );
}

/** What the actor hosts need of the rest of the main thread. */
export interface HostServices extends Omit<MainApi, 'callHost' | 'exchange' | 'discovered'> {
  readonly exchange: (host: Host, ...args: Parameters<MainApi['exchange']>) => ReturnType<MainApi['exchange']>;
  readonly onHostDown: (host: Host) => void;
}

export class Cluster {
  readonly shards: readonly SupervisedWorker<ShardControlApi>[];
  readonly queryWorkers: readonly SupervisedWorker<QueryWorkerApi>[];
  readonly hosts: readonly SupervisedWorker<HostApi>[];
  readonly fleet: Hosts;
  readonly targets: TargetBook;
  /** What links to this daemon start with. */
  externalUrl = '';
  readonly #options: ServeOptions;
  readonly #dataPath: string;
  readonly #housekeeper: Housekeeper;
  readonly #describer = new Describer(this);
  #configuration: Configuration;
  #hasStarted = false;

  constructor(
    options: ServeOptions,
    folder: DataFolder,
    configuration: Configuration,
    services: HostServices,
    log: Log,
  ) {
    const { shardCount } = folder;
    const { hostCount, logging } = options;
    this.#dataPath = folder.path;
    this.#housekeeper = new Housekeeper(folder.path, () => this.retention, log);
    const { clockAnchor } = this.#housekeeper;
    this.#options = options;
    this.#configuration = configuration;
    this.targets = new TargetBook(configuration, hostCount);
    const workers = <T extends Api<T> & WorkerApi, Setup extends WorkerSetup>(
      kind: ThreadKind,
      count: number,
      ownSetup: (index: number) => Omit<Setup, keyof WorkerSetup>,
      prepare: (remote: Remote<T>, index: number) => Promise<void>,
    ): SupervisedWorker<T>[] =>
      Array.from({ length: count }, (_, index) => {
        const setup = { name: `${kind}-${index}`, index, logging, shardCount, clockAnchor, ...ownSetup(index) };
        const file = threadFile(kind);
        return new SupervisedWorker<T>({ file, setup, prepare: (remote) => prepare(remote, index), log });
      });

    const newestMs = new Float64Array(new SharedArrayBuffer(8 * shardCount)).fill(-Infinity);
    const maxSeries = Math.ceil(options.maxSeries / shardCount);
    this.shards = workers<ShardControlApi, ShardSetup>(
      'shard',
      shardCount,
      (index) => ({ path: shardPath(folder.path, index, shardCount), maxSeries, newestMs }),
      async (shard, index) => {
        // Of any two threads, the later to start makes the link between them.
        await Promise.all([this.#configureShard(shard), ...this.#clients.map((client) => link(shard, index, client))]);
      },
    );
    this.queryWorkers = workers<QueryWorkerApi, WorkerSetup>(
      'query',
      options.queryWorkerCount,
      () => ({}),
      (worker) => this.#linkToShards(worker).then(() => this.#configureQueryWorker(worker)),
    );
    this.hosts = workers<HostApi, HostSetup>(
      'actor-host',
      hostCount,
      () => ({ journalPath: fleetPath(folder.path), hostCount }),
      async (host, index) => {
        await Promise.all([this.#linkToShards(host), this.#serveHost(host, index, services)]);
        await this.#configureHost(host, index);
        if (!this.#hasStarted) return;
        const others = this.hosts.filter((_, other) => other !== index);
        await Promise.all(
          others.map(async ({ remote }) => remote?.call('noteHostRestarted', [index]).catch(ignoreUnavailable)),
        );
        await host.call('start', []);
      },
    );
    const all = this.hosts as unknown as readonly Host[];
    this.fleet = { all, of: (deviceId) => all[hostOf(deviceId, hostCount)]! };
  }

  get configuration(): Configuration {
    return this.#configuration;
  }

  get retention(): RetentionLimits {
    return retentionLimits(
      this.#configuration.read.config.storage.tsdb.retention,
      this.#options.retention,
      this.#dataPath,
    );
  }

  get all(): Pick<SupervisedWorker<WorkerApi>, 'name' | 'isUp' | 'restarts' | 'start' | 'kill'>[] {
    return [...this.shards, ...this.queryWorkers, ...this.hosts];
  }

  async start(externalUrl: string): Promise<void> {
    this.externalUrl = externalUrl;
    await Promise.all(this.all.map((worker) => worker.start()));
    this.#hasStarted = true;
    this.#housekeeper.start(this.shards);
    this.#describer.start();
    await Promise.all(this.hosts.map(async ({ remote }) => remote?.call('start', []).catch(ignoreUnavailable)));
  }

  async configure(configuration: Configuration): Promise<void> {
    this.#configuration = configuration;
    this.targets.configure(configuration);
    const updates = [
      ...this.shards.map(({ remote }) => remote && this.#configureShard(remote)),
      ...this.queryWorkers.map(({ remote }) => remote && this.#configureQueryWorker(remote)),
      ...this.hosts.map(({ remote }, index) => remote && this.#configureHost(remote, index)),
    ];
    await Promise.all(updates.map(async (update) => update?.catch(ignoreUnavailable)));
  }

  /** Each kind goes before those that it needs. */
  async stop(): Promise<void> {
    this.#housekeeper.stop();
    this.#describer.stop();
    for (const workers of [this.hosts, this.queryWorkers, this.shards])
      await Promise.all(workers.map((worker) => worker.stop(STOP_GRACE_MS)));
  }

  get #clients(): (Remote<ShardClientApi> | undefined)[] {
    return [...this.queryWorkers, ...this.hosts].map(({ remote }) => remote as Remote<ShardClientApi> | undefined);
  }

  async #linkToShards(client: Remote<QueryWorkerApi> | Remote<HostApi>): Promise<void> {
    await Promise.all(this.shards.map(({ remote }, index) => link(remote, index, client as Remote<ShardClientApi>)));
  }

  #serveHost(host: Remote<HostApi>, index: number, { onHostDown, ...services }: HostServices): Promise<void> {
    const { port1, port2 } = new MessageChannel();
    serve<MainApi>(port1, {
      ...services,
      exchange: (...args) => services.exchange(this.fleet.all[index]!, ...args),
      discovered: async (poolId, findings) => {
        this.targets.note(poolId, findings);
        const handOut = async ({ remote }: Cluster['hosts'][number], other: number): Promise<void> =>
          remote && this.targets.handOut(remote, other, poolId).catch(ignoreUnavailable);
        await Promise.all(this.hosts.map(handOut));
      },
      callHost: async (other, method, args) => {
        // One that is starting may have read the journal already, and must not miss what it is told of.
        await this.hosts[other]!.settled();
        return this.fleet.all[other]!.call(method, args as never);
      },
    });
    port1.once('close', () => onHostDown(this.fleet.all[index]!));
    return host.call('connectMain', [port2], [port2]);
  }

  #configureShard(shard: Remote<ShardControlApi>): Promise<void> {
    const [{ outOfOrderWindowMs, maxExemplars, writeEndpoints }, { queueBytes, flushMs }] = [
      this.#configuration,
      this.#options.remote,
    ];
    const share = (whole: number): number => Math.ceil(whole / this.shards.length);
    const endpoints = writeEndpoints.map((endpoint) => ({ ...endpoint, maxRequests: share(endpoint.maxRequests) }));
    const write = { endpoints, maxBytes: share(queueBytes), flushMs: Math.min(flushMs, STOP_GRACE_MS / 2) };
    const { retentionMs } = this.retention;
    return shard.call('configure', [{ outOfOrderWindowMs, retentionMs, maxExemplars: share(maxExemplars), write }]);
  }

  #configureQueryWorker(worker: Remote<QueryWorkerApi>): Promise<void> {
    const { evaluationIntervalMs: defaultSubqueryStepMs, externalLabels, readEndpoints, read } = this.#configuration;
    const settings = {
      options: { ...this.#options.query, defaultSubqueryStepMs },
      consoles: { ...this.#options.consoles, externalLabels, externalUrl: this.externalUrl },
      readEndpoints,
      maxReadSamples: this.#options.remote.maxReadSamples,
      logFile: read.config.global.query_log_file,
    };
    return worker.call('configure', [settings]);
  }

  async #configureHost(host: Remote<HostApi>, index: number): Promise<void> {
    const { scrapePools, fleet, ruleGroups, externalLabels, alertRelabelSteps, read } = this.#configuration;
    const { features, query } = this.#options;
    const receiver = { features, otlp: read.config.otlp, lookbackMs: query.lookbackMs };
    const alerting = {
      relabelSteps: alertRelabelSteps,
      limits: this.#options.noticeLimits,
      resendMs: this.#options.resendMs,
      externalLabels,
      externalUrl: this.externalUrl,
    };
    await host.call('configure', [
      { jobNames: scrapePools.map(({ pool }) => pool.name), receiver, fleet, ruleGroups, alerting },
    ]);
    if (index === 0) await host.call('discover', [this.targets.pools]);
    await this.targets.handOut(host, index);
  }
}

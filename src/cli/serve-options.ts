/**
 * The daemon's flags. Those that Prometheus has keep its names and defaults, except that the address is loopback.
 * @module
 */

import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import type { QueueLimits } from '../alertmanager/alertmanager.js';
import { DAY_MS, HOUR_MS } from '../model/duration.js';
import type { LogSettings } from '../model/log.js';
import { parseFloatText } from '../model/numbers.js';
import { MAX_SHARDS } from '../model/sample-writer.js';
import { MAX_SAMPLES_LIMIT } from '../promql/engine/budget.js';
import type { QueryOptions } from '../promql/query.js';
import type { RetentionWish } from '../tsdb/retention.js';
import { FEATURE_HELP, type Features, readFeatures, refuseLacking } from './features.js';
import { byteSize, count, duration, Flags, logLevel, oneOf, path, type ValueKind } from './flags.js';
import { declareIdleFlags } from './idle-flags.js';
import { declareWebFlags, missingFolders, type WebOptions } from './web-options.js';

export interface ServeOptions extends WebOptions {
  readonly configFile: string;
  /** How often the configuration is looked at for changes, if at all. */
  readonly reloadIntervalMs: number | undefined;
  /** Whether it only passes samples on. */
  readonly isAgent: boolean;
  readonly features: Features;
  readonly adminToken: string | undefined;
  readonly dataPath: string;
  readonly retention: RetentionWish;
  readonly remote: Readonly<Record<'queueBytes' | 'flushMs' | 'maxReadSamples', number>>;
  readonly maxSeries: number;
  readonly shards: { readonly requested: number | undefined; readonly byDefault: number };
  readonly hostCount: number;
  readonly queryWorkerCount: number;
  readonly query: Omit<QueryOptions, 'defaultSubqueryStepMs'>;
  readonly queryTimeoutMs: number;
  readonly maxSamples: number;
  readonly maxConcurrentQueries: number;
  readonly resendMs: number;
  readonly noticeLimits: QueueLimits;
  readonly logging: LogSettings;
  readonly flags: Readonly<Record<string, string>>;
  /** To be logged at the start. */
  readonly warnings: readonly string[];
}

const PROMETHEUS_CONFIG = 'prometheus.yml';
const PACKAGED_CONFIG = fileURLToPath(import.meta.resolve('#config/binnacle.yml'));
const DEMO_CONFIG = fileURLToPath(import.meta.resolve('#config/demo/binnacle.yml'));
const AGENT_RETENTION_MS = 4 * HOUR_MS;
const MIN_QUEUE_BYTES = 1024 * 1024;
const MAX_WORKERS = 64;
const MAX_TIMER_MS = 24 * DAY_MS;

/** Prometheus writes its default as `5e7`. */
const limit: ValueKind<number> = {
  placeholder: 'count',
  expected: 'a whole number, or 0 for no limit',
  parse: (text) => [parseFloatText(text)].find((value) => Number.isInteger(value) && value! >= 0),
};

const queueSize: ValueKind<number> = {
  ...byteSize,
  expected: 'a size of at least 1MB',
  parse: (text) => [byteSize.parse(text)].find((bytes) => bytes! >= MIN_QUEUE_BYTES),
};

/** As in Prometheus, zero means not set. */
const durationOrZero: ValueKind<number> = {
  ...duration(),
  parse: (text) => (/^0[a-z]*$/.test(text) ? 0 : duration().parse(text)),
};

function temporaryFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), 'binnacle-demo-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

const perCores = (share: number, least: number, most: number): number =>
  Math.max(least, Math.min(most, Math.floor(availableParallelism() * share)));

export const defaultShardCount = (): number => perCores(1, 1, 8);

/** Declares the flags, and returns a function that gives the options once the line is parsed. */
export function declareServeFlags(command: Command, purpose: 'serve' | 'demo' = 'serve'): () => ServeOptions {
  const isDemo = purpose === 'demo';
  const flags = new Flags(command);
  const defaultConfig = isDemo ? DEMO_CONFIG : existsSync(PROMETHEUS_CONFIG) ? PROMETHEUS_CONFIG : PACKAGED_CONFIG;
  const configFile = flags.value('config.file', path, 'the configuration', defaultConfig);
  const reloads = flags.switch('config.auto-reload', 'reload when the configuration or a file that it lists changes');
  const reloadInterval = flags.value(
    'config.auto-reload-interval',
    duration(MAX_TIMER_MS),
    'how often to look for such changes',
    '30s',
  );
  const web = declareWebFlags(flags);
  const dataPath = isDemo
    ? flags.optional('storage.tsdb.path', path, 'the data folder (default: a temporary one, removed at the end)')
    : flags.value('storage.tsdb.path', path, 'the data folder', 'data/');
  const retention = flags.optional(
    'storage.tsdb.retention.time',
    durationOrZero,
    'how long samples are kept (default: 15d, unless only a size is given)',
  );
  const retentionSize = flags.optional('storage.tsdb.retention.size', byteSize, 'the most disk that samples may take');
  const maxSeries = flags.value('storage.tsdb.max-series', count(1e9), 'the most active series', '10000000');
  const shards = flags.optional(
    'storage.tsdb.shards',
    count(MAX_SHARDS),
    'shards of a new data folder (default: one a core, up to 8)',
  );
  const queueBytes = flags.value(
    'storage.remote.queue-size',
    queueSize,
    'the most disk for samples that wait for remote write',
    '2GB',
  );
  const flushDeadline = flags.value(
    'storage.remote.flush-deadline',
    durationOrZero,
    'how long remote write may go on at shutdown; a longer time than 30s counts as 30s',
    '1m',
  );
  const maxReadSamples = flags.value(
    'storage.remote.read-sample-limit',
    limit,
    'samples in the answer to one remote read',
    '5e7',
  );
  const isAgent = flags.switch('agent', 'only pass samples on: no queries, rules or alerts');
  const agentPath = flags.value('storage.agent.path', path, 'the data folder, with --agent', 'data-agent/');
  const agentRetention = flags.optional(
    'storage.agent.retention.max-time',
    durationOrZero,
    'the oldest sample that is accepted, with --agent (default: 4h)',
  );
  const hosts = flags.value(
    'workers.actor-hosts',
    count(MAX_WORKERS),
    'threads for targets, devices and runs',
    String(perCores(0.5, 1, 4)),
  );
  const queryWorkers = flags.value(
    'workers.query',
    count(MAX_WORKERS),
    'threads that merge and write results',
    String(perCores(0.5, 1, 4)),
  );
  const lookback = flags.value('query.lookback-delta', duration(), 'how far back a selector looks', '5m');
  const timeout = flags.value('query.timeout', duration(MAX_TIMER_MS), 'the longest a query may take', '2m');
  const concurrency = flags.value('query.max-concurrency', count(10_000), 'queries that run at once', '20');
  const maxSamples = flags.value(
    'query.max-samples',
    count(MAX_SAMPLES_LIMIT),
    'samples a query may hold in memory',
    '50000000',
  );
  const resendDelay = flags.value(
    'rules.alert.resend-delay',
    duration(),
    'how often Alertmanagers hear of an alert',
    '1m',
  );
  const queueCapacity = flags.value(
    'alertmanager.notification-queue-capacity',
    count(1e7),
    'notices that may wait for one Alertmanager',
    '10000',
  );
  const batchSize = flags.value('alertmanager.notification-batch-size', count(1e5), 'notices in one request', '256');
  const featureNames = flags.list('enable-feature', FEATURE_HELP);
  const level = flags.value('log.level', logLevel, 'the least severe level logged', isDemo ? 'warn' : 'info');
  const format = flags.value('log.format', oneOf('json', 'logfmt'), 'how the log is written', 'json');
  const idleFlags = declareIdleFlags(command);

  return () => {
    refuseLacking(featureNames());
    const { features, warnings } = readFeatures(featureNames());
    const unused = command.options.filter(
      (option) =>
        option.name().startsWith(isAgent() ? 'storage.tsdb.' : 'storage.agent.') &&
        /\.(path|retention\.)/.test(option.name()) &&
        !option.hidden &&
        command.getOptionValueSource(option.attributeName()) === 'cli',
    );
    return {
      ...web(),
      configFile: configFile(),
      reloadIntervalMs: reloads() || features.reloadsByItself ? reloadInterval() : undefined,
      isAgent: isAgent(),
      features,
      adminToken: process.env.BINNACLE_TOKEN,
      dataPath: isAgent() ? agentPath() : (dataPath() ?? temporaryFolder()),
      retention: isAgent()
        ? { time: agentRetention() || AGENT_RETENTION_MS, size: 0 }
        : { time: retention() ?? 0, size: retentionSize() ?? 0 },
      remote: { queueBytes: queueBytes(), flushMs: flushDeadline(), maxReadSamples: maxReadSamples() },
      maxSeries: maxSeries(),
      shards: { requested: shards(), byDefault: defaultShardCount() },
      hostCount: hosts(),
      queryWorkerCount: queryWorkers(),
      query: { ...features, lookbackMs: lookback() },
      queryTimeoutMs: timeout(),
      maxSamples: maxSamples(),
      maxConcurrentQueries: concurrency(),
      resendMs: resendDelay(),
      noticeLimits: { capacity: queueCapacity(), batchSize: batchSize() },
      logging: { level: level(), format: format() },
      flags: flags.all(),
      warnings: [
        ...warnings,
        ...idleFlags(),
        ...missingFolders(command),
        ...unused.map(({ long }) => `${long} has no effect ${isAgent() ? 'with' : 'without'} --agent`),
      ],
    };
  };
}

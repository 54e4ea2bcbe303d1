/**
 * The daemon's flags. Those that Prometheus has keep its names and defaults, except that the address is loopback.
 * @module
 */

import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import type { AllowedOrigins } from '../http/cors.js';
import type { QueryOptions } from '../http/query-api.js';
import { DAY_MS, MAX_DURATION_MS } from '../model/duration.js';
import type { ListenAddress } from '../model/listening.js';
import { compileMatcher } from '../model/matcher.js';
import { MAX_SHARDS } from '../model/sample-writer.js';
import { MAX_SAMPLES_LIMIT } from '../promql/engine/budget.js';
import { address, byteSize, count, duration, Flags, logLevel, path, type ValueKind } from './flags.js';

export interface ServeOptions {
  readonly configFile: string;
  readonly listenAddress: ListenAddress;
  readonly switches: { readonly lifecycle: boolean; readonly adminApi: boolean; readonly remoteWrite: boolean };
  readonly allowedOrigins: AllowedOrigins;
  readonly adminToken: string | undefined;
  readonly dataPath: string;
  readonly retentionMs: number;
  readonly retentionBytes: number;
  readonly maxSeries: number;
  readonly shards: { readonly requested: number | undefined; readonly byDefault: number };
  readonly hostCount: number;
  readonly queryWorkerCount: number;
  readonly query: Omit<QueryOptions, 'defaultSubqueryStepMs'>;
  readonly queryTimeoutMs: number;
  readonly maxSamples: number;
  readonly maxConcurrentQueries: number;
  readonly logLevel: string;
  readonly flags: Readonly<Record<string, string>>;
  /** To be logged at the start. */
  readonly warnings: readonly string[];
}

const PROMETHEUS_CONFIG = 'prometheus.yml';
const PACKAGED_CONFIG = fileURLToPath(import.meta.resolve('#config/binnacle.yml'));
const DEMO_CONFIG = fileURLToPath(import.meta.resolve('#config/demo/binnacle.yml'));
export const DEFAULT_RETENTION_MS = 15 * DAY_MS;
const MAX_WORKERS = 64;
const MAX_TIMER_MS = 24 * DAY_MS;

const FEATURES = {
  experimentalFunctions: 'promql-experimental-functions',
  extendedRangeSelectors: 'promql-extended-range-selectors',
  fillModifiers: 'promql-binop-fill-modifiers',
  delaysNameRemoval: 'promql-delayed-name-removal',
  hasTypeLabels: 'type-and-unit-labels',
} as const;

const origins: ValueKind<AllowedOrigins> = {
  placeholder: 'regex',
  expected: 'a regular expression in RE2 syntax',
  parse(value) {
    try {
      return value === '.*' ? '*' : compileMatcher({ name: 'origin', operator: '=~', value });
    } catch {
      return undefined;
    }
  },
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
  const listenAddress = flags.value('web.listen-address', address, 'where to serve HTTP', '127.0.0.1:9090');
  const lifecycle = flags.switch('web.enable-lifecycle', 'allow reload and shutdown over HTTP');
  const adminApi = flags.switch('web.enable-admin-api', 'allow the routes under /api/v1/admin');
  const remoteWrite = flags.switch('web.enable-remote-write-receiver', 'accept remote write at /api/v1/write');
  const allowedOrigins = flags.value('web.cors.origin', origins, 'the origins whose pages may call the API', '.*');
  const dataPath = isDemo
    ? flags.optional('storage.tsdb.path', path, 'the data folder (default: a temporary one, removed at the end)')
    : flags.value('storage.tsdb.path', path, 'the data folder', 'data/');
  const retention = flags.optional(
    'storage.tsdb.retention.time',
    duration(),
    'how long samples are kept (default: 15d, unless only a size is given)',
  );
  const retentionSize = flags.optional('storage.tsdb.retention.size', byteSize, 'the most disk that samples may take');
  const maxSeries = flags.value('storage.tsdb.max-series', count(1e9), 'the most active series', '10000000');
  const shards = flags.optional(
    'storage.tsdb.shards',
    count(MAX_SHARDS),
    'shards of a new data folder (default: one a core, up to 8)',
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
  const features = flags.list('enable-feature', `any of ${Object.values(FEATURES).join(', ')}`);
  const level = flags.value('log.level', logLevel, 'the least severe level logged', isDemo ? 'warn' : 'info');

  return () => {
    const enabled = Object.fromEntries(Object.entries(FEATURES).map(([key, name]) => [key, features().includes(name)]));
    const unknown = features().filter((name) => !Object.values<string>(FEATURES).includes(name));
    return {
      configFile: configFile(),
      listenAddress: listenAddress(),
      switches: { lifecycle: lifecycle(), adminApi: adminApi(), remoteWrite: remoteWrite() },
      allowedOrigins: allowedOrigins(),
      adminToken: process.env.BINNACLE_TOKEN,
      dataPath: dataPath() ?? temporaryFolder(),
      retentionMs: retention() ?? (retentionSize() ? MAX_DURATION_MS : DEFAULT_RETENTION_MS),
      retentionBytes: retentionSize() || Infinity,
      maxSeries: maxSeries(),
      shards: { requested: shards(), byDefault: defaultShardCount() },
      hostCount: hosts(),
      queryWorkerCount: queryWorkers(),
      query: { ...(enabled as Record<keyof typeof FEATURES, boolean>), lookbackMs: lookback() },
      queryTimeoutMs: timeout(),
      maxSamples: maxSamples(),
      maxConcurrentQueries: concurrency(),
      logLevel: level(),
      flags: flags.all(),
      warnings: unknown.map((name) => `--enable-feature=${name} has no effect in Binnacle`),
    };
  };
}

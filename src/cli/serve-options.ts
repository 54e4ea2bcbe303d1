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
import type { AllowedOrigins } from '../http/cors.js';
import { DAY_MS, MAX_DURATION_MS } from '../model/duration.js';
import type { ListenAddress } from '../model/listening.js';
import { compileMatcher } from '../model/matcher.js';
import { MAX_SHARDS } from '../model/sample-writer.js';
import { MAX_SAMPLES_LIMIT } from '../promql/engine/budget.js';
import type { QueryOptions } from '../promql/query.js';
import { FEATURE_HELP, readFeatures } from './features.js';
import { address, byteSize, count, duration, Flags, logLevel, path, type ValueKind } from './flags.js';

export interface ServeOptions {
  readonly configFile: string;
  readonly listenAddress: ListenAddress;
  readonly switches: { readonly lifecycle: boolean; readonly adminApi: boolean; readonly remoteWrite: boolean };
  readonly allowedOrigins: AllowedOrigins;
  readonly externalUrl: string | undefined;
  readonly consoles: { readonly templatesPath: string; readonly librariesPath: string };
  readonly assetsPath: string | undefined;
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
  readonly resendMs: number;
  readonly noticeLimits: QueueLimits;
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

const webUrl: ValueKind<string> = {
  placeholder: 'url',
  expected: 'a URL such as https://metrics.example.org',
  parse: (text) => (/^https?:\/\/[^?#]+$/.test(text) && URL.canParse(text) ? text.replace(/\/+$/, '') : undefined),
};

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
  const externalUrl = flags.optional(
    'web.external-url',
    webUrl,
    'the URL in links to this daemon (default: its address)',
  );
  const templatesPath = flags.value('web.console.templates', path, 'the folder served at /consoles/', 'consoles');
  const librariesPath = flags.value(
    'web.console.libraries',
    path,
    "the folder of consoles' .lib files",
    'console_libraries',
  );
  const assetsPath = flags.optional('web.user-assets', path, 'a folder of static files to serve at /user/');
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

  return () => {
    const { features, warnings } = readFeatures(featureNames());
    return {
      configFile: configFile(),
      listenAddress: listenAddress(),
      switches: { lifecycle: lifecycle(), adminApi: adminApi(), remoteWrite: remoteWrite() },
      allowedOrigins: allowedOrigins(),
      externalUrl: externalUrl(),
      consoles: { templatesPath: templatesPath(), librariesPath: librariesPath() },
      assetsPath: assetsPath(),
      adminToken: process.env.BINNACLE_TOKEN,
      dataPath: dataPath() ?? temporaryFolder(),
      retentionMs: retention() ?? (retentionSize() ? MAX_DURATION_MS : DEFAULT_RETENTION_MS),
      retentionBytes: retentionSize() || Infinity,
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
      logLevel: level(),
      flags: flags.all(),
      warnings,
    };
  };
}

/**
 * Turns the scrape jobs and the Alertmanagers of a configuration into pools.
 * @module
 */

import { posix } from 'node:path';
import type { AlertmanagerSettings } from '../alertmanager/alertmanager.js';
import { DEFAULT_INTERVAL_MS, DEFAULT_TIMEOUT_MS, type PlacedJob, type ReadConfig } from '../config/config-file.js';
import { sourceFields, type SourceKey, type TargetSection } from '../config/discovery-schema.js';
import { httpSettingsOf } from '../config/http-client-settings.js';
import type { ScrapeConfig, ScrapeDefaults } from '../config/scrape-schema.js';
import { formatDuration } from '../model/duration.js';
import { badData, excerpt } from '../model/errors.js';
import { MAX_SCHEMA, MIN_SCHEMA } from '../model/histogram/histogram.js';
import {
  type Escaping,
  type JobSettings,
  MAX_PAGE_BYTES,
  SCRAPE_PROTOCOLS,
  type ScrapeProtocol,
} from '../model/scrape-target.js';
import { checkTiming, PARAM_PREFIX, type Pool, targetMaker } from './pool.js';
import { groupOf } from './source.js';
import type { SourceConfig } from './sources.js';

export interface ScrapePool {
  readonly pool: Pool;
  readonly settings: JobSettings;
  readonly intervalMs: number;
  readonly maxTargets: number;
}

export interface AlertmanagerPool {
  readonly pool: Pool;
  readonly settings: AlertmanagerSettings;
}

/** What `--enable-feature` has to say about scraping. */
export type ScrapeFeatures = Partial<
  Record<'hasTypeLabels' | 'keepsExemplars' | 'reportsMore' | 'takesNative', boolean>
>;

type Place = Pick<PlacedJob, 'file' | 'path'>;
type Timing = ReturnType<typeof checkTiming>;

/** An inherited timeout shrinks to fit the interval. As in Prometheus, zero means not set. */
function timingOf(own: ScrapeDefaults, inherited: Timing): Timing {
  const intervalMs = own.scrape_interval || inherited.intervalMs;
  return checkTiming(intervalMs, own.scrape_timeout || Math.min(inherited.timeoutMs, intervalMs));
}

/** A static target that could never be used is a fault of the configuration, unless relabelling has a say in it. */
function poolOf(
  section: TargetSection,
  own: Omit<Pool, 'staticGroups' | 'sources' | 'relabelSteps'>,
  { file, path }: Place,
): Pool {
  const pool = {
    ...own,
    staticGroups: section.static_configs.map((group) => groupOf(group)),
    sources: (Object.keys(sourceFields) as SourceKey[]).flatMap((key) =>
      section[key].map((each) => ({ key, section: each }) as SourceConfig),
    ),
    relabelSteps: section.relabel_configs,
  };
  if (pool.relabelSteps.length === 0) checkStaticTargets(pool, { file, path });
  return pool;
}

/** Curly quotes and commas come from pasting, and a URL would take them as part of a name. */
const namesOneHost = (url: string): boolean => URL.canParse(url) && !/^\w+:\/\/[^/]*[“”‘’,;]/.test(url);

/** Throws for a target that Prometheus refuses. Returns a warning for each that it takes, and could never reach. */
export function checkStaticTargets(pool: Pool, { file, path }: Place): string[] {
  const make = targetMaker(pool);
  return pool.staticGroups.flatMap((group, g) =>
    group.targets.flatMap((target, t) => {
      const targetPath = [...path, 'static_configs', g, 'targets', t];
      const made = file.at(targetPath, () => make(target, group));
      return 'url' in made && !namesOneHost(made.url)
        ? `${file.placeOf(targetPath)}: this target can never be reached; write one host:port, in plain quotes`
        : [];
    }),
  );
}

/** Each protocol is less wanted than the one before it. */
function acceptOf(protocols: readonly ScrapeProtocol[], escaping: Escaping): string {
  const types = protocols.map(
    (name) => SCRAPE_PROTOCOLS[name].type + (name.endsWith('1.0.0') ? `;escaping=${escaping}` : ''),
  );
  return [...types, '*/*'].map((type, i) => `${type};q=0.${Object.keys(SCRAPE_PROTOCOLS).length + 1 - i}`).join();
}

function namesOf(job: ScrapeDefaults, global: ScrapeDefaults): { wantsLegacyNames: boolean; escaping: Escaping } {
  const wantsLegacyNames = (job.metric_name_validation_scheme ?? global.metric_name_validation_scheme) === 'legacy';
  const inherited = job.metric_name_validation_scheme ? undefined : global.metric_name_escaping_scheme;
  const escaping = job.metric_name_escaping_scheme ?? inherited ?? (wantsLegacyNames ? 'underscores' : 'allow-utf-8');
  if (wantsLegacyNames && escaping === 'allow-utf-8')
    throw badData(
      'utf8 metric names requested but validation scheme is not set to UTF8; change one of the two schemes',
    );
  return { wantsLegacyNames, escaping };
}

/** The finest schema whose buckets grow by at least `factor`. */
const schemaFor = (factor: number): number =>
  factor > 1 ? Math.max(MIN_SCHEMA, Math.min(MAX_SCHEMA, Math.floor(-Math.log2(Math.log2(factor))))) : MAX_SCHEMA;

function settingsOf(
  job: ScrapeConfig,
  global: ScrapeDefaults,
  features: ScrapeFeatures,
  takesNative: boolean,
): JobSettings {
  const { wantsLegacyNames, escaping } = namesOf(job, global);
  const all = Object.keys(SCRAPE_PROTOCOLS) as ScrapeProtocol[];
  const protocols = job.scrape_protocols ?? global.scrape_protocols ?? all.slice(takesNative ? 0 : 1);
  return {
    name: job.job_name,
    http: httpSettingsOf(job),
    accept: acceptOf(protocols, escaping),
    acceptsGzip: job.enable_compression,
    fallback: job.fallback_scrape_protocol && SCRAPE_PROTOCOLS[job.fallback_scrape_protocol].format,
    honorLabels: job.honor_labels,
    honorTimestamps: job.honor_timestamps,
    tracksTimedSeries: job.track_timestamps_staleness,
    relabelSteps: job.metric_relabel_configs,
    wantsLegacyNames,
    hasTypeLabels: features.hasTypeLabels === true,
    keepsExemplars: features.keepsExemplars === true,
    reportsMore: job.extra_scrape_metrics ?? global.extra_scrape_metrics ?? features.reportsMore === true,
    failureLogFile: job.scrape_failure_log_file ?? global.scrape_failure_log_file,
    maxBodyBytes: Math.min(job.body_size_limit || global.body_size_limit || Infinity, MAX_PAGE_BYTES),
    maxSamples: job.sample_limit || (global.sample_limit ?? 0),
    maxLabels: job.label_limit || (global.label_limit ?? 0),
    maxNameBytes: job.label_name_length_limit || (global.label_name_length_limit ?? 0),
    maxValueBytes: job.label_value_length_limit || (global.label_value_length_limit ?? 0),
    maxBuckets: job.native_histogram_bucket_limit,
    maxSchema: schemaFor(job.native_histogram_min_bucket_factor),
  };
}

function scrapePool(
  { job, file, path }: PlacedJob,
  global: ScrapeDefaults,
  inherited: Timing,
  features: ScrapeFeatures,
): ScrapePool {
  const { intervalMs, timeoutMs } = file.at([...path, 'scrape_timeout'], () => timingOf(job, inherited));
  const takesNative = job.scrape_native_histograms ?? global.scrape_native_histograms ?? features.takesNative === true;
  const switchOf = (
    key: 'convert_classic_histograms_to_nhcb' | 'always_scrape_classic_histograms',
  ): [string, string] => [`__${key}__`, String(job[key] ?? global[key] ?? false)];
  const defaults = Object.fromEntries([
    ['job', job.job_name],
    ['__scheme__', job.scheme],
    ['__metrics_path__', job.metrics_path],
    ['__scrape_interval__', formatDuration(intervalMs)],
    ['__scrape_timeout__', formatDuration(timeoutMs)],
    ['__scrape_native_histograms__', String(takesNative)],
    switchOf('convert_classic_histograms_to_nhcb'),
    switchOf('always_scrape_classic_histograms'),
    ...Object.entries(job.params).map(([name, [first = '']]) => [PARAM_PREFIX + name, first] as const),
  ]);
  const maxDropped = job.keep_dropped_targets || global.keep_dropped_targets || Infinity;
  return {
    pool: poolOf(job, { kind: 'scrape', name: job.job_name, defaults, params: job.params, maxDropped }, { file, path }),
    settings: file.at(path, () => settingsOf(job, global, features, takesNative)),
    intervalMs,
    maxTargets: job.target_limit || global.target_limit || Infinity,
  };
}

/** In the order of the jobs. Faults are reported at their place. */
export function scrapePools({ config: { global }, file, jobs }: ReadConfig, features: ScrapeFeatures): ScrapePool[] {
  const builtIn = { intervalMs: DEFAULT_INTERVAL_MS, timeoutMs: DEFAULT_TIMEOUT_MS };
  const timing = file.at(['global', 'scrape_timeout'], () => timingOf(global, builtIn));
  const names = new Set<string>();
  return jobs.map((placed) => {
    const name = placed.job.job_name;
    const cause = `found multiple scrape configs with job name ${excerpt(name)}; rename one`;
    if (names.has(name)) placed.file.fail({ path: [...placed.path, 'job_name'], cause, isInKey: false });
    names.add(name);
    return scrapePool(placed, global, timing, features);
  });
}

export function alertmanagerPools({ config, file }: ReadConfig): AlertmanagerPool[] {
  return config.alerting.alertmanagers.map((set, s) => {
    const defaults = { __scheme__: set.scheme, __alerts_path__: posix.join('/', set.path_prefix, 'api/v2/alerts') };
    const own = { kind: 'alertmanager', name: `config-${s}`, defaults, params: {}, maxDropped: Infinity } as const;
    return {
      pool: poolOf(set, own, { file, path: ['alerting', 'alertmanagers', s] }),
      settings: { http: httpSettingsOf(set), timeoutMs: set.timeout, relabelSteps: set.alert_relabel_configs },
    };
  });
}

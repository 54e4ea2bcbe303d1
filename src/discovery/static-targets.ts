/**
 * Turns the jobs of a configuration into scrape targets.
 * @module
 */

import { MAX_INTERVAL_MS } from '../config/fields.js';
import type { ConfigFile, ScrapeConfig } from '../config/schema.js';
import type { YamlFile } from '../config/yaml-file.js';
import { formatDuration, MINUTE_MS, parseDuration, SECOND_MS } from '../model/duration.js';
import { badData, excerpt } from '../model/errors.js';
import { labelEntries, type Labels, labelsFrom, labelValue } from '../model/labels.js';
import { MAX_PAGE_BYTES, type ScrapeTarget } from '../model/scrape-target.js';
import { originOf } from './address.js';

const DEFAULT_INTERVAL_MS = MINUTE_MS;
const DEFAULT_TIMEOUT_MS = 10 * SECOND_MS;
const PARAM_PREFIX = '__param_';

interface Timing {
  readonly intervalMs: number;
  readonly timeoutMs: number;
}

function checkTiming({ intervalMs, timeoutMs }: Timing): Timing {
  if (timeoutMs <= intervalMs) return { intervalMs, timeoutMs };
  const [timeout, interval] = [timeoutMs, intervalMs].map(formatDuration);
  throw badData(`scrape timeout greater than scrape interval (${timeout} and ${interval}); lower scrape_timeout`);
}

/** An inherited timeout shrinks to fit the interval. As in Prometheus, zero means not set. */
function timingOf(own: ScrapeConfig | ConfigFile['global'], inherited: Timing): Timing {
  const intervalMs = own.scrape_interval || inherited.intervalMs;
  return checkTiming({ intervalMs, timeoutMs: own.scrape_timeout || Math.min(inherited.timeoutMs, intervalMs) });
}

function durationLabel(labels: Labels, name: string): number {
  const ms = parseDuration(labelValue(labels, name));
  if (!ms || ms > MAX_INTERVAL_MS) throw badData(`the label ${name} must be a duration from 1ms to 24d`);
  return ms;
}

function urlOf(labels: Labels, params: ScrapeConfig['params']): string {
  const url = originOf(labels, 'metrics_path');
  url.pathname = labelValue(labels, '__metrics_path__');
  const query = new Map(Object.entries(params));
  for (const [label, value] of labelEntries(labels).filter(([name]) => name.startsWith(PARAM_PREFIX))) {
    const name = label.slice(PARAM_PREFIX.length);
    query.set(name, [value, ...(query.get(name)?.slice(1) ?? [])]);
  }
  for (const [name, values] of query) for (const value of values) url.searchParams.append(name, value);
  url.searchParams.sort();
  return url.href;
}

function targetOf(
  address: string,
  own: Record<string, string>,
  job: ScrapeConfig,
  timing: Timing,
  config: ConfigFile,
): ScrapeTarget {
  const discoveredLabels = labelsFrom([
    ['job', job.job_name],
    ['__scheme__', job.scheme],
    ['__metrics_path__', job.metrics_path],
    ['__scrape_interval__', formatDuration(timing.intervalMs)],
    ['__scrape_timeout__', formatDuration(timing.timeoutMs)],
    ...Object.entries(job.params).map(([name, [first = '']]) => [PARAM_PREFIX + name, first] as const),
    ...Object.entries(own).filter(([, value]) => value !== ''),
    ['__address__', address],
  ]);
  const labels = labelsFrom([
    ['instance', address],
    ...labelEntries(discoveredLabels).filter(([name]) => !name.startsWith('__')),
  ]);
  const url = urlOf(discoveredLabels, job.params);
  return {
    id: JSON.stringify([job.job_name, url, labels]),
    job: job.job_name,
    url,
    labels,
    discoveredLabels,
    ...checkTiming({
      intervalMs: durationLabel(discoveredLabels, '__scrape_interval__'),
      timeoutMs: durationLabel(discoveredLabels, '__scrape_timeout__'),
    }),
    honorLabels: job.honor_labels,
    honorTimestamps: job.honor_timestamps,
    acceptsGzip: job.enable_compression,
    fallsBackToText: job.fallback_scrape_protocol !== undefined,
    maxBodyBytes: Math.min(job.body_size_limit || config.global.body_size_limit || Infinity, MAX_PAGE_BYTES),
    maxSamples: job.sample_limit || config.global.sample_limit || Infinity,
  };
}

/** A target that is listed twice is scraped once. Faults are reported at their place in `file`. */
export function staticTargets(config: ConfigFile, file: YamlFile): ScrapeTarget[] {
  const builtIn = { intervalMs: DEFAULT_INTERVAL_MS, timeoutMs: DEFAULT_TIMEOUT_MS };
  const globalTiming = file.at(['global', 'scrape_timeout'], () => timingOf(config.global, builtIn));
  const jobNames = new Set<string>();
  const targets = new Map<string, ScrapeTarget>();
  config.scrape_configs.forEach((job, j) => {
    const path = ['scrape_configs', j];
    if (jobNames.has(job.job_name)) {
      const cause = `found multiple scrape configs with job name ${excerpt(job.job_name)}; rename one`;
      file.fail({ path: [...path, 'job_name'], cause, isInKey: false });
    }
    jobNames.add(job.job_name);
    const timing = file.at([...path, 'scrape_timeout'], () => timingOf(job, globalTiming));
    job.static_configs.forEach(({ targets: addresses, labels }, g) => {
      addresses.forEach((address, t) => {
        const target = file.at([...path, 'static_configs', g, 'targets', t], () =>
          targetOf(address, labels, job, timing, config),
        );
        targets.set(target.id, target);
      });
    });
  });
  return [...targets.values()];
}

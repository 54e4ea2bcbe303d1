/**
 * The routes that tell of scrape targets and the metrics that they describe.
 * @module
 */

import { formatDuration } from '../model/duration.js';
import { messageOf } from '../model/errors.js';
import { compareLabels, compareText, labelsToObject } from '../model/labels.js';
import type { Matcher } from '../model/matcher.js';
import type { MetricMetadata, TargetStatus } from '../model/scrape-target.js';
import { formatTime, NEVER } from '../model/time.js';
import { parseSelector } from '../promql/syntax/parse.js';
import type { Backend } from './backend.js';
import { formRoutes } from './forms.js';
import { invalidParameter, type Parameters, parseInteger } from './parameters.js';
import type { Route } from './router.js';

/** Of `targets/metadata`, whose whole answer is every metric of every target. */
const MAX_TARGET_METADATA = 200_000;
const MAX_SELECTOR_LENGTH = 65_536;

/** A target on the daemon's own machine, as others would reach it. */
function globalUrl(url: string, externalUrl: string): string {
  if (!URL.canParse(url)) return url;
  const parsed = new URL(url);
  if (['localhost', '127.0.0.1', '[::1]'].includes(parsed.hostname)) parsed.hostname = new URL(externalUrl).hostname;
  return parsed.href;
}

const healthOf = ({ lastScrape }: Pick<TargetStatus, 'lastScrape'>): string =>
  !lastScrape ? 'unknown' : lastScrape.error === '' ? 'up' : 'down';

function viewTarget({ pool, target, lastScrape }: TargetStatus, externalUrl: string): object {
  return {
    discoveredLabels: labelsToObject(target.discoveredLabels),
    labels: labelsToObject(target.labels),
    scrapePool: pool,
    scrapeUrl: target.url,
    globalUrl: globalUrl(target.url, externalUrl),
    lastError: lastScrape?.error ?? '',
    lastScrape: lastScrape ? formatTime(lastScrape.timeMs) : NEVER,
    lastScrapeDuration: (lastScrape?.durationMs ?? 0) / 1000,
    health: healthOf({ lastScrape }),
    scrapeInterval: formatDuration(target.intervalMs),
    scrapeTimeout: formatDuration(target.timeoutMs),
  };
}

async function listTargets(backend: Backend, parameters: Parameters): Promise<object> {
  const [state, wanted] = [parameters.text('state')?.toLowerCase() ?? 'any', parameters.text('scrapePool')];
  const health = parameters.text('health');
  const shows = (kind: string): boolean => state === 'any' || state === kind;
  const active = shows('active') ? await backend.targets(wanted) : [];
  const dropped = shows('dropped') ? await backend.droppedTargets() : [];
  return {
    activeTargets: active
      .filter((status) => (health ?? healthOf(status)) === healthOf(status))
      .sort((a, b) => compareText(a.pool, b.pool) || compareLabels(a.target.labels, b.target.labels))
      .map((status) => viewTarget(status, backend.externalUrl())),
    droppedTargets: dropped
      .filter(({ pool }) => (wanted ?? pool) === pool)
      .sort((a, b) => compareText(a.pool, b.pool))
      .flatMap(({ pool, labels }) =>
        labels.map((each) => ({ discoveredLabels: labelsToObject(each), scrapePool: pool })),
      ),
    droppedTargetCounts: shows('dropped') ? Object.fromEntries(dropped.map(({ pool, count }) => [pool, count])) : null,
  };
}

/** Here a negative limit, not zero, means none. */
function limitOf(parameters: Parameters, name: string): number {
  const limit = parameters.parsed(name, parseInteger, -1);
  return limit < 0 ? Infinity : limit;
}

function targetMatchers(selector: string | undefined): Matcher[] {
  try {
    if (selector && selector.length > MAX_SELECTOR_LENGTH)
      throw new Error(`it is over ${MAX_SELECTOR_LENGTH} characters long`);
    return selector ? parseSelector(selector, undefined) : [];
  } catch (error) {
    throw invalidParameter('match_target', messageOf(error));
  }
}

async function listTargetMetadata(backend: Backend, parameters: Parameters): Promise<object> {
  const [metric, limit] = [parameters.text('metric'), Math.min(limitOf(parameters, 'limit'), MAX_TARGET_METADATA + 1)];
  const matchers = targetMatchers(parameters.text('match_target'));
  const found = (await backend.targetMetadata({ matchers, metric, limit })).slice(0, limit);
  if (found.length > MAX_TARGET_METADATA)
    throw invalidParameter('limit', `there are over ${MAX_TARGET_METADATA} entries; set limit, metric or match_target`);
  return found.map((entry) => ({
    ...entry,
    target: labelsToObject(entry.target),
    metric: metric ? undefined : entry.metric,
  }));
}

async function listMetadata(backend: Backend, parameters: Parameters): Promise<object> {
  const [limit, limitPerMetric] = [limitOf(parameters, 'limit'), limitOf(parameters, 'limit_per_metric') || Infinity];
  const wanted = parameters.text('metric');
  const byMetric = new Map<string, Map<string, MetricMetadata>>();
  for (const [metric, metadata] of await backend.metadata()) {
    if ((wanted ?? metric) !== metric) continue;
    byMetric.set(
      metric,
      (byMetric.get(metric) ?? new Map<string, MetricMetadata>()).set(JSON.stringify(metadata), metadata),
    );
  }
  const listed = [...byMetric].sort(([a], [b]) => compareText(a, b)).slice(0, limit);
  return Object.fromEntries(
    listed.map(([metric, variants]) => [metric, [...variants.values()].slice(0, limitPerMetric)]),
  );
}

export const targetRoutes = (backend: Backend): Route[] =>
  formRoutes({
    targets: (parameters) => listTargets(backend, parameters),
    'targets/metadata': (parameters) => listTargetMetadata(backend, parameters),
    metadata: (parameters) => listMetadata(backend, parameters),
    scrape_pools: () => ({ scrapePools: backend.scrapePools().toSorted(compareText) }),
  });

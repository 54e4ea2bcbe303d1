/**
 * The routes that tell of scrape targets and the metrics that they describe.
 * @module
 */

import { formatDuration } from '../model/duration.js';
import { compareLabels, compareText, labelsToObject } from '../model/labels.js';
import type { MetricMetadata, TargetStatus } from '../model/scrape-target.js';
import { formatTime, NEVER } from '../model/time.js';
import type { Backend } from './backend.js';
import { Parameters, parseInteger } from './parameters.js';
import { readForm } from './query-routes.js';
import { success } from './reply.js';
import type { Route } from './router.js';

function viewTarget({ target, lastScrape }: TargetStatus): object {
  return {
    discoveredLabels: labelsToObject(target.discoveredLabels),
    labels: labelsToObject(target.labels),
    scrapePool: target.job,
    scrapeUrl: target.url,
    globalUrl: target.url,
    lastError: lastScrape?.error ?? '',
    lastScrape: lastScrape ? formatTime(lastScrape.timeMs) : NEVER,
    lastScrapeDuration: (lastScrape?.durationMs ?? 0) / 1000,
    health: !lastScrape ? 'unknown' : lastScrape.error === '' ? 'up' : 'down',
    scrapeInterval: formatDuration(target.intervalMs),
    scrapeTimeout: formatDuration(target.timeoutMs),
  };
}

async function listTargets(backend: Backend, parameters: Parameters): Promise<object> {
  const state = parameters.text('state')?.toLowerCase() ?? 'any';
  const pool = parameters.text('scrapePool');
  const active = state === 'any' || state === 'active' ? await backend.targets() : [];
  const activeTargets = active
    .filter(({ target }) => (pool ?? target.job) === target.job)
    .sort(({ target: a }, { target: b }) => compareText(a.job, b.job) || compareLabels(a.labels, b.labels))
    .map(viewTarget);
  return { activeTargets, droppedTargets: [], droppedTargetCounts: {} };
}

async function listMetadata(backend: Backend, parameters: Parameters): Promise<object> {
  // Here a negative limit, not zero, means none.
  const limitOf = (name: string): number => {
    const limit = parameters.parsed(name, parseInteger, -1);
    return limit < 0 ? Infinity : limit;
  };
  const [limit, limitPerMetric] = [limitOf('limit'), limitOf('limit_per_metric') || Infinity];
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

export function targetRoutes(backend: Backend): Route[] {
  const lists = { '/api/v1/targets': listTargets, '/api/v1/metadata': listMetadata };
  return Object.entries(lists).map(([path, list]) => ({
    methods: ['GET', 'POST'],
    path,
    handle: async (request) => success(await list(backend, new Parameters(request.search, await readForm(request)))),
  }));
}

/**
 * The part of the routes' backend that the workers alone answer: it picks whom to ask, and joins what they say.
 * @module
 */

import { alertmanagerUrl } from '../../src/discovery/pool.js';
import type { Backend } from '../../src/http/backend.js';
import type { PushFeatures } from '../../src/ingest/pushed-samples.js';
import { BinnacleError, excerpt } from '../../src/model/errors.js';
import type { Cluster } from './cluster.js';
import { leastBusy } from './supervised-worker.js';
import { hostStats, shardStats } from './worker-stats.js';

type OnMainThread = 'ownMetrics' | 'reload' | 'quit' | 'snapshot' | 'query' | 'acceptAppSocket' | 'acceptDeviceSocket';

export function clusterBackend(cluster: Cluster, features: PushFeatures): Omit<Backend, OnMainThread> {
  const fromAllHosts = async <T>(ask: (host: Cluster['hosts'][number]) => Promise<T[]>): Promise<T[]> =>
    (await Promise.all(cluster.hosts.map(ask))).flat();
  return {
    whyNotReady() {
      const down = cluster.all.filter(({ isUp }) => !isUp).map(({ name }) => name);
      return down.length > 0 ? `waiting for ${down.join(', ')}` : undefined;
    },
    externalUrl: () => cluster.externalUrl,
    async cleanTombstones() {
      await Promise.all(cluster.shards.map((shard) => shard.call('purgeDeleted', [])));
    },
    workers: () => cluster.all.map(({ name, isUp, restarts }) => ({ name, up: isUp, restarts })),
    shards: async () => (await shardStats(cluster)).map(([name, { outbox: _, ...stats }]) => ({ name, ...stats })),
    actors: async () =>
      (await hostStats(cluster)).flatMap(([worker, { actors }]) =>
        Object.entries(actors).map(([kind, counts]) => ({ worker, kind, ...counts })),
      ),
    async restartWorker(name) {
      const worker = cluster.all.find((each) => each.name === name);
      if (!worker)
        throw new BinnacleError(
          'not_found',
          `there is no worker ${excerpt(name)}; GET /api/v1/status/workers lists them`,
        );
      await worker.kill();
    },

    remoteWrite: (body, message) => leastBusy(cluster.hosts).call('remoteWrite', [body, message], [body.buffer]),
    otlp: (body, form) => {
      // Differences can be added up only where all of them arrive.
      const host = features.addsUpDeltas ? cluster.hosts[0]! : leastBusy(cluster.hosts);
      return host.call('otlp', [body, form], [body.buffer]);
    },
    scrapePools: () => cluster.configuration.scrapePools.map(({ pool }) => pool.name),
    targets: (pool) => fromAllHosts((host) => host.call('targets', [pool])),
    droppedTargets: () => cluster.hosts[0]!.call('dropped', ['scrape']),
    targetMetadata: (filter) => fromAllHosts((host) => host.call('targetMetadata', [filter])),
    metadata: () => fromAllHosts((host) => host.call('metadata', [])),
    ruleGroups: (filter) => fromAllHosts((host) => host.call('ruleGroups', [filter])),
    alerts: (selectors) => fromAllHosts((host) => host.call('alerts', [selectors])),
    async alertmanagers() {
      const dropped = (await cluster.hosts[0]!.call('dropped', ['alertmanager'])).flatMap(({ labels }) => labels);
      return { active: cluster.targets.alertmanagers.map(({ url }) => url), dropped: dropped.map(alertmanagerUrl) };
    },

    hosts: cluster.fleet,
  };
}

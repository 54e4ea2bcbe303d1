/**
 * The flags of Prometheus that have no meaning here. They are accepted, so that its command line works as it is.
 * @module
 */

import { type Command, Option } from 'commander';

/** By the reason. A name that ends in `!` takes no value. */
const IDLE_FLAGS = {
  'it tunes the runtime of Go':
    'auto-gomaxprocs! auto-gomemlimit! auto-gomemlimit.ratio auto-gomemlimit.refresh-interval',
  'samples are stored in another way': `storage.tsdb.min-block-duration storage.tsdb.max-block-duration
    storage.tsdb.max-block-chunk-segment-size storage.tsdb.wal-segment-size storage.tsdb.wal-compression!
    storage.tsdb.wal-compression-type storage.tsdb.head-chunks-write-queue-size storage.tsdb.samples-per-chunk
    storage.tsdb.allow-overlapping-blocks! storage.tsdb.allow-overlapping-compaction! storage.tsdb.block-reload-interval
    storage.tsdb.delayed-compaction.max-percent storage.tsdb.delay-compact-file.path storage.agent.wal-segment-size
    storage.agent.wal-compression! storage.agent.wal-compression-type storage.agent.wal-truncate-frequency
    storage.agent.checkpoint-from-in-memory-series! storage.agent.checkpoint-batch-size`,
  'the lock on the data folder ends with the process': `storage.tsdb.no-lockfile! storage.agent.no-lockfile!
    storage.tsdb.use-lockfile! storage.agent.use-lockfile!`,
  'the web interface is built in': 'web.local-assets',
  'samples wait for remote write within --storage.remote.queue-size': 'storage.agent.retention.min-time',
  'remote read counts as a query, within --query.max-concurrency': 'storage.remote.read-concurrent-limit',
  'remote read answers with samples, not with frames of chunks': 'storage.remote.read-max-bytes-in-frame',
  'alerts keep their state across a restart': 'rules.alert.for-outage-tolerance rules.alert.for-grace-period',
  'groups run side by side, and the rules of one in turn': 'rules.max-concurrent-evals',
  'alerts keep their state, and are sent again after a restart': 'alertmanager.drain-notification-queue-on-shutdown!',
  'set timeout for each Alertmanager in the configuration': 'alertmanager.timeout',
  'a body has five minutes to arrive': 'web.read-timeout',
  'each device may hold a connection, so the memory of requests is bounded instead': 'web.max-connections',
  'there is no stream of notifications': 'web.max-notifications-subscribers',
  'a scrape that is nearly on time always gets its planned time':
    'scrape.adjust-timestamps! scrape.timestamp-tolerance',
  'changes of targets are applied as they come': 'scrape.discovery-reload-interval',
  'set metric_name_escaping_scheme in the configuration': 'scrape.name-escaping-scheme',
};

/** Returns a function that gives a warning for each that was used, once the line is parsed. */
export function declareIdleFlags(command: Command): () => string[] {
  const warnings = new Set<string>();
  for (const [reason, names] of Object.entries(IDLE_FLAGS)) {
    for (const word of names.split(/\s+/)) {
      const name = word.replace('!', '');
      for (const usage of word === name ? [`--${name} <value>`] : [`--${name}`, `--no-${name}`]) {
        const option = new Option(usage).hideHelp();
        command
          .addOption(option)
          .on(`option:${option.name()}`, () => warnings.add(`${option.long} has no effect: ${reason}`));
      }
    }
  }
  return () => [...warnings];
}

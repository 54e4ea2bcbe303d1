/**
 * An actor host: it runs the targets, devices and runs whose ids hash to it, and decodes what comes in.
 * @module
 */

import { LmdbJournal } from '../../src/disk/lmdb-journal.js';
import { RemoteWriteReceiver } from '../../src/ingest/remote-write.js';
import { systemClock } from '../../src/model/clock.js';
import { KnownSeries } from '../../src/model/known-series.js';
import { SampleWriter } from '../../src/model/sample-writer.js';
import { readClocks } from '../../src/model/two-clocks.js';
import { FleetHost, KEPT_KINDS } from '../host/fleet-host.js';
import { ScrapeHost } from '../host/scrape-host.js';
import { hostOf } from '../placement.js';
import type { HostApi, HostSetup } from '../protocol.js';
import { lifeline } from './lifeline.js';
import { MainLink } from './main-link.js';
import { ShardLinks } from './shard-links.js';

export default lifeline(({ index, hostCount, shardCount, journalPath, clockAnchor }: HostSetup, log): HostApi => {
  const links = new ShardLinks(shardCount);
  const main: MainLink = new MainLink(index, hostCount, () => fleet.api);
  const writer = new SampleWriter(shardCount, (shard) => links.appendTo(shard));
  const known = new KnownSeries(writer);
  const journal = new LmdbJournal(journalPath, KEPT_KINDS);
  const receiver = new RemoteWriteReceiver(known);
  const scraping = new ScrapeHost({ writer, clock: systemClock, log });
  const fleet = new FleetHost({
    journal,
    known,
    hosts: main.hosts,
    isOwn: (deviceId) => hostOf(deviceId, hostCount) === index,
    wire: main.wire,
    calls: main.calls,
    clock: systemClock,
    bothClocks: () => readClocks(clockAnchor),
    log,
  });
  return {
    ...fleet.api,
    connect(shard, port) {
      links.connect(shard, port);
      writer.startEpoch();
    },
    connectMain: (port) => main.connect(port),
    configure({ targets, fleet: settings }) {
      fleet.configure(settings);
      scraping.replace(targets);
    },
    startFleet: () => fleet.start(),
    remoteWrite: (body) => receiver.receive(body),
    targets: () => Promise.resolve(scraping.statuses()),
    metadata: () => Promise.resolve(scraping.metadata()),
    snapshot: (path) => journal.copyTo(path),
    stats: () => ({ ...fleet.stats(), targets: scraping.actors.stats() }),
    async stop() {
      await Promise.all([scraping.stop(), fleet.stop()]);
      await journal.close();
    },
  };
});

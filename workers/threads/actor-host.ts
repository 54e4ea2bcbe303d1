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
import { FleetHost, readRegistration } from '../host/fleet-host.js';
import { ScrapeHost } from '../host/scrape-host.js';
import { hostOf } from '../placement.js';
import type { HostApi, HostSetup } from '../protocol.js';
import { lifeline } from './lifeline.js';
import { ShardLinks } from './shard-links.js';

export default lifeline(({ index, hostCount, shardCount, journalPath, clockAnchor }: HostSetup, log): HostApi => {
  const links = new ShardLinks(shardCount);
  const writer = new SampleWriter(shardCount, (shard) => links.appendTo(shard));
  const known = new KnownSeries(writer);
  const journal = new LmdbJournal(journalPath);
  const receiver = new RemoteWriteReceiver(known);
  const scraping = new ScrapeHost({ writer, clock: systemClock, log });
  const fleet = new FleetHost({
    journal,
    known,
    clock: systemClock,
    latestNow: () => readClocks(clockAnchor).latestMs,
    log,
  });
  fleet.recover((deviceId) => hostOf(deviceId, hostCount) === index);
  return {
    connect(shard, port) {
      links.connect(shard, port);
      writer.startEpoch();
    },
    configure({ targets, workflows }) {
      fleet.triggers.replace(workflows);
      scraping.replace(targets);
    },
    remoteWrite: (body) => receiver.receive(body),
    targets: () => Promise.resolve(scraping.statuses()),
    metadata: () => Promise.resolve(scraping.metadata()),
    idOfRegistration: (body) => readRegistration(body).id,
    addDevice: (body) => fleet.addDevice(readRegistration(body)),
    device: (id) => fleet.device(id),
    authenticateDevice: (token) => Promise.resolve(fleet.registry.authenticate(token)),
    telemetry: (deviceId, body) => fleet.receive(deviceId, body),
    runs: (filter) => fleet.runs(filter),
    run: (id) => fleet.run(id),
    snapshot: (path) => journal.copyTo(path),
    stats: () => ({
      actors: { target: scraping.actors.stats(), device: fleet.deviceActors.stats(), run: fleet.runActors.stats() },
      runsStarted: fleet.runsStarted,
      conditionFailures: fleet.triggers.conditionFailures,
    }),
    async stop() {
      await scraping.stop();
      fleet.stop();
      await journal.close();
    },
  };
});

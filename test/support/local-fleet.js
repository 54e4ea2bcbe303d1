// One actor host's fleet in this thread, on a real journal and a simulated clock.
import { join } from 'node:path';
import { flowsSchema } from '#src/config/flows-schema.js';
import { LmdbJournal } from '#src/disk/lmdb-journal.js';
import { KnownSeries } from '#src/model/known-series.js';
import { SampleWriter } from '#src/model/sample-writer.js';
import { loadFlows } from '#src/workflows/flows/flow-files.js';
import { parseWorkflows } from '#src/workflows/workflow-files.js';
import { KEPT_KINDS } from '#workers/host/fleet-host.js';
import { startLoneFleet } from '#workers/host/lone-fleet.js';
import { simulatedClock } from './clock.js';
import { recordingLog } from './log.js';
import { scratchFolder } from './scratch.js';

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];

export const bytes = (value) => Buffer.from(JSON.stringify(value));

export function localFleet(t, workflows, options = {}) {
  const { startMs, folder = scratchFolder(), openApp, flows = [], exchange, calls = {}, outside } = options;
  const journal = new LmdbJournal(join(folder, 'fleet'), KEPT_KINDS);
  const clock = simulatedClock(startMs, () => journal.synced().catch(() => {}));
  const sent = [];
  const services = {
    journal,
    known: new KnownSeries(new SampleWriter(1, () => async () => ({ count: 0, reasons: [] }))),
    wire: {
      routeAudio() {},
      send: (_, data) => sent.push(JSON.parse(data)),
      close: (id) => setImmediate(() => host.api.closeLink(id)),
    },
    calls,
    maxRunning: options.maxRunning,
    ...(openApp && { openApp }),
    ...(exchange && { topics: { exchange, endExchange() {}, watchTopics() {} } }),
    clock,
    log: recordingLog(),
  };
  const { library, deployed, settings } = loadFlows(flows, flowsSchema.parse({}));
  const definitions = [...deployed, ...parseWorkflows(bytes({ workflows }), (id) => library.flow(id))];
  const files = { definitions, alarmDescriptions: new Map(), flows: settings, outside };
  const retention = { eventsMs: 30 * DAY, historyMs: 90 * DAY };
  const host = startLoneFleet(services, files, retention);
  let stopping;
  const stop = () => (stopping ??= host.stop().then(() => journal.close()));
  t.teardown(stop);
  const { api } = host;
  let linkId = 0;
  return {
    api,
    clock,
    sent,
    add: (id, more) => api.register({ id, ...more }),
    send: (id, messages) => api.telemetry(id, bytes(messages)),
    start: async (name, id) => (await api.startRuns(name, bytes({ devices: [id] }))).runs[0],
    /** The oldest first. */
    runs: async (filter) => (await api.runs({ limit: 10_000, ...filter })).reverse(),
    /** Returns what disconnects it. */
    connect(id) {
      const own = ++linkId;
      api.openLink(own, id, undefined, false);
      api.setListening(own, true);
      return () => api.closeLink(own);
    },
    reload: () => host.configure({ ...files, retention }),
    async restart(downMs) {
      await stop();
      return localFleet(t, workflows, { startMs: clock.now() + downMs, folder, flows, exchange });
    },
  };
}

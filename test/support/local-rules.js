// One actor host's rules and fleet in this thread, on real shards, a real journal and a simulated clock.
import { join } from 'node:path';
import { LmdbJournal } from '#src/disk/lmdb-journal.js';
import { KnownSeries } from '#src/model/known-series.js';
import { newSharedBudget } from '#src/promql/engine/budget.js';
import { queryInstant } from '#src/promql/instant.js';
import { parseQuery } from '#src/promql/syntax/parse.js';
import { readRuleFile } from '#src/rules/rule-files.js';
import { writeSamples } from '#src/rules/rule-writer.js';
import { parseWorkflows } from '#src/workflows/workflow-files.js';
import { KEPT_KINDS } from '#workers/host/fleet-host.js';
import { startLoneFleet } from '#workers/host/lone-fleet.js';
import { RuleHost } from '#workers/host/rule-host.js';
import { simulatedClock } from './clock.js';
import { openDatabase, QUERY_OPTIONS } from './local-database.js';
import { bytes, MINUTE } from './local-fleet.js';
import { recordingLog } from './log.js';
import { scratchFolder } from './scratch.js';

const EVERYTHING = { names: [], groups: [], files: [], selectors: [] };

export function localRules(t, groups, { workflows = [], startMs = 1_700_000_000_000, folder = scratchFolder() } = {}) {
  const [database, log] = [openDatabase({ folder, shardCount: 2 }), recordingLog()];
  const journal = new LmdbJournal(join(folder, 'fleet'), KEPT_KINDS);
  const busy = new Set();
  const track = (work) => (busy.add(work), work.finally(() => busy.delete(work)));
  let definitions = [];
  const isEvaluating = ({ id }) => host.actors.snapshot(id)?.value === 'evaluating';
  const settle = async () => {
    do await Promise.allSettled([...busy, journal.synced()]).then(() => new Promise(setImmediate));
    while (busy.size > 0 || definitions.some(isEvaluating));
  };
  const clock = simulatedClock(startMs, settle);
  const known = new KnownSeries(database.writer);
  const files = { definitions: parseWorkflows(bytes({ workflows })), alarmDescriptions: new Map() };
  const fleet = startLoneFleet({ journal, known, wire: {}, calls: {}, clock, log }, files);
  const query = (text, timeMs) =>
    queryInstant({ text, expr: parseQuery(text, {}), timeMs }, QUERY_OPTIONS, newSharedBudget(1e6), {
      shards: database.fanOut,
    });
  const notices = [];
  const host = new RuleHost({
    journal,
    isOwn: () => true,
    query,
    write: (...args) => track(writeSamples(known, ...args)),
    changes: fleet.alertChanges,
    notify: (due) => notices.push(...due),
    clock,
    log,
  });
  const reload = (latest) => {
    const options = { syntax: {}, intervalMs: MINUTE, queryOffsetMs: 0 };
    const settings = { externalLabels: [], externalUrl: '', resendMs: 2 * MINUTE };
    definitions = readRuleFile('rules.yml', options, bytes({ groups: (groups = latest) })).groups;
    host.configure(definitions, settings);
  };
  reload(groups);
  host.start();
  let stopping;
  const stop = () =>
    (stopping ??= Promise.all([host.stop(), fleet.stop()]).then(() =>
      Promise.all([journal.close(), database.close()]),
    ));
  t.teardown(stop);
  return {
    host,
    api: fleet.api,
    clock,
    log,
    notices,
    reload,
    stop,
    /** Stores samples of `x` now, by device, and lets a minute pass. Each group has one turn in it. */
    async minute(values = {}) {
      const series = Object.entries(values).map(([device, value]) => ({
        labels: { __name__: 'x', device },
        samples: [[clock.now(), value]],
      }));
      await database.write(series);
      await clock.advance(MINUTE);
    },
    /** `[labels, value]` of each series, now. */
    series: async (text) =>
      (await database.query({ query: text, time: clock.now() / 1000 })).data.result.map(({ metric, value }) => [
        metric,
        Number(value[1]),
      ]),
    alerts: () => host.alerts([]),
    rules: async () => (await host.groups(EVERYTHING)).flatMap(({ rules }) => rules),
    /** The oldest first. */
    runs: async () => (await fleet.api.runs({ limit: 10_000 })).reverse(),
    async restart(downMs, latest = groups) {
      await stop();
      return localRules(t, latest, { workflows, startMs: clock.now() + downMs, folder });
    },
  };
}

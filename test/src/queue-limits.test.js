// The limits of docs/limits.md on what waits in memory or in the journal.
import { buffer } from 'node:stream/consumers';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { uncompressSync } from 'snappy';
import t from 'tap';
import { CommandRunner } from '#src/agent/command-runner.js';
import { Ledger } from '#src/agent/ledger.js';
import { Alertmanager } from '#src/alertmanager/alertmanager.js';
import { RunningTotals } from '#src/ingest/otlp/running-totals.js';
import { MemoryJournal } from '#src/rule-tests/memory-journal.js';
import { AlertRuns } from '#src/workflows/triggers/alert-runs.js';
import { parseWorkflows } from '#src/workflows/workflow-files.js';
import { WriteHost } from '#workers/host/write-host.js';
import { simulatedClock } from '../support/clock.js';
import { load } from '../support/configuration.js';
import { bytes } from '../support/local-fleet.js';
import { recordingLog } from '../support/log.js';
import { startReceiver, startTarget } from '../support/peers.js';
import { decode } from '../support/protobuf.js';
import { scratchFolder } from '../support/scratch.js';
import { MIB, times } from '../support/sizes.js';

t.test('changes of alerts beyond 100,000 start no runs, and those from before a restart count', async (t) => {
  const [journal, log] = [new MemoryJournal(), recordingLog()];
  const workflow = { name: 'w', trigger: 'alert', devices: 'none', steps: [{ wait: '1s' }] };
  const host = { call: async () => [] };
  const catalog = { definitions: parseWorkflows(bytes({ workflows: [workflow] })) };
  const start = () =>
    new AlertRuns({ journal, catalog, hosts: { all: [host], of: () => host }, isOwn: () => true, log });
  const changes = (count) => Array(count).fill({ state: 'firing', labels: ['alertname', 'A'], timeMs: 1, firedMs: 1 });
  start().record('g', changes(100_003));
  t.match(log.lines, [{ level: 'error', count: 3, message: 'alerts start no runs, since 100000 are waiting' }]);
  const restarted = start();
  await restarted.deliver();
  restarted.record('g', changes(205));
  t.equal(restarted.missed, 5, 'the 200 that were handed over have made room');
});

t.test('notices beyond 64 MiB push out the oldest, whatever the capacity', async (t) => {
  const [{ address, bodies }, log] = [await startReceiver(t), recordingLog()];
  const target = { url: `http://${address}/`, http: {}, timeoutMs: 60_000, relabelSteps: [] };
  const alertmanager = new Alertmanager(target, { capacity: 10_000, batchSize: 1 }, log);
  t.teardown(() => alertmanager.close());
  const rest = {
    annotations: { text: 'x'.repeat(MIB / 4 - 200) },
    startsMs: 0,
    endsMs: 1,
    isResolved: false,
    query: 'a',
  };
  alertmanager.add(
    times(260, (i) => ({ labels: ['i', `${i}`], ...rest })),
    '',
  );
  t.match(alertmanager.stats(), { queued: 256, dropped: 4 });
  t.match(log.lines, [{ count: 4, reason: 'over its limit of 67108864 characters; shorten the annotations' }]);
  await alertmanager.deliver(new AbortController().signal);
  t.equal(bodies[0][0].labels.i, '4');
});

t.test('of the exemplars that wait for remote write, the latest 10,000 are sent', async (t) => {
  const sent = [];
  const address = await startTarget(t, async (request, response) => {
    for (const series of decode(uncompressSync(await buffer(request)))(1))
      sent.push(decode(decode(series)(3)[0])(2)[0]);
    response.writeHead(204).end();
  });
  const { writeEndpoints: endpoints } = load({ remote_write: [{ url: `http://${address}/`, send_exemplars: true }] });
  const host = new WriteHost(scratchFolder(), simulatedClock(), recordingLog());
  await host.configure({ endpoints, maxBytes: MIB, flushMs: 1 });
  for (let value = 1; value <= 35_000; value++)
    host.takeExemplars({ labels: ['__name__', 'a'], exemplars: [{ labels: [], value, timeMs: 1 }] });
  await host.stop();
  t.strictSame([sent.length, sent[0], sent.at(-1)], [10_000, 25_001, 35_000]);
});

t.test("of too many totals of OTLP's differences, the one heard of longest ago starts again", async (t) => {
  for (const [count, length] of [
    [1_000_000, 0],
    [128, MIB - 100],
  ]) {
    const [totals, padding] = [new RunningTotals(), 'x'.repeat(length)];
    const addOne = (i, timeMs) => totals.add(['i', `${i}${padding}`], timeMs, 1, 0);
    for (let i = 0; i < count; i++) addOne(i, 1);
    totals.forgetQuiet(0);
    t.equal(addOne(0, 2), 2, `${count} are kept`);
    addOne(count, 1);
    totals.forgetQuiet(0);
    t.strictSame(
      [0, 1, 2].map((i) => addOne(i, 3)),
      [3, 1, 2],
    );
  }
});

t.test('the agent runs 32 commands at a time, and the others wait within their timeout', async (t) => {
  const [running, results] = [[], []];
  const actions = {
    hold: (_, signal) => new Promise((resolve) => (running.push(resolve), (signal.onabort = () => resolve({})))),
  };
  let onResult;
  const nextResult = () => new Promise((resolve) => (onResult = resolve));
  const connection = { send: (text) => (results.push(JSON.parse(text)), onResult()) };
  const runner = new CommandRunner(new Ledger(new MemoryJournal()), actions, connection, recordingLog());
  t.teardown(() => runner.stop());
  times(34, (i) => runner.take({ id: `c${i}`, action: 'hold' }));
  runner.take({ id: 'hasty', action: 'hold', args: { timeoutMs: 1 } });
  await nextResult();
  t.match(results, [{ id: 'hasty', ok: false, error: 'timed out after 1ms, before its turn came' }]);
  t.equal(running.length, 32);
  running[0]({});
  await nextTurn();
  t.equal(running.length, 33, 'one that ends lets one begin');
});

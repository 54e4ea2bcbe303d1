// The limits of docs/limits.md that take much time or memory to reach. Most are given a small value here;
// test/full-size has the real ones.
import { compressSync, uncompressSync } from 'snappy';
import t from 'tap';
import { ApiServer } from '#src/discovery/kubernetes/api-server.js';
import { Collection } from '#src/discovery/kubernetes/collection.js';
import { newSharedBudget } from '#src/promql/engine/budget.js';
import { answerRead } from '#src/remote/read-server.js';
import { MemoryJournal } from '#src/rule-tests/memory-journal.js';
import { MemoryStore } from '#src/rule-tests/memory-store.js';
import { forEachValue, parseValues, weightUpTo } from '#src/rule-tests/series-notation.js';
import { SimulatedFleet } from '#src/rule-tests/simulated-fleet.js';
import { testFileSchema } from '#src/rule-tests/test-file.js';
import { parseWorkflows } from '#src/workflows/workflow-files.js';
import { startLoneFleet } from '#workers/host/lone-fleet.js';
import { pod, startKubernetes } from '../support/kubernetes-server.js';
import { openDatabase } from '../support/local-database.js';
import { bytes, localFleet, SECOND } from '../support/local-fleet.js';
import { recordingLog } from '../support/log.js';
import { startPage } from '../support/peers.js';
import { decode, encode } from '../support/protobuf.js';
import { discover, runSource, sourceConfig } from '../support/sources.js';
import { renderField } from '../support/templates.js';

t.test('a cluster that says it has over 1,000,000 objects is refused at its first page', async (t) => {
  const metadata = { resourceVersion: '1', continue: 'more', remainingItemCount: 1_000_000 };
  const address = await startPage(t, () => JSON.stringify({ metadata, items: [pod('a', '10.0.0.1')] }));
  const run = discover(t, 'kubernetes_sd_configs', { role: 'pod', api_server: `http://${address}` });
  t.match(await run.warns(/./), 'it has over 1000000 objects; set namespaces or selectors');
});

t.test('objects are counted as they come, by a watch or a list', async (t) => {
  const cluster = await startKubernetes(t, { pods: [pod('a'), pod('b')] });
  const server = new ApiServer(
    sourceConfig('kubernetes_sd_configs', { role: 'pod', api_server: cluster.url }).section,
    {},
  );
  t.teardown(() => server.close());
  const known = new Set();
  const listener = { note: (key, object) => known[object ? 'add' : 'delete'](key), onNews() {} };
  const run = runSource(t, (means) =>
    new Collection({ kind: 'pod', namespace: '' }, server, listener, 2).follow(means),
  );
  await run.until('the watch', () => cluster.watches.size === 1);
  const before = [...known];
  for (const name of ['b', 'c']) cluster.put('pods', pod(name));
  await run.until('a new list', () => run.warnings.length >= 2, SECOND);
  t.match(run.warnings, [/over 2 objects/, /over 2 objects/]);
  t.strictSame([...known], before, 'the last ones stay');
  cluster.remove('pods', pod('a'));
  await run.until('the others', () => !known.has(before[0]), SECOND);
  t.equal(known.size, 2);
});

t.test('the answer to remote read counts all queries of a request', async (t) => {
  const database = openDatabase();
  t.teardown(database.close);
  const now = Date.now();
  await database.write([{ labels: { __name__: 'a', long: 'x'.repeat(1000) }, samples: [[now, 1]] }]);
  const query = encode([
    [2, now],
    [
      3,
      [
        [2, '__name__'],
        [3, 'a'],
      ],
    ],
  ]);
  const means = {
    shards: database.fanOut,
    settings: { budget: newSharedBudget(1000) },
    externalLabels: [],
    maxSamples: 0,
  };
  const read = (count) => answerRead(compressSync(encode(Array(count).fill([1, query]))), means, 10_000);
  t.equal(decode(uncompressSync(await read(9)))(1).length, 9);
  await t.rejects(read(10), { code: 'bad_data', message: 'the answer is over 10000 bytes; ask for less' });
});

t.test('a host that is full of runs refuses more, and all messages but results', async (t) => {
  const workflow = { name: 'w', trigger: 'manual', steps: [{ say: 'a' }] };
  const { add, connect, start, send, sent, clock } = localFleet(t, [workflow], { maxRunning: 2 });
  for (const id of ['a', 'b']) {
    await add(id);
    connect(id);
    await start('w', id);
    await clock.advance(SECOND);
  }
  const full = { code: 'unavailable', message: '2 runs are in progress; try again shortly, or cancel some' };
  await t.rejects(start('w', 'a'), full);
  await t.rejects(async () => send('a', { type: 'heartbeat' }), full);
  const { id } = sent.find(({ type }) => type === 'command');
  t.match(await send('a', { type: 'result', id, ok: true }), { accepted: 1 });
  await clock.advance(SECOND);
  t.match(await send('a', { type: 'heartbeat' }), { accepted: 1 }, 'its run has made room');
  t.ok(await start('w', 'a'));
});

t.test('the samples of a rule test count as they come, and its input ahead, to the same sum', async (t) => {
  const values = parseValues('1+1x2 _x5 stale {{count:1 buckets:[1]}}x999');
  const store = new MemoryStore(weightUpTo(values, 10));
  t.equal(store.maxSamples, 3 + 1 + 2 * 14);
  forEachValue(values, 10, (value, at) => store.add(['a', 'b'], at, value));
  t.throws(() => store.add(['a', 'b'], 11, 1), { message: 'the test has over 32 samples; shorten it' });
});

t.test('so do its messages, of which the results of commands are not known ahead', async (t) => {
  const workflow = { name: 'w', trigger: { type: 'timer', every: '1m' }, steps: [{ say: 'a' }] };
  const input = { device: 'd', at: '2s', every: '2s', until: '9s', message: { type: 'heartbeat' } };
  const [test] = testFileSchema.parse({ tests: [{ input_messages: [input, { ...input, at: '1h' }] }] }).tests;
  const fleet = new SimulatedFleet(test, {
    startFleet: startLoneFleet,
    workflows: { definitions: parseWorkflows(bytes({ workflows: [workflow] })), alarmDescriptions: new Map() },
    journal: new MemoryJournal(),
    append: new MemoryStore().connect(),
    log: recordingLog(),
    maxMessages: 4,
  });
  t.teardown(() => fleet.stop());
  await fleet.start();
  const tooMany = { message: 'the test has over 4 messages; shorten it' };
  t.throws(() => fleet.checkInputUntil(3600 * SECOND), tooMany);
  t.doesNotThrow(() => fleet.checkInputUntil(3599 * SECOND));
  await t.resolves(fleet.advanceTo(59 * SECOND));
  await t.rejects(fleet.advanceTo(200 * SECOND), tooMany);
});

t.test("an alert's template has 10 seconds", async (t) => {
  let nowMs = performance.now();
  t.capture(performance, 'now', () => (nowMs += 100));
  const outcome = await renderField('{{ range 9000000000000 }}{{ end }}').catch(({ message }) => message);
  t.match(outcome, 'the template took over the limit of 10s');
});

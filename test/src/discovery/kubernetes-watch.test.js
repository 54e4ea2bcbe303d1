import t from 'tap';
import { pod, startKubernetes, statusOf } from '../../support/kubernetes-server.js';
import { discover } from '../../support/sources.js';

const STEP_MS = 4000;
const numbered = (i, more) => pod(`p${i}`, `10.0.${i >> 8}.${i & 255}`, more);
const at = (...numbers) => numbers.map((i) => `10.0.0.${i}:80`);
const follow = (t, cluster, keys) =>
  discover(t, 'kubernetes_sd_configs', { role: 'pod', api_server: cluster.url, ...keys });

async function startWatching(t) {
  const cluster = await startKubernetes(t, { pods: [numbered(1), numbered(2)] });
  const run = follow(t, cluster);
  await run.until('the watch', () => cluster.watches.size === 1 && run.groups);
  return { cluster, run };
}

t.test('a watch that ends goes on from its last event or bookmark', async (t) => {
  const { cluster, run } = await startWatching(t);
  cluster.put('pods', numbered(3));
  cluster.remove('pods', numbered(1));
  await run.finds(at(2, 3));
  cluster.put('nodes', { metadata: { name: 'elsewhere' } });
  const version = cluster.bookmark();
  cluster.forgetHistory();
  cluster.dropWatches();
  cluster.put('pods', numbered(4));
  await run.finds(at(2, 3, 4), STEP_MS);
  t.hasStrict(Object.fromEntries(cluster.requests.at(-1).query), {
    resourceVersion: version,
    allowWatchBookmarks: 'true',
  });
  t.equal(cluster.lists(), 1);
  t.strictSame(run.warnings, []);
});

t.test('an event may come in pieces', async (t) => {
  const { cluster, run } = await startWatching(t);
  const object = numbered(3, { resourceVersion: '3', annotations: { note: 'é'.repeat(200_000) } });
  const [{ response }] = cluster.watches;
  response.write(`\n${JSON.stringify({ type: 'ADDED', object })}\n`);
  await run.finds(at(1, 2, 3));
  t.ok(run.targets[2].__meta_kubernetes_pod_annotation_note === object.metadata.annotations.note);
});

const sending = (event) => (response) => response.write(`${JSON.stringify(event)}\n`);
const FAULTS = [
  { name: 'history that has expired', expires: true, lists: 2 },
  { name: 'a 410 for the watch', status: 410, lists: 2 },
  {
    name: 'an ERROR event',
    end: sending({ type: 'ERROR', object: statusOf(500, 'etcd') }),
    lists: 2,
    warning: /500 "etcd"/,
  },
  {
    name: 'an event that is no JSON',
    end: (response) => response.write('<html>\n'),
    lists: 2,
    warning: /cannot be read/,
  },
  {
    name: 'an event without an object',
    end: sending({ type: 'ADDED', object: {} }),
    lists: 2,
    warning: /metadata: is missing/,
  },
  {
    name: 'an endless event',
    end: (response) => response.write(Buffer.alloc(17 << 20, 32)),
    lists: 2,
    warning: /over the limit of 16777216 bytes/,
  },
  { name: 'half an event', end: (response) => response.end('{"type":'), lists: 1, warning: /middle of an event/ },
  { name: 'a broken connection', end: (response) => response.destroy(), lists: 1, warning: /api\/v1\/pods: ./ },
  { name: 'a silent watch', end: () => {}, lists: 1, warning: /went silent/, stepMs: 50_000 },
  { name: 'a 401', status: 401, lists: 1, warning: /answered 401 "pods is refused"/ },
  { name: 'a 403', status: 403, lists: 2, warning: /answered 403/ },
  { name: 'a 500', status: 500, lists: 1, warning: /answered 500/ },
];

for (const { name, end, status, expires, lists, warning, stepMs = STEP_MS } of FAULTS)
  t.test(`nothing is missed or lost after ${name}`, async (t) => {
    const { cluster, run } = await startWatching(t);
    const [[kept], statuses] = [run.groups, [status]];
    cluster.refuse = () => statuses.pop();
    cluster.dropWatches(end);
    cluster.put('pods', numbered(3));
    cluster.remove('pods', numbered(2));
    if (expires) cluster.forgetHistory();
    await run.finds(at(1, 3), stepMs);
    t.equal(cluster.lists(), lists);
    t.match(run.warnings.join('\n'), warning ?? /^$/);
    t.ok(run.published.every((groups) => groups.includes(kept)));
  });

t.test('a list that fails half way changes nothing, and starts again', async (t) => {
  const cluster = await startKubernetes(t, { pods: Array.from({ length: 1200 }, (_, i) => numbered(i)) });
  const statuses = [500, 410];
  cluster.refuse = ({ query }) => (query.has('continue') ? statuses.pop() : undefined);
  const run = follow(t, cluster);
  await run.until('the list', () => run.groups, STEP_MS);
  t.strictSame([run.published[0].length, cluster.lists(), run.warnings.length], [1200, 3, 2]);
});

t.test('a server that ends each watch at once is not hammered', async (t) => {
  const { cluster, run } = await startWatching(t);
  cluster.refuse = ({ query }) => (query.has('watch') ? 410 : undefined);
  cluster.dropWatches();
  const startedMs = run.clock.now();
  await run.until('more lists', () => cluster.lists() > 3, 500);
  t.ok(run.clock.now() - startedMs >= 3000);
});

t.test('a forbidden namespace does not hold up the others', async (t) => {
  const cluster = await startKubernetes(t, { pods: ['a', 'b', 'c'].map((namespace, i) => numbered(i, { namespace })) });
  cluster.refuse = ({ namespace }) => (namespace === 'b' ? 403 : undefined);
  const run = follow(t, cluster, { namespaces: { names: ['a', 'b'] } });
  await run.finds(at(0));
  t.match(run.warnings, [/namespaces\/b\/pods: it answered 403/]);
  cluster.refuse = () => undefined;
  await run.finds(at(0, 1), STEP_MS);
});

t.test('targets wait for the objects that their labels come from', async (t) => {
  const cluster = await startKubernetes(t, { pods: [numbered(1)], nodes: [{ metadata: { name: 'n1' } }] });
  cluster.refuse = ({ plural }) => (plural === 'nodes' ? 403 : undefined);
  const run = follow(t, cluster, { attach_metadata: { node: true } });
  await run.until('the refusal', () => run.warnings.length > 0 && cluster.watches.size === 1);
  cluster.refuse = () => undefined;
  await run.finds(at(1), STEP_MS);
  t.match(run.published, { length: 1, 0: [{ labels: { __meta_kubernetes_node_name: 'n1' } }] });
});

t.test('among 20,000 pods, a change makes only its own groups again', async (t) => {
  const node = (i, labels) => ({ metadata: { name: `n${i}`, labels } });
  const cluster = await startKubernetes(t, {
    pods: Array.from({ length: 20_000 }, (_, i) => numbered(i, { nodeName: `n${i % 200}` })),
    nodes: Array.from({ length: 200 }, (_, i) => node(i)),
  });
  const run = follow(t, cluster, { attach_metadata: { node: true } });
  await run.until('the watches', () => run.groups && cluster.watches.size === 2);
  const remade = async (change) => {
    const before = run.groups;
    change();
    await run.until('the change', () => run.groups !== before);
    const known = new Set(before);
    return run.groups.filter((group) => !known.has(group)).length;
  };
  t.equal(run.groups.length, 20_000);
  t.equal(await remade(() => cluster.put('pods', numbered(7, { labels: { v: '2' } }))), 1);
  const relabelNode = () => {
    cluster.put('nodes', { ...node(2), status: { conditions: [{ type: 'Ready', status: 'False' }] } });
    cluster.put('nodes', node(3, { zone: 'z' }));
  };
  t.equal(await remade(relabelNode), 100);
});

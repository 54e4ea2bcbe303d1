import t from 'tap';
import { instance, startConsul } from '../../support/consul-server.js';
import { discover } from '../../support/sources.js';

const REFRESH_MS = 30_000;
const at = (...ports) => ports.map((port) => `127.0.0.1:${port}`);
const follow = (t, consul, keys) => discover(t, 'consul_sd_configs', { server: consul.address, ...keys });
const blocks = (run, consul, count) =>
  run.until('blocked queries', () => consul.blocked().length === count, REFRESH_MS);

t.test('services come, change and go', async (t) => {
  const consul = await startConsul(t, { web: [instance(1)], 'd b/é': [instance(2)] });
  const run = follow(t, consul);
  await run.finds(at(1, 2));
  t.equal(run.published.length, 1, 'the first list is whole');
  t.equal(consul.requests.length, 4, 'no query follows before refresh_interval');
  const web = run.groups.find(({ labels }) => labels.__meta_consul_service === 'web');
  await blocks(run, consul, 3);
  consul.set('cache', [instance(3)]);
  await run.finds(at(1, 2, 3));
  consul.set('web', [instance(1, { checks: [{ CheckID: 'c', Status: 'passing', Output: 'new' }] })]);
  consul.set('cache', [instance(3), instance(4)]);
  consul.set('d b/é', undefined);
  await run.finds(at(1, 3, 4), REFRESH_MS);
  await blocks(run, consul, 3);
  t.strictSame(consul.blocked(), ['catalog/services', 'health/service/cache', 'health/service/web']);
  t.ok(run.groups.includes(web), 'an unchanged group is the same object');
  t.strictSame(run.warnings, []);
  await run.stop();
  await blocks(run, consul, 0);
});

t.test('an index that goes backwards is dropped, and zero is not sent', async (t) => {
  const consul = await startConsul(t, { web: [instance(1)] });
  const run = follow(t, consul, { services: ['web'], datacenter: 'dc1' });
  for (const index of [3, 0]) {
    await blocks(run, consul, 1);
    consul.set('web', [instance(20 + index)], index);
    await run.finds(at(20 + index));
  }
  await blocks(run, consul, 1);
  t.strictSame(
    consul.requests.map(({ query }) => query.get('index')),
    [null, '10', null, '3', null, '1'],
  );
});

t.test('errors keep the last targets', async (t) => {
  const consul = await startConsul(t, { web: [instance(1)] });
  const run = follow(t, consul, { token: 'hush' });
  await run.finds(at(1));
  await blocks(run, consul, 2);
  for (const status of [403, 429, 500]) {
    consul.refuse = () => status;
    consul.wake();
    await run.warns(new RegExp(`/v1/health: it answered ${status}`), REFRESH_MS);
  }
  consul.refuse = () => undefined;
  consul.set('web', [{ Service: { Port: 'eighty' } }]);
  await run.warns(/cannot be read: \[0]\.Service\.Port/, REFRESH_MS);
  t.equal(run.published.length, 1);
  t.notMatch(run.warnings.join(), 'hush');
  consul.set('web', [instance(2)]);
  await run.finds(at(2), REFRESH_MS);
});

t.test('a service that is refused does not hold up the others, and an empty catalog is an answer', async (t) => {
  const consul = await startConsul(t, { web: [instance(1)], secret: [instance(2)] });
  consul.refuse = ({ path }) => (path.endsWith('secret') ? 403 : undefined);
  await follow(t, consul).finds(at(1));
  await follow(t, await startConsul(t)).finds([]);
  consul.refuse = () => 403;
  t.match(await follow(t, consul).ended, { message: /v1\/agent: it answered 403.*with datacenter set/ });
});

t.test('each key reaches the query that it is for', async (t) => {
  const [node, service] = [{ Meta: { rack: 'r1' } }, { Tags: ['a', 'b'], Namespace: 'team', Partition: 'part' }];
  const services = {
    web: [instance(1, { node, service }), instance(2, { node, service: { Tags: ['a'] } }), instance(3, { service })],
    other: [instance(4, { node, service })],
  };
  const consul = await startConsul(t, services, { prefix: '/behind/proxy' });
  const run = follow(t, consul, {
    path_prefix: '/behind/proxy/',
    token: 'hush',
    username: 'u',
    password: 'p',
    datacenter: 'far',
    namespace: 'team',
    partition: 'part',
    services: ['web'],
    tags: ['a', 'b'],
    node_meta: { rack: 'r1' },
    filter: 'ServiceKind == "a&b"',
    health_filter: 'Service.Port != 5',
    tag_separator: ';',
    allow_stale: false,
  });
  await run.finds(at(1));
  t.hasStrict(run.targets[0], {
    __meta_consul_dc: 'far',
    __meta_consul_tags: ';a;b;',
    __meta_consul_namespace: 'team',
    __meta_consul_partition: 'part',
  });
  const common = { dc: 'far', ns: 'team', partition: 'part', 'node-meta': 'rack:r1', wait: '120s' };
  t.strictSame(
    consul.requests.map(({ path, query }) => [path, Object.fromEntries(query)]),
    [
      ['catalog/services', { ...common, filter: 'ServiceKind == "a&b"' }],
      ['health/service/web', { ...common, filter: 'Service.Port != 5', tag: 'b' }],
    ],
  );
  for (const { headers } of consul.requests)
    t.hasStrict(headers, { 'x-consul-token': 'hush', authorization: 'Basic dTpw' });
});

t.test('by default any server may answer, and the token comes from the environment', async (t) => {
  const consul = await startConsul(t, { web: [instance(1)] });
  process.env.CONSUL_HTTP_TOKEN = 'from-outside';
  t.teardown(() => delete process.env.CONSUL_HTTP_TOKEN);
  await follow(t, consul, { server: `http://${consul.address}/` }).finds(at(1));
  t.ok(consul.requests.at(-1).query.has('stale'));
  t.equal(consul.requests.at(-1).headers['x-consul-token'], 'from-outside');
});

t.test('a catalogue of too many services is not followed', async (t) => {
  const consul = await startConsul(
    t,
    Object.fromEntries(Array.from({ length: 10_001 }, (_, i) => [`s${i}`, [instance(1)]])),
  );
  t.match(await follow(t, consul).warns(/limit/), 'it has 10001 services, and the limit is 10000');
  t.equal(consul.requests.filter(({ path }) => path.includes('health')).length, 0);
});

import { once } from 'node:events';
import { hashSync } from '@node-rs/bcrypt';
import { connectAsync } from 'mqtt';
import t from 'tap';
import { WebSocket } from 'ws';
import { allRoutes } from '#workers/main/routes.js';
import { ADMIN_TOKEN } from '../support/api.js';
import { startDaemon, writeFiles } from '../support/daemon.js';
import { reading } from '../support/fleet.js';
import { eventually, freeAddress } from '../support/processes.js';

const CALLERS = ['none', 'device', 'another device', 'revoked', 'admin', 'workflow', 'enrolment'];
/** Past the guard. The route may still find fault with what it was sent. */
const IN = 'in';

// prettier-ignore
const VERDICTS = {
  //            none device other revoked admin workflow enrolment
  anyone:       [IN,  IN,  IN,  IN,  IN,  IN,  IN],
  user:         [401, 401, 401, 401, IN,  401, 401],
  admin:        [401, 403, 403, 401, IN,  401, 401],
  device:       [401, IN,  IN,  401, 403, 401, 401],
  workflow:     [401, 403, 403, 401, IN,  IN,  401],
  enrolment:    [401, 401, 401, 401, 401, 401, IN],
};

const PAGES =
  `/graph /query /alerts /rules /targets /service-discovery /alertmanager-discovery /status /config /flags /tsdb-status
  /devices /devices/:id /workflows /workflows/:name /new-workflow /runs /runs/:id /virtual-device`.split(/\s+/);

/** Each line has methods and the paths that take them. A path that starts with no slash is under `/api/v1/`. */
const ROUTES = {
  anyone: `
    GET /sign-in /sign-in/ /assets/:name
    GET,DELETE session`,
  /** Prometheus's routes, which are anyone's until there are users. */
  prometheus: `
    GET / ${PAGES.flatMap((page) => [page, `${page}/`]).join(' ')}
    GET /consoles/ /consoles/*path /user/*path /static/*path /classic/static/*path
    GET /metrics /federate /-/healthy /-/ready
    GET status/buildinfo status/config status/flags status/runtimeinfo status/workers status/shards status/actors
    GET,POST query query_range query_exemplars format_query parse_query explain_query
    GET,POST series labels label/:name/values metadata status/tsdb
    GET,POST rules alerts alertmanagers targets targets/metadata scrape_pools
    POST write otlp/v1/metrics read
    POST,PUT /-/reload /-/quit admin/tsdb/snapshot admin/tsdb/delete_series admin/tsdb/clean_tombstones
    DELETE series`,
  signIn: `
    POST session`,
  guardedTwice: `
    POST,PUT admin/workers/:name/restart`,
  admin: `
    GET,POST devices enrolments workflows charts flows/documents /ibot/workflow
    GET,PATCH,DELETE devices/:id
    POST,DELETE devices/:id/token
    GET devices/:id/events devices/:id/workflows devices/:id/commands devices/:id/alarms devices/:id/handset
    PUT,DELETE devices/:id/alarms/:name
    POST devices/:id/inbox
    GET alarms models groups presence files devices/:id/files flows runs runs/:id incidents analytics
    GET,PUT,DELETE files/*path devices/:id/files/*path workflows/:name flows/documents/:name
    DELETE enrolments/:id charts/:id /ibot/workflow/:id /ibot/workflow_instances/:id
    POST workflows/:name/token workflows/:name/dry-run workflows/:name/runs check/workflow conditions/evaluate
    POST runs/:id/cancel runs/:id/retry rollouts/:id/cancel incidents/:id/resolve incidents/:id/cancel
    GET /ibot/workflow_instances`,
  device: `
    POST telemetry
    GET,PUT device/files/*path
    GET /ws/device`,
  workflow: `
    POST workflows/:name/trigger /ibot/workflow/:id
    GET /ws/workflows/:name`,
  enrolment: `
    POST enrol`,
};

const ROWS = Object.entries(ROUTES).flatMap(([kind, lines]) =>
  lines
    .trim()
    .split(/\n */)
    .map((line) => line.split(' '))
    .flatMap(([methods, ...paths]) => methods.split(',').flatMap((method) => paths.map((path) => [method, path])))
    .map(([method, path]) => ({ kind, method, path: path.replace(/^(?!\/)/, '/api/v1/') })),
);

const listen = await freeAddress();
// Without the lifecycle switch, the callers that are let in to `/-/quit` do not end the daemon.
const daemon = await startDaemon(t, {
  config: { mqtt: { listen } },
  files: { 'web.yml': {}, 'assets/x': '' },
  switches: ['--web.enable-admin-api', '--web.enable-remote-write-receiver', '--web.enable-otlp-receiver'],
  flags: ['--web.config.file=web.yml', '--web.user-assets=assets', '--workers.actor-hosts=2'],
});
const tokenOf = async (...request) => (await daemon.admin(...request)).token;
const app = (name) => ({ name, trigger: { type: 'http' }, app: {} });
const TOKENS = [
  undefined,
  await tokenOf('devices', { id: 'd' }),
  await tokenOf('devices', { id: 'other' }),
  await tokenOf('devices', { id: 'revoked' }),
  ADMIN_TOKEN,
  await tokenOf('PUT workflows/w', app('w')),
  await tokenOf('enrolments', {}),
];
await daemon.admin('PUT workflows/other', app('other'));
await daemon.admin('DELETE devices/revoked/token');

const bearer = (token) => token && { authorization: `Bearer ${token}` };
const named = (verdicts) => Object.fromEntries(CALLERS.map((caller, i) => [caller, verdicts[i]]));
const ofEach = async (attempt) => named(await Promise.all(TOKENS.map(attempt)));

/** Others name the device `d` and the workflow `w`, so no token opens more for being its own. The admin would delete them. */
async function verdictOn({ kind, method, path }, token) {
  const [id, name] = kind === 'workflow' ? ['w', 'w'] : token === ADMIN_TOKEN ? ['x', 'x'] : ['d', 'w'];
  const { http, text } = await daemon.request(path.replace(':id', id).replace(/[:*]\w+/g, name), {
    method,
    headers: { origin: daemon.url, ...bearer(token) },
    redirect: 'manual',
  });
  if (text.includes('--web.enable-lifecycle')) return IN;
  return [401, 403, 405].includes(http) || http >= 500 || text.includes('there is no route') ? http : IN;
}

async function tryRoutes(t, verdicts) {
  for (const row of ROWS)
    t.strictSame(
      await ofEach((token) => verdictOn(row, token)),
      named(verdicts[row.kind]),
      `${row.method} ${row.path}`,
    );
}

t.test('the table has a row for each route that the daemon has', async (t) => {
  const guard = (handle) => handle;
  const routes = allRoutes(
    { assetsPath: 'assets', receivers: { writeMessages: [] }, switches: {} },
    { backend: { hosts: { of() {} } }, access: { forAdmin: guard, forWorkflow: guard } },
  );
  t.strictSame(
    ROWS.map(({ method, path }) => `${method} ${path}`).sort(),
    routes.flatMap(({ methods, path }) => methods.map((method) => `${method} ${path}`)).sort(),
  );
});

t.test('every route, with every kind of token', (t) =>
  tryRoutes(t, { ...VERDICTS, prometheus: VERDICTS.anyone, guardedTwice: VERDICTS.admin, signIn: VERDICTS.user }),
);

t.test('every WebSocket, with the token in a header or in a subprotocol', async (t) => {
  async function connect(path, protocols, headers) {
    const socket = new WebSocket(`ws://${daemon.address}${path}`, protocols, { headers }).on('error', () => {});
    return new Promise((resolve) =>
      socket.once('upgrade', () => resolve(IN)).once('unexpected-response', (_, { statusCode }) => resolve(statusCode)),
    ).finally(() => socket.terminate());
  }
  const sockets = {
    '/ws/device': VERDICTS.device,
    '/ws/workflows/w': VERDICTS.workflow,
    '/ws/workflows/other': VERDICTS.admin,
  };
  t.equal(ROWS.filter(({ path }) => path.startsWith('/ws/')).length, 2, 'there is no further kind');
  for (const [path, verdicts] of Object.entries(sockets)) {
    t.strictSame(await ofEach((token) => connect(path, [], bearer(token))), named(verdicts), path);
    t.strictSame(await ofEach((token) => connect(path, token ? [`bearer.${token}`] : [])), named(verdicts), path);
  }
});

t.test('MQTT, at the topics of the device `d`', async (t) => {
  async function reach(password, i) {
    const client = await connectAsync(
      `mqtt://${listen}`,
      { username: 'any', password, reconnectPeriod: 0 },
      false,
    ).catch((error) => error.message);
    if (typeof client === 'string') return client;
    const hears = await client.subscribeAsync('binnacle/d/commands').catch(() => [{ qos: 128 }]);
    const speaks = await Promise.race([
      client.publishAsync('binnacle/d/telemetry', JSON.stringify(reading(i, { label: 'by_mqtt' })), { qos: 1 }).then(
        () => true,
        () => false,
      ),
      once(client, 'close').then(
        () => false,
        () => false,
      ),
    ]);
    client.end(true);
    return { hears: hears[0].qos !== 128, speaks };
  }
  const out = 'Connection refused: Bad username or password';
  t.strictSame(
    await ofEach(reach),
    named([
      out,
      { hears: true, speaks: true },
      { hears: false, speaks: false },
      out,
      { hears: true, speaks: false },
      out,
      out,
    ]),
  );
  t.equal(await daemon.value('sum(sum_over_time(by_mqtt[1h]))'), CALLERS.indexOf('device'));
});

t.test("a device's token speaks for that device alone, and a workflow's for that workflow", async (t) => {
  const { device, 'another device': other, workflow } = named(TOKENS);
  await daemon.withToken('telemetry?device=d', reading(1, { device: 'd', deviceId: 'd' }), other);
  t.strictSame((await daemon.api('label/device/values', { 'match[]': 'motor_rpm' })).data, ['other']);
  await daemon.withToken('PUT device/files/own', 'text', device);
  const statuses = [device, other].map(
    async (token) => (await daemon.withToken('device/files/own', undefined, token)).http,
  );
  t.strictSame(await Promise.all(statuses), [200, 404]);
  const borrowed = `${device.split('.')[0]}.${other.split('.')[1]}`;
  t.equal((await daemon.withToken('telemetry', reading(1), borrowed)).http, 401, "one's id with another's secret");
  t.equal((await daemon.withToken('workflows/other/trigger', {}, workflow)).http, 401);
});

t.test('every route again, once there are users', async (t) => {
  writeFiles(daemon.folder, { 'web.yml': { basic_auth_users: { ana: hashSync('secret', 4) } } });
  await eventually('the users', async () => (await daemon.request('/metrics')).http === 401);
  await tryRoutes(t, { ...VERDICTS, prometheus: VERDICTS.user, guardedTwice: VERDICTS.user, signIn: VERDICTS.user });
});

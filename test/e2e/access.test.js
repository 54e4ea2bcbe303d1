import { once } from 'node:events';
import { request as httpsRequest } from 'node:https';
import { text } from 'node:stream/consumers';
import { hashSync } from '@node-rs/bcrypt';
import t from 'tap';
import { ADMIN_TOKEN, clientFor } from '../support/api.js';
import { makeAuthority } from '../support/certificates.js';
import { runBinnacle, startBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { job, startPrometheus, startReceiver } from '../support/peers.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const WEB = '--web.config.file=web.yml';
const basic = (user, password) => ({ authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}` });

/** On a connection of its own. Resolves to the status, or to nothing if there was no answer. */
async function overTls(address, path, options) {
  try {
    const [response] = await once(
      httpsRequest(`https://${address}${path}`, { agent: false, ...options }).end(),
      'response',
    );
    await text(response);
    return response.statusCode;
  } catch {
    return undefined;
  }
}

t.test("users guard Prometheus's routes, and tokens go on guarding the fleet's", async (t) => {
  const users = { ana: hashSync('pä:ss', 4).replace('$2b$', '$2y$') };
  const web = { basic_auth_users: users, http_server_config: { headers: { 'X-Frame-Options': 'deny' } } };
  const daemon = await startDaemon(t, { flags: [WEB], files: { 'web.yml': web } });
  const statusOf = async (path, headers) => (await daemon.request(path, { headers })).http;
  const { token } = await daemon.admin('devices', { id: 'd1' });
  const callers = [
    {},
    basic('ana', 'pä:ss'),
    basic('ana', 'wrong'),
    basic('bo', 'pä:ss'),
    { authorization: `Bearer ${ADMIN_TOKEN}` },
    { authorization: `Bearer ${token}` },
  ];
  for (const path of [
    '/metrics',
    '/-/healthy',
    '/api/v1/query?query=1',
    '/federate',
    '/api/v1/status/config',
    '/api/v1/targets',
    '/api/v1/rules',
  ])
    t.strictSame(
      await Promise.all(callers.map((headers) => statusOf(path, headers))),
      [401, 200, 401, 401, 200, 401],
      path,
    );
  t.strictSame(
    await Promise.all(callers.map((headers) => statusOf('/api/v1/devices', headers))),
    [401, 401, 401, 401, 200, 403],
  );
  t.equal((await daemon.withToken('telemetry', { type: 'heartbeat' }, token)).http, 200);
  const { http, headers } = await daemon.postWrite(Buffer.alloc(0));
  t.strictSame([http, headers.get('www-authenticate'), headers.get('x-frame-options')], [401, 'Basic', 'deny']);

  writeFiles(daemon.folder, { 'web.yml': { basic_auth_users: { bo: users.ana } } });
  await eventually('the new user', async () => (await statusOf('/metrics', basic('bo', 'pä:ss'))) === 200);
  t.equal(await statusOf('/metrics', basic('ana', 'pä:ss')), 401);
  for (const [broken, cause] of [
    ['', 'removing the last user'],
    ['basic_auth_users: { bo: plain-secret }', 'not a bcrypt hash'],
  ]) {
    writeFiles(daemon.folder, { 'web.yml': broken });
    await eventually(
      cause,
      async () => (await statusOf('/metrics', {})) === 401 && daemon.log().some(({ error }) => error?.includes(cause)),
    );
  }
  t.notMatch(daemon.output.stderr, 'plain-secret');
  writeFiles(daemon.folder, { 'web.yml': { basic_auth_users: users, rate_limit: { interval: '1h', burst: 2 } } });
  await eventually('the limit', async () => (await statusOf('/metrics', {})) === 429);
  t.match(await runBinnacle(t, ['query', '1', `--server=${daemon.url}`]), { stderr: "raise the daemon's rate_limit" });
  t.equal((await daemon.withToken('telemetry', { type: 'heartbeat' }, token)).http, 200);
});

t.test(
  'TLS with client certificates, for Prometheus, the agent and the commands',
  needsPrograms('openssl', 'prometheus'),
  async (t) => {
    const [own, other] = [makeAuthority(), makeAuthority('other')];
    const [server, client] = [own.issue('IP:127.0.0.1'), own.issue('DNS:a.example,URI:spiffe://fleet/scraper')];
    const tls = {
      cert_file: 'server.crt',
      key_file: 'server.key',
      client_ca: own.ca,
      client_auth_type: 'RequireAndVerifyClientCert',
      client_allowed_sans: ['spiffe://fleet/scraper'],
      cipher_suites: ['TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384', 'TLS_ECDHE_ECDSA_WITH_CHACHA20_POLY1305_SHA256'],
    };
    const pem = { 'ca.crt': own.ca, 'client.crt': client.cert, 'client.key': client.key };
    const files = {
      'web.yml': { tls_server_config: tls },
      'server.crt': server.cert,
      'server.key': server.key,
      ...pem,
    };
    const daemon = await startDaemon(t, { flags: [WEB, '--web.route-prefix=/b'], files });
    const ask = (options) => overTls(daemon.address, '/b/-/healthy', { ca: own.ca, ...options });
    const older = (ciphers) => ({ ...client, maxVersion: 'TLSv1.2', ciphers });
    const tries = [
      client,
      older('ECDHE-ECDSA-AES256-GCM-SHA384'),
      older('ECDHE-ECDSA-AES128-GCM-SHA256'),
      {},
      other.issue('URI:spiffe://fleet/scraper'),
      own.issue('DNS:b.example'),
    ];
    t.strictSame(await Promise.all(tries.map(ask)), [200, 200, undefined, undefined, undefined, undefined]);

    const tlsConfig = { ca_file: 'ca.crt', cert_file: 'client.crt', key_file: 'client.key' };
    const prometheus = await startPrometheus(
      t,
      {
        scrape_configs: [
          job('b', daemon.address, { scheme: 'https', metrics_path: '/b/metrics', tls_config: tlsConfig }),
        ],
      },
      [],
      pem,
    );

    const env = { BINNACLE_CA_FILE: 'ca.crt', BINNACLE_CERT_FILE: 'client.crt', BINNACLE_KEY_FILE: 'client.key' };
    const url = `--server=https://${daemon.address}/b`;
    const command = async (...args) =>
      JSON.parse((await runBinnacle(t, [...args, url, '--json'], daemon.folder, env)).stdout);
    const { token } = await command('device', 'add', 'd1');
    await startBinnacle(
      t,
      ['agent', url, `--token=${token}`, '--data-dir=agent', '--listen=127.0.0.1:0'],
      daemon.folder,
      env,
    );
    t.ok(await eventually('the agent', async () => (await command('device', 'list'))[0].online));
    t.equal(await eventually('a scrape', () => prometheus.value('binnacle_build_info')), 1);

    const renewed = other.issue('IP:127.0.0.1');
    writeFiles(daemon.folder, { 'server.crt': renewed.cert, 'server.key': renewed.key });
    t.equal(await eventually('the new certificate', () => ask({ ...client, ca: other.ca })), 200);
  },
);

t.test('a fault in the web configuration stops the start, and is named', async (t) => {
  const folder = scratchFolder();
  const faults = {
    'basic_auth_users:\n  ana:\n': 'web.yml:2:',
    'basic_auth_user: {}\n': 'field basic_auth_user not found',
    'tls_server_config: { cert_file: web.yml }\n': 'missing one of key or key_file',
    'tls_server_config: { cert_file: none, key_file: none }\n': 'tls_server_config.cert_file: cannot read',
    'tls_server_config: { cert: x, key: x, client_ca: x }\n': 'set client_auth_type',
  };
  for (const [content, stderr] of Object.entries(faults)) {
    writeFiles(folder, { 'web.yml': content });
    t.match(await runBinnacle(t, ['check', 'web-config', 'web.yml'], folder), { code: 1, stderr }, stderr);
  }
  t.match(await runBinnacle(t, [WEB, '--web.listen-address=127.0.0.1:0'], folder), {
    code: 1,
    stderr: /^binnacle: web.yml:1:/,
  });
});

t.test('the path of the external URL comes before every route, unless the prefix says otherwise', async (t) => {
  const manager = await startReceiver(t);
  const config = {
    global: { evaluation_interval: '100ms' },
    rule_files: ['r.yml'],
    alerting: { alertmanagers: [{ static_configs: [{ targets: [manager.address] }] }] },
  };
  const files = { 'r.yml': { groups: [{ name: 'g', rules: [{ alert: 'A', expr: 'vector(1)' }] }] } };
  const external = '--web.external-url=https://metrics.example/prom/';
  const anyPort = '--web.listen-address=127.0.0.1:0';
  const daemon = await startDaemon(t, { config, files, flags: [external, anyPort, anyPort] });
  for (const address of [daemon.address, ...daemon.log().find(({ alsoAt }) => alsoAt).alsoAt])
    t.equal(await clientFor(`http://${address}/prom`).value('vector(2)'), 2);
  t.match(await daemon.request('/api/v1/query?query=1'), { http: 404, text: 'all start with /prom/' });
  t.equal((await daemon.request('/promx/metrics')).http, 404);
  t.equal((await daemon.request('/', { redirect: 'manual' })).headers.get('location'), '/prom/');
  t.match(await eventually('an alert', () => manager.bodies[0]), [
    { generatorURL: /^https:\/\/metrics.example\/prom\/graph\?/ },
  ]);
  t.equal(await (await daemon.restart('SIGKILL', { flags: [external, '--web.route-prefix=/'] })).value('vector(2)'), 2);
});

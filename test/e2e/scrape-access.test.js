import { createPublicKey, generateKeyPairSync, verify } from 'node:crypto';
import { createServer as createProxy } from 'node:http';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { makeAuthority } from '../support/certificates.js';
import { startDaemon, writeFiles } from '../support/daemon.js';
import { job, listening, startTarget, TEXT_FORMAT } from '../support/peers.js';
import { eventually, needsPrograms } from '../support/processes.js';

const page = (response) => response.writeHead(200, TEXT_FORMAT).end('fine 1\n');

/** Resolves to each job's error, once all have been scraped in time. */
const errorsOf = (daemon, count) =>
  eventually('a scrape of each', async () => {
    const scraped = (await daemon.targets()).filter(
      ({ health, lastError }) => health !== 'unknown' && !lastError.includes('deadline exceeded'),
    );
    return (
      scraped.length === count &&
      Object.fromEntries(scraped.map(({ scrapePool, lastError }) => [scrapePool, lastError]))
    );
  });

t.test('each way of signing in reaches the target, and no secret shows anywhere', async (t) => {
  const { privateKey } = generateKeyPairSync('rsa', {
    modulusLength: 2048,
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
  });
  const [seen, grants] = [{}, []];
  const address = await startTarget(t, async (request, response) => {
    if (request.url !== '/token') {
      seen[request.url] = request.headers;
      const location = {
        '/away': `http://localhost:${address.split(':')[1]}/elsewhere`,
        '/near': '/moved',
        '/stay': '/never',
      }[request.url];
      return location ? response.writeHead(307, { location }).end() : page(response);
    }
    grants.push({
      ...Object.fromEntries(new URLSearchParams(await text(request))),
      authorization: request.headers.authorization,
    });
    response
      .writeHead(200, { 'content-type': 'application/json' })
      .end('{"access_token":"hush-granted","token_type":"bearer","expires_in":3600}');
  });
  const oauth2 = { client_id: 'me', token_url: `http://${address}/token`, scopes: ['a', 'b'] };
  const ways = {
    basic: { basic_auth: { username: 'ana', password: 'hush-1' } },
    file: { authorization: { type: 'Token', credentials_file: 'token' } },
    headers: { http_headers: { 'X-Key': { values: ['a'], secrets: ['hush-2'] } }, params: { module: ['x y'] } },
    oauth2: { oauth2: { ...oauth2, client_secret: 'hush-3' } },
    jwt: {
      oauth2: {
        ...oauth2,
        grant_type: 'urn:ietf:params:oauth:grant-type:jwt-bearer',
        client_certificate_key: privateKey,
      },
    },
    away: { bearer_token: 'hush-4' },
    near: { bearer_token: 'hush-4' },
    broken: { bearer_token: 'hush-9\nmore' },
    mistyped: { proxy_from_environment: true, static_configs: [{ targets: ['pump.invalid'] }] },
    stay: { follow_redirects: false },
    unreadable: { basic_auth: { username: 'ana', password_file: 'none' } },
  };
  const jobs = Object.entries(ways).map(([name, keys]) =>
    job(name, address, { metrics_path: `/${name}`, scrape_interval: '1s', ...keys }),
  );
  const remote = [{ url: `http://ana:hush-5@${address}/write`, headers: { 'X-Key': 'hush-6' } }];
  const daemon = await startDaemon(t, {
    config: { scrape_configs: jobs, remote_write: remote },
    files: { token: 'hush-7\n' },
    flags: ['--log.level=debug'],
    env: { HTTP_PROXY: 'ana:hush/8@127.0.0.1:1', NO_PROXY: 'localhost' },
  });
  await eventually('seven that are up', async () => (await daemon.value('sum(up)')) === 7);
  t.match(await errorsOf(daemon, jobs.length), {
    broken: 'has a line break',
    mistyped: /^HTTP_PROXY is not a valid URL/,
    stay: 'HTTP status 307',
    unreadable: /cannot read .*none/,
  });
  t.hasStrict(seen, {
    '/basic': { authorization: `Basic ${btoa('ana:hush-1')}`, 'x-prometheus-scrape-timeout-seconds': '1' },
    '/file': { authorization: 'Token hush-7' },
    '/headers?module=x+y': { 'x-key': 'a, hush-2' },
    '/oauth2': { authorization: 'Bearer hush-granted' },
    '/moved': { authorization: 'Bearer hush-4' },
  });
  t.strictSame(
    [seen['/elsewhere'].authorization, seen['/never']],
    [undefined, undefined],
    'a secret does not follow to another host',
  );
  t.hasStrict(
    grants.find(({ assertion }) => !assertion),
    { grant_type: 'client_credentials', scope: 'a b', authorization: `Basic ${btoa('me:hush-3')}` },
  );
  const [head, claims, signature] = grants.find(({ assertion }) => assertion).assertion.split('.');
  t.ok(
    verify(
      'sha256',
      Buffer.from(`${head}.${claims}`),
      createPublicKey(privateKey),
      Buffer.from(signature, 'base64url'),
    ),
  );

  writeFiles(daemon.folder, { token: 'hush-8' });
  await eventually('the new token', () => seen['/file'].authorization === 'Token hush-8');
  t.equal(grants.length, 2, 'a token is used until it expires');
  writeFiles(daemon.folder, { 'config.yml': { scrape_configs: [job('a', address, { basic_auth: 'hush-9' })] } });
  const paths = ['/api/v1/status/config', '/api/v1/status/flags', '/api/v1/targets', '/metrics'];
  const shown = await Promise.all([
    daemon.request('/-/reload', { method: 'POST' }),
    ...paths.map((path) => daemon.request(path)),
  ]);
  t.match(shown[1].data.yaml, 'password: <secret>');
  t.notMatch([...shown.map((answer) => answer.text), daemon.output.stderr].join(), /hush|PRIVATE KEY/);
});

t.test('TLS and proxies', needsPrograms('openssl'), async (t) => {
  const { ca, issue } = makeAuthority();
  const serve = (names) =>
    listening(
      t,
      createServer({ ...issue(names), ca, requestCert: true }, (_, response) => page(response)),
    );
  const [secure, named, client, passed] = [
    await serve('IP:127.0.0.1'),
    await serve('DNS:node.example'),
    issue('DNS:c'),
    [],
  ];
  const proxy = createProxy((request, response) => {
    passed.push(`${request.url} ${request.headers.host} ${request.headers['proxy-authorization']}`);
    page(response);
  }).on('connect', (request, socket) => {
    passed.push(`${request.url} ${request.headers['x-pass']}`);
    const onward = connect(secure.split(':')[1], '127.0.0.1').on('error', () => {});
    socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(onward).pipe(socket);
  });
  const proxyUrl = `http://${await listening(t, proxy)}`;
  const over = (name, address, tls, keys) =>
    job(name, address, { scheme: 'https', scrape_interval: '2s', tls_config: { ca, ...client, ...tls }, ...keys });
  const jobs = [
    over('good', secure),
    over('named', named, { server_name: 'node.example' }),
    over('careless', named, { insecure_skip_verify: true }),
    over('misnamed', named),
    over('unknown', secure, { ca: undefined }),
    over('anonymous', secure, { cert: undefined, key: undefined }),
    over('tunnelled', secure, {}, { proxy_url: proxyUrl, proxy_connect_header: { 'X-Pass': ['p'] } }),
    over('excepted', secure, {}, { proxy_url: 'http://127.0.0.1:1', no_proxy: '127.0.0.0/8' }),
    job('proxied', '127.0.0.1:1', { proxy_url: proxyUrl.replace('//', '//u:p%40@'), scrape_interval: '2s' }),
  ];
  const errors = await errorsOf(await startDaemon(t, { config: { scrape_configs: jobs } }), jobs.length);
  t.strictSame(
    Object.keys(errors).filter((name) => errors[name]),
    ['anonymous', 'misnamed', 'unknown'],
  );
  t.match(errors, { misnamed: 'does not match', unknown: 'certificate' });
  t.strictSame([...new Set(passed)].sort(), [
    `${secure} p`,
    `http://127.0.0.1:1/metrics 127.0.0.1:1 Basic ${btoa('u:p@')}`,
  ]);
});

t.test('authorities are trusted as Prometheus trusts them', needsPrograms('openssl'), async (t) => {
  const authorities = [makeAuthority('bundled'), makeAuthority('filed'), makeAuthority('intermediate', true)];
  const keys = authorities.map(({ issue }) => issue('IP:127.0.0.1'));
  const answer = (_, response) => page(response);
  const [bundled, filed, middle] = await Promise.all(keys.map((each) => listening(t, createServer(each, answer))));
  const over = (name, address, ca) =>
    job(name, address, { scheme: 'https', scrape_interval: '1s', tls_config: { ca } });
  const jobs = [
    over('bundled', bundled),
    over('filed', filed),
    over('intermediate', middle, authorities[2].ca),
    over('pinned', middle, keys[2].cert),
    job('proxied', 'localhost:2', {
      scrape_interval: '1s',
      proxy_url: `https://${middle}`,
      tls_config: { ca: authorities[2].ca },
    }),
    over('unknown', middle),
    over('replaced', bundled, authorities[2].ca),
    over('plain', await startTarget(t, answer)),
  ];
  const daemon = await startDaemon(t, {
    config: { scrape_configs: jobs },
    files: { 'bundle.pem': authorities[0].ca, 'trusted/own.pem': authorities[1].ca },
    env: { SSL_CERT_FILE: 'bundle.pem', SSL_CERT_DIR: 'absent:trusted' },
  });
  const errors = await errorsOf(daemon, jobs.length);
  t.strictSame(
    Object.keys(errors).filter((name) => errors[name]),
    ['plain', 'replaced', 'unknown'],
  );
  t.equal(errors.plain, 'the server answered without TLS; use the scheme http');
});

t.test('a mistyped address is a target that is down, and a port alone is on this machine', async (t) => {
  const port = (await startTarget(t, (_, response) => page(response))).split(':')[1];
  const mistyped = [
    '<host>:9100',
    'localhost:port',
    '127.0.0.256:1',
    '::1',
    `127.0.0.1:${port} `,
    `127.0.0.1:${port}?`,
  ];
  const jobs = [...mistyped, `:${port}`].map((address) => job(address, address, { scrape_interval: '1s' }));
  const daemon = await startDaemon(t, { config: { scrape_configs: jobs } });
  const errors = await errorsOf(daemon, jobs.length);
  for (const address of mistyped) t.match(errors[address], 'the address is not valid; write host:port');
  t.equal(await daemon.value('count(up == 0)'), mistyped.length);
  t.equal(await daemon.value(`fine{instance=":${port}"}`), 1);
});

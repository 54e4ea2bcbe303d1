import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { WebSocket } from 'ws';
import { ADMIN_TOKEN } from '../support/api.js';
import { startFleet } from '../support/fleet.js';

const ELSEWHERE = 'http://127.0.0.1:1';

const daemon = await startFleet(t);
const signIn = (token, origin = daemon.url) =>
  daemon.request('/api/v1/session', { method: 'POST', headers: { authorization: `Bearer ${token}`, origin } });
const cookieOf = ({ headers }) => headers.get('set-cookie').split(';')[0];
const [cookie, token] = [cookieOf(await signIn(ADMIN_TOKEN)), await daemon.addDevice('pump')];
const ask = async (method, route, headers) =>
  (await daemon.request(`/api/v1/${route}`, { method, headers: { cookie, ...headers } })).http;

t.test('only the admin token signs in, and only from the own page', async (t) => {
  t.strictSame(
    [(await signIn('wrong')).http, (await signIn(token)).http, (await signIn(ADMIN_TOKEN, ELSEWHERE)).http],
    [401, 401, 403],
  );
  t.notMatch(readFileSync(join(daemon.folder, 'data/sessions.json'), 'utf8'), cookie.split('=')[1]);
});

t.test("the cookie counts only from the daemon's own pages", async (t) => {
  const change = (headers) => ask('PUT', 'devices/pump/alarms/Leak', headers);
  t.equal(await change({ origin: daemon.url }), 200);
  for (const headers of [
    {},
    { origin: ELSEWHERE },
    { origin: 'null' },
    { 'sec-fetch-site': 'same-site', origin: daemon.url },
  ])
    t.equal(await change(headers), 403, JSON.stringify(headers));
  t.strictSame([await ask('GET', 'devices'), await ask('GET', 'devices', { origin: ELSEWHERE })], [200, 403]);
});

t.test("a browser's WebSocket is checked for its origin, and a cookie opens none", async (t) => {
  const outcome = (protocols, headers) => {
    const socket = new WebSocket(`ws://${daemon.address}/ws/device`, protocols, { headers });
    return once(socket, 'open').then(
      () => (socket.terminate(), socket.protocol),
      ({ message }) => message.slice(-3),
    );
  };
  t.equal(await outcome(['json', `bearer.${token}`], { origin: daemon.url }), 'json');
  t.equal(await outcome(['json', `bearer.${token}`], { origin: ELSEWHERE }), '403');
  t.equal(await outcome(['json'], { origin: daemon.url, cookie }), '401');
});

t.test("pages run only their own scripts, and a device's file is never a page", async (t) => {
  const policy = (await daemon.request('/')).headers.get('content-security-policy');
  t.match(policy, /^default-src 'none'; script-src 'self';.*frame-ancestors 'none'/);
  t.notMatch(policy, 'unsafe');
  t.equal((await daemon.request('/assets/..%2Fprogram.js')).http, 404);
  await daemon.admin('PUT devices/pump/files/page.html', '<script></script>');
  const { headers } = await daemon.request('/api/v1/devices/pump/files/page.html', { headers: { cookie } });
  t.strictSame(
    [headers.get('content-type'), headers.get('x-content-type-options')],
    ['application/octet-stream', 'nosniff'],
  );
});

t.test('signing out, or a new admin token, ends a session', async (t) => {
  const other = cookieOf(await signIn(ADMIN_TOKEN));
  await ask('DELETE', 'session', { origin: daemon.url });
  t.strictSame([await ask('GET', 'devices'), await ask('GET', 'devices', { cookie: other })], [401, 200]);
  await daemon.restart('SIGTERM', { env: { BINNACLE_TOKEN: 'another-admin-token-for-tests' } });
  t.equal(await ask('GET', 'devices', { cookie: other }), 401);
});

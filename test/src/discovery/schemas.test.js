import t from 'tap';
import { loadSource } from '../../support/sources.js';

const loadKind = (kind, section) => loadSource(`${kind}_sd_configs`, section);
const selecting = (selector) => ({ role: 'pod', selectors: [{ role: 'pod', ...selector }] });
const SERVER = 'https://127.0.0.1:1';

t.test('a fault has its place and cause, and shows no secret', async (t) => {
  const cases = [
    ['dns', {}, 'must contain at least one DNS record name'],
    ['dns', { names: ['a'], type: 'A' }, 'a port is required'],
    ['dns', { names: ['a'], type: 'TXT' }, 'type: expected SRV, A, AAAA, MX or NS'],
    ['dns', { names: ['a'], type: 'A', port: 65536 }, 'port: must be at most 65535'],
    ['dns', { names: ['a'], servers: ['ns.test:53'] }, 'servers[0]: expected an IP address'],
    ['dns', { names: ['a'], servers: ['127.0.0.1:0'] }, 'servers[0]: expected an IP address'],
    ['consul', { server: ' ' }, 'requires a server address'],
    ['consul', { server: 'u:hush@host' }, 'server: expected host:port'],
    ['consul', { server: 'unix:///run/consul.sock' }, 'server: expected host:port'],
    ['consul', { token: 'hush\n' }, 'token: a header cannot hold a line break'],
    ['consul', { token: 'hush', authorization: { credentials: 'hush' } }, 'at most one of consul SD token'],
    ['consul', { password: 'hush', basic_auth: { username: 'u' } }, 'username and password and basic auth'],
    ['consul', { password: 'hush', bearer_token: 'hush' }, 'at most one of basic_auth'],
    ['kubernetes', {}, 'role: expected pod or service'],
    ['kubernetes', { role: 'pod', bearer_token: 'hush' }, "provide the 'api_server' URL"],
    ['kubernetes', { role: 'pod', api_server: SERVER, kubeconfig_file: 'k' }, "'kubeconfig_file' and 'api_server'"],
    ['kubernetes', { role: 'pod', api_server: SERVER, namespaces: { own_namespace: true } }, 'own_namespace'],
    ['kubernetes', { role: 'pod', namespaces: { names: ['../secrets'] } }, 'is not a name that a namespace can have'],
    ['kubernetes', selecting({ role: 'service' }), 'pod role supports only pod, node selectors'],
    ['kubernetes', selecting({ field: 'a=b,c' }), "invalid selector: 'a=b,c'; can't understand 'c'"],
    ['kubernetes', selecting({ label: 'app: web' }), "can't understand 'app: web'"],
    ['kubernetes', selecting({ label: 'app in (a' }), 'invalid selector'],
  ];
  for (const [kind, section, cause] of cases) {
    const { message } = t.throws(
      () => loadKind(kind, section),
      new RegExp(String.raw`c.yml:1:\d+: scrape_configs\[0].${kind}_sd`),
    );
    t.match(message, cause);
    t.notMatch(message, 'hush');
  }
});

t.test('every form of selector is taken', async (t) => {
  for (const label of ['', 'a', '!a', 'a.io/b = c, d!=e,f==', 'a in (b, c),d notin(e)', 'a>1'])
    t.strictSame(loadKind('kubernetes', selecting({ label, field: String.raw`a!=b\,c,d==e` })).warnings, []);
});

t.test('a key without effect gives a warning', async (t) => {
  const cases = [
    ['dns', { names: ['a'], port: 1 }, 'port: has no effect'],
    ['kubernetes', { role: 'service', attach_metadata: { node: true } }, 'attach_metadata.node: has no effect'],
    ['kubernetes', { role: 'node', namespaces: { names: ['a'] } }, 'namespaces: has no effect'],
    ['kubernetes', selecting({ role: 'node', label: 'a' }), 'selectors[0]: has no effect'],
    [
      'kubernetes',
      { role: 'pod', kubeconfig_file: '', follow_redirects: true, enable_http2: true },
      'enable_http2: has no effect',
    ],
  ];
  for (const [kind, section, warning] of cases) t.match(loadKind(kind, section).warnings, { length: 1, 0: warning });
});

t.test('the configuration is shown without its secrets', async (t) => {
  const section = { server: 'http://u:hush@host', token: 'hush', password: 'hush', node_meta: { key: 'rack' } };
  const shown = loadKind('consul', section).read.shownText();
  t.match(shown, /token: <secret>[^]*key: rack/);
  t.notMatch(shown, 'hush');
});

import { join } from 'node:path';
import t from 'tap';
import { stringify } from 'yaml';
import { kubernetesSource } from '#src/discovery/kubernetes/cluster.js';
import { readKubeconfig } from '#src/discovery/kubernetes/kubeconfig.js';
import { makeAuthority } from '../../support/certificates.js';
import { writeFiles } from '../../support/daemon.js';
import { pod, startKubernetes } from '../../support/kubernetes-server.js';
import { needsPrograms } from '../../support/processes.js';
import { scratchFolder } from '../../support/scratch.js';
import { discover, runSource, sourceConfig } from '../../support/sources.js';

const STEP_MS = 4000;
const PODS = [pod('a', '10.0.0.1'), pod('b', '10.0.0.2', { namespace: 'own' })];
const BOTH = ['10.0.0.1:80', '10.0.0.2:80'];

const kubeconfig = (cluster, user) => ({
  apiVersion: 'v1',
  kind: 'Config',
  preferences: {},
  'current-context': 'here',
  contexts: [{ name: 'here', context: { cluster: 'c', user: 'u', namespace: 'default' } }],
  clusters: [{ name: 'c', cluster }],
  users: [
    { name: 'unused', user: { exec: { command: 'login' } } },
    { name: 'u', user },
  ],
});

function written(content, others = {}, folder = scratchFolder()) {
  writeFiles(folder, { config: typeof content === 'string' ? content : stringify(content), ...others });
  return join(folder, 'config');
}

function certificate() {
  const { ca, issue } = makeAuthority();
  return { ca, ...issue('IP:127.0.0.1') };
}

const demand = (cluster, authorization) =>
  (cluster.refuse = ({ headers }) => (headers.authorization === authorization ? undefined : 401));

const inPod = (t, keys, environment) =>
  runSource(t, kubernetesSource(sourceConfig('kubernetes_sd_configs', { role: 'pod', ...keys }).section, environment));

t.test('in a cluster, the service account is used, and its new token', needsPrograms('openssl'), async (t) => {
  const [tls, accountFolder] = [certificate(), scratchFolder()];
  const cluster = await startKubernetes(t, { pods: PODS }, tls);
  writeFiles(accountFolder, { 'ca.crt': tls.ca, token: 'first\n', namespace: 'own' });
  demand(cluster, 'Bearer first');
  const env = { KUBERNETES_SERVICE_HOST: '127.0.0.1', KUBERNETES_SERVICE_PORT: String(cluster.port) };
  const run = inPod(t, { namespaces: { own_namespace: true } }, { env, accountFolder });
  await run.finds(['10.0.0.2:80']);
  demand(cluster, 'Bearer second');
  await run.until('the refusal', () => cluster.dropWatches() ?? run.warnings.length > 0, STEP_MS);
  t.match(run.warnings[0], /answered 401/);
  writeFiles(accountFolder, { token: 'second' });
  cluster.remove('pods', PODS[1]);
  await run.finds([], STEP_MS);
  await discover(t, 'kubernetes_sd_configs', { role: 'pod', api_server: cluster.url }).warns(/self-signed/);
});

t.test('outside a cluster, the error names the ways in', async (t) => {
  t.match(await inPod(t, {}, { env: {}, accountFolder: scratchFolder() }).ended, {
    message: /set api_server or kubeconfig_file/,
  });
});

t.test('a kubeconfig may hold certificates, or name their files', needsPrograms('openssl'), async (t) => {
  const tls = certificate();
  const { url: server } = await startKubernetes(t, { pods: PODS }, { ...tls, requestCert: true });
  const [ca, cert, key] = [tls.ca, tls.cert, tls.key].map((pem) => btoa(pem));
  for (const config of [
    kubeconfig(
      { server, 'certificate-authority-data': ca },
      { 'client-certificate-data': cert, 'client-key-data': key },
    ),
    kubeconfig({ server, 'certificate-authority': 'ca' }, { 'client-certificate': 'cert', 'client-key': 'key' }),
  ]) {
    const run = discover(t, 'kubernetes_sd_configs', { role: 'pod', kubeconfig_file: written(config, tls) });
    t.ok(await run.finds(BOTH));
  }
});

t.test('a kubeconfig that is written anew is used without a reload', async (t) => {
  const [cluster, folder] = [await startKubernetes(t, { pods: PODS }), scratchFolder()];
  const write = (user) => written(kubeconfig({ server: cluster.url }, user), { token: 'from-file' }, folder);
  demand(cluster, 'Basic dTpw');
  const run = discover(t, 'kubernetes_sd_configs', {
    role: 'pod',
    kubeconfig_file: write({ username: 'u', password: 'p' }),
  });
  await run.until('the watch', () => cluster.watches.size === 1);
  demand(cluster, 'Bearer from-file');
  write({ tokenFile: 'token' });
  cluster.dropWatches();
  cluster.remove('pods', PODS[0]);
  await run.finds(['10.0.0.2:80'], STEP_MS);
  t.strictSame(run.warnings, []);
});

t.test('a fault in a kubeconfig has its place, and shows no secret', async (t) => {
  const server = 'https://127.0.0.1:1';
  const cases = [
    [
      kubeconfig({ server }, { exec: { command: 'hush' } }),
      /config:\d+:\d+: users\[1].user.exec: is not supported; give the user a token/,
    ],
    [kubeconfig({ server }, { 'auth-provider': { name: 'oidc' } }), /auth-provider: is not supported/],
    [kubeconfig({ server }, { as: 'admin' }), /user.as: is not supported/],
    [kubeconfig({ server }, { tokn: 'hush' }), /tokn: is not a known key/],
    [kubeconfig({ server }, { 'client-key-data': 'hush' }), /client-key-data: expected PEM/],
    [kubeconfig({ server }, 'hush'), /users\[1].user: expected keys with values$/],
    [kubeconfig({}, {}), /clusters\[0].cluster.server: is missing/],
    [{ ...kubeconfig({ server }, {}), 'current-context': 'gone' }, /there is no context named "gone"/],
    ['hush', /config:1:1: expected keys with values$/],
    ['', /current-context: is missing/],
  ];
  for (const [content, message] of cases)
    t.notMatch(t.throws(() => readKubeconfig(written(content)), message).message, 'hush');
});

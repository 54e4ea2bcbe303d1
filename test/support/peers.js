import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { clientFor } from './api.js';
import { writeFiles } from './daemon.js';
import { eventually, freeAddress, launch } from './processes.js';
import { scratchFolder } from './scratch.js';

async function startPeer(t, program, args, readyPath, cwd, given) {
  const address = given ?? (await freeAddress());
  const addressFlag = program.startsWith('v') ? `-httpListenAddr=${address}` : `--web.listen-address=${address}`;
  const peer = launch(t, program, [addressFlag, ...args], { cwd });
  await eventually(program, async () => (await fetch(`http://${address}${readyPath}`)).ok);
  return { ...peer, ...clientFor(`http://${address}`), address };
}

export function startPrometheus(t, config, flags = [], files = {}) {
  const folder = scratchFolder();
  writeFiles(folder, { 'config.yml': config, ...files });
  return startPeer(
    t,
    'prometheus',
    ['--config.file=config.yml', '--storage.tsdb.path=data', ...flags],
    '/-/ready',
    folder,
  );
}

/** Give it the `folder` and `address` of an earlier one to start that again. */
export async function startVictoriaMetrics(t, { folder = scratchFolder(), address, more = [] } = {}) {
  const flags = ['-storageDataPath=data', '-retentionPeriod=1y', '-search.latencyOffset=0s', '-search.disableCache'];
  return { ...(await startPeer(t, 'victoria-metrics', [...flags, ...more], '/health', folder, address)), folder };
}

export function startVmagent(t, config, writeUrl) {
  const folder = scratchFolder();
  writeFiles(folder, { 'config.yml': config });
  const flags = ['-promscrape.config=config.yml', `-remoteWrite.url=${writeUrl}`, '-remoteWrite.flushInterval=200ms'];
  return startPeer(t, 'vmagent', flags, '/health', folder);
}

/** With clustering off. It passes each change on at once to the webhook at `address`. */
export function startAlertmanager(t, address) {
  const folder = scratchFolder();
  const route = { receiver: 'hook', group_by: ['...'], group_wait: '0s', group_interval: '200ms' };
  writeFiles(folder, {
    'config.yml': { route, receivers: [{ name: 'hook', webhook_configs: [{ url: `http://${address}/` }] }] },
  });
  const flags = ['--config.file=config.yml', '--storage.path=data', '--cluster.listen-address='];
  return startPeer(t, 'prometheus-alertmanager', flags, '/-/ready', folder);
}

/** A broker that lets anyone in. */
export function launchMosquitto(t, address) {
  const folder = scratchFolder();
  writeFiles(folder, {
    'broker.conf': `listener ${address.split(':')[1]} 127.0.0.1\nallow_anonymous true\nmax_queued_messages 0\n`,
  });
  return launch(t, 'mosquitto', ['-c', 'broker.conf'], { cwd: folder });
}

const FEW_COLLECTORS = ['disable-defaults', 'cpu', 'meminfo', 'loadavg', 'stat', 'netdev', 'time', 'uname'].map(
  (name) => `--collector.${name}`,
);

export const startNodeExporter = (t, flags = FEW_COLLECTORS) =>
  startPeer(t, 'prometheus-node-exporter', flags, '/metrics');

/** Has `server` listen until `t` ends. Resolves to its address. */
export async function listening(t, server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

/** A scrape target that answers with `handle(request, response)`. Resolves to its address. */
export const startTarget = (t, handle) => listening(t, createServer(handle));

/** A server that keeps the JSON bodies that it answers with 200. `statusFor` may choose another, or none to hang. */
export async function startReceiver(t, statusFor = () => 200) {
  const bodies = [];
  const address = await startTarget(t, async (request, response) => {
    const body = await json(request).catch(() => undefined);
    const status = statusFor(request, body);
    if (status === 200) bodies.push(body);
    if (status) response.writeHead(status).end();
  });
  return { address, bodies };
}

export const TEXT_FORMAT = { 'content-type': 'text/plain; version=0.0.4' };

/** A target that answers with what `page()` gives at the time. */
export const startPage = (t, page, headers = TEXT_FORMAT) =>
  startTarget(t, (_, response) => response.writeHead(200, headers).end(page()));

export const job = (name, address, settings = {}) => ({
  job_name: name,
  scrape_interval: '200ms',
  static_configs: [{ targets: [address] }],
  ...settings,
});

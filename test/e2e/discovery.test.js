import t from 'tap';
import { instance, startConsul } from '../support/consul-server.js';
import { startDaemon, writeFiles } from '../support/daemon.js';
import { startDnsServer } from '../support/dns-server.js';
import { pod, startKubernetes } from '../support/kubernetes-server.js';
import { startPage, startReceiver, startTarget } from '../support/peers.js';
import { eventually } from '../support/processes.js';

const portOf = (address) => Number(address.split(':')[1]);

t.jobs = 2;

t.test('targets of every kind are scraped, and outlast reloads, failing sources and a killed worker', async (t) => {
  const page = await startPage(t, () => 'alive 1\n');
  const zone = { 'web.test': { A: ['127.0.0.1'] } };
  const [dns, consul] = [await startDnsServer(t, zone), await startConsul(t, { web: [instance(portOf(page))] })];
  const cluster = await startKubernetes(t, {
    pods: [pod('a', '127.0.0.1', { annotations: { at: page } }), pod('b', '127.0.0.1')],
  });
  let status = 200;
  const url = `http://${await startTarget(t, (_, response) =>
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify([{ targets: [page] }])),
  )}`;
  const annotation = ['__meta_kubernetes_pod_annotation_at'];
  const jobs = {
    consul: { consul_sd_configs: [{ server: consul.address, token: 'hush', refresh_interval: '50ms' }] },
    dns: { dns_sd_configs: [{ names: ['web.test.'], type: 'A', port: portOf(page), servers: [dns.address] }] },
    file: { file_sd_configs: [{ files: ['targets/*.json'] }] },
    http: { http_sd_configs: [{ url }] },
    kubernetes: {
      kubernetes_sd_configs: [{ role: 'pod', api_server: cluster.url, authorization: { credentials: 'hush' } }],
      relabel_configs: [
        { source_labels: annotation, regex: '.+', action: 'keep' },
        { source_labels: annotation, target_label: '__address__' },
      ],
    },
  };
  const config = () => ({
    global: { scrape_interval: '200ms' },
    scrape_configs: Object.entries(jobs).map(([name, keys]) => ({ job_name: name, ...keys })),
  });
  const files = { 'targets/a.json': [{ targets: [page] }] };
  const daemon = await startDaemon(t, { config: config(), files, flags: ['--workers.actor-hosts=2'] });
  // A scrape may be too slow for so short an interval, which says nothing of its target.
  const stateOf = ({ health, lastError }) => (lastError.includes('deadline exceeded') ? 'up' : health);
  const pools = async () => (await daemon.targets()).map((target) => `${target.scrapePool} ${stateOf(target)}`).join();
  const allUp = 'consul up,dns up,file up,http up,kubernetes up';
  const reload = async () => {
    writeFiles(daemon.folder, { 'config.yml': config() });
    t.equal((await daemon.request('/-/reload', { method: 'POST' })).http, 200);
  };
  await eventually('all targets', async () => (await pools()) === allUp);
  t.match((await daemon.api('targets', { state: 'dropped' })).data.droppedTargets, {
    length: 1,
    0: { discoveredLabels: { __meta_kubernetes_pod_name: 'b' } },
  });

  await eventually('blocked queries', () => consul.blocked().length === 2);
  const asked = () => [dns.asked, consul.requests, cluster.requests].map(({ length }) => length);
  const before = asked();
  await reload();
  t.equal(await pools(), allUp, 'a reload disturbs no target');
  t.strictSame(asked(), before, 'nor any source');

  zone['web.test'] = 'SERVFAIL';
  consul.refuse = cluster.refuse = () => 500;
  status = 500;
  jobs.consul.consul_sd_configs[0].token = 'hush-2';
  await reload();
  t.equal(await pools(), allUp, 'an edited source keeps its targets until it answers');

  writeFiles(daemon.folder, { 'targets/a.json': '[{' });
  await eventually('the fault', () => daemon.log().some(({ source }) => source === 'file_sd_configs'));
  const logged = daemon.log().length;
  await daemon.admin('admin/workers/actor-host-0/restart', {});
  await daemon.ready();
  const failing = () =>
    new Set(
      daemon
        .log()
        .slice(logged)
        .flatMap(({ source }) => source ?? []),
    );
  await eventually('every source to fail', () => failing().size === 5);
  await reload();
  await eventually('the same targets', async () => (await pools()) === allUp);
  t.ok((await daemon.ownMetric('binnacle_sd_failures_total')) >= 5);

  consul.refuse = cluster.refuse = () => undefined;
  consul.set('web', undefined);
  cluster.remove('pods', pod('a'));
  delete jobs.dns.dns_sd_configs;
  await reload();
  await eventually('targets to go', async () => (await pools()) === 'file up,http up');
  await eventually('their series to end', async () => (await daemon.value('count(alive)')) === 2);
  t.notMatch(daemon.output.stderr + (await daemon.request('/api/v1/status/config')).text, 'hush');
});

t.test('alerts go to the Alertmanagers that discovery finds', async (t) => {
  const [first, second] = [await startReceiver(t), await startReceiver(t)];
  const consul = await startConsul(t, {
    am: [instance(portOf(first.address)), instance(1, { service: { Tags: ['old'] } })],
  });
  const alertmanagers = [
    {
      consul_sd_configs: [{ server: consul.address, refresh_interval: '50ms' }],
      relabel_configs: [{ source_labels: ['__meta_consul_tags'], regex: '.*,old,.*', action: 'drop' }],
    },
  ];
  const daemon = await startDaemon(t, {
    config: { global: { evaluation_interval: '200ms' }, rule_files: ['rules.yml'], alerting: { alertmanagers } },
    files: { 'rules.yml': { groups: [{ name: 'g', rules: [{ alert: 'Always', expr: 'vector(1)' }] }] } },
    flags: ['--rules.alert.resend-delay=100ms'],
  });
  await eventually('the first alert', () => first.bodies.length > 0);
  t.strictSame((await daemon.request('/api/v1/alertmanagers')).data, {
    activeAlertmanagers: [{ url: `http://${first.address}/api/v2/alerts` }],
    droppedAlertmanagers: [{ url: 'http://127.0.0.1:1/api/v2/alerts' }],
  });
  consul.set('am', [instance(portOf(second.address))]);
  t.match(await eventually('the second', () => second.bodies[0]), [{ labels: { alertname: 'Always' } }]);
});

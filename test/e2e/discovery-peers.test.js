import t from 'tap';
import { instance, startConsul } from '../support/consul-server.js';
import { startDaemon, writeFiles } from '../support/daemon.js';
import { named, startKubernetes, WEB_POD } from '../support/kubernetes-server.js';
import { startPrometheus, startTarget, startVictoriaMetrics } from '../support/peers.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

/** All targets are dropped, so that none is contacted. */
const dropping = (name, keys) => ({
  job_name: name,
  ...keys,
  relabel_configs: [{ source_labels: ['job'], regex: '.*', action: 'drop' }],
});

function startScrapingVictoriaMetrics(t, config) {
  const folder = scratchFolder();
  writeFiles(folder, { 'config.yml': config });
  const intervals = ['consul', 'kubernetes'].map((kind) => `-promscrape.${kind}SDCheckInterval=1s`);
  return startVictoriaMetrics(t, { folder, more: ['-promscrape.config=config.yml', ...intervals] });
}

/** The sorted labels of each target, from Binnacle and from the peer. */
function discoveredByBoth(t, startPeer, jobs, count, isCompared) {
  const discovered = async (start) => {
    const server = await start();
    const dropped = await eventually(`${count} targets`, async () => {
      const { droppedTargets } = JSON.parse((await server.request('/api/v1/targets')).text).data;
      return droppedTargets.length >= count && droppedTargets;
    });
    const lines = dropped.map(({ discoveredLabels }) =>
      Object.entries(discoveredLabels)
        .filter(([name, value]) => value !== '' && isCompared(name))
        .map((pair) => pair.join('='))
        .sort(),
    );
    return lines.sort();
  };
  const config = { scrape_configs: jobs };
  return Promise.all([() => startDaemon(t, { config }), () => startPeer(t, config)].map(discovered));
}

t.jobs = 2;

t.test('Prometheus finds the same labels in a file and at a URL', needsPrograms('prometheus'), async (t) => {
  const [groups, folder] = [[{ targets: ['a:1', 'b:1'], labels: { job: 'own', __meta_x: 'y' } }], scratchFolder()];
  writeFiles(folder, { 'a.json': groups });
  const lister = await startTarget(t, (_, response) =>
    response.setHeader('content-type', 'application/json').end(JSON.stringify(groups)),
  );
  const job = dropping('j', {
    file_sd_configs: [{ files: [`${folder}/*.json`] }],
    http_sd_configs: [{ url: `http://${lister}/` }],
  });
  // Prometheus 2 has no labels for histograms.
  t.strictSame(...(await discoveredByBoth(t, startPrometheus, [job], 4, (name) => !name.includes('histograms'))));
});

/** Debian's VictoriaMetrics lacks these, or gives them to other roles than Prometheus does. */
const UNSHARED = /_(container_(id|image|init)|service_(port_number|cluster_ip|type))$/;

// Debian builds Prometheus without these two kinds.
t.test(
  'VictoriaMetrics finds the same labels in Consul and Kubernetes',
  needsPrograms('victoria-metrics'),
  async (t) => {
    const checks = (Status, CheckID = 'own') => ({
      checks: [
        { CheckID: 'w', Status: 'warning' },
        { CheckID, Status },
      ],
    });
    const node = { Meta: { 'rack-id': 'r1', empty: '' }, TaggedAddresses: { lan_ipv4: '127.0.0.2' } };
    const consul = await startConsul(t, {
      web: [
        instance(1, { node, service: { Tags: ['a', 'b c'], Meta: { 'v.1': 'x' }, Namespace: 'team' } }),
        instance(2, { service: { Address: '::1' }, ...checks('passing') }),
      ],
      db: [
        instance(3, checks('critical')),
        instance(4, checks('critical', '_node_maintenance')),
        instance(5, checks('critical', '_service_maintenance:id-5')),
      ],
    });
    const [metadata, ports] = [
      named('web', { labels: { 'kubernetes.io/service-name': 'web' } }),
      [{ name: 'web', port: 80, protocol: 'TCP' }],
    ];
    const targetRef = { kind: 'Pod', ...named('web-1') };
    const cluster = await startKubernetes(t, {
      // VictoriaMetrics leaves an endpoint's labels off the other ports of its pod.
      pods: [{ ...WEB_POD, spec: { ...WEB_POD.spec, initContainers: [] } }],
      services: [{ metadata, spec: { type: 'ClusterIP', clusterIP: '10.2.0.1', ports } }],
      endpoints: [
        { metadata, subsets: [{ addresses: [{ ip: '10.0.0.1', hostname: 'h', nodeName: 'n1', targetRef }], ports }] },
      ],
      endpointslices: [
        {
          metadata,
          addressType: 'IPv4',
          ports,
          endpoints: [{ addresses: ['10.0.0.1'], conditions: { ready: true }, hostname: 'h', targetRef }],
        },
      ],
      nodes: [
        {
          metadata: { name: 'n1' },
          status: {
            addresses: [{ type: 'InternalIP', address: '10.1.0.1' }],
            daemonEndpoints: { kubeletEndpoint: { Port: 10250 } },
          },
        },
      ],
      ingresses: [
        { metadata, spec: { ingressClassName: 'edge', tls: [{ hosts: ['*.test'] }], rules: [{ host: 'a.test' }] } },
      ],
    });
    const jobs = [
      dropping('consul', { consul_sd_configs: [{ server: consul.address }] }),
      ...['pod', 'service', 'endpoints', 'endpointslice', 'node', 'ingress'].map((role) =>
        dropping(role, { kubernetes_sd_configs: [{ role, api_server: cluster.url }] }),
      ),
    ];
    const isCompared = (name) => /^(__meta_|__address__|job|instance)/.test(name) && !UNSHARED.test(name);
    t.strictSame(...(await discoveredByBoth(t, startScrapingVictoriaMetrics, jobs, 12, isCompared)));
  },
);

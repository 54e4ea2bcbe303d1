import t from 'tap';
import { named, ownedBy, pod, startKubernetes, WEB_POD } from '../../support/kubernetes-server.js';
import { discover, prefixed } from '../../support/sources.js';

const target = (address, ...labels) => ({
  __address__: address,
  ...prefixed('__meta_kubernetes_', Object.assign({}, ...labels)),
});
const TO_WEB = { kind: 'Pod', ...named('web-1') };

const POD_LABELS = prefixed('pod_', {
  name: 'web-1',
  uid: 'u1',
  ip: '10.0.0.1',
  host_ip: '10.1.0.1',
  node_name: 'n1',
  phase: 'Running',
  ready: 'true',
  controller_kind: 'ReplicaSet',
  controller_name: 'web-rs',
  label_app_io_name: 'web',
  labelpresent_app_io_name: 'true',
  annotationpresent_flag: 'true',
});
const APP = prefixed('pod_container_', {
  name: 'app',
  image: 'app:1',
  init: 'false',
  port_name: 'http',
  port_number: '80',
  port_protocol: 'TCP',
});
const SIDE = prefixed('pod_container_', {
  name: 'side',
  image: 'side:1',
  init: 'true',
  port_number: '90',
  port_protocol: 'UDP',
});
const DEFAULT = { namespace: 'default' };

async function start(t, objects, keys) {
  const cluster = await startKubernetes(t, objects);
  const run = discover(t, 'kubernetes_sd_configs', { api_server: `127.0.0.1:${cluster.port}`, ...keys });
  await run.until('the list', () => run.groups);
  return Object.assign(run, { cluster });
}

t.test('a pod is a target for each port, or for a container without one', async (t) => {
  const run = await start(t, { pods: [WEB_POD, pod('pending', undefined)] }, { role: 'pod' });
  t.strictSame(run.targets, [
    target('10.0.0.1:80', DEFAULT, POD_LABELS, APP, { pod_container_id: 'cri://a' }),
    target(
      '10.0.0.1',
      DEFAULT,
      POD_LABELS,
      prefixed('pod_container_', { name: 'quiet', image: 'quiet:1', init: 'false' }),
    ),
    target('10.0.0.1:90', DEFAULT, POD_LABELS, SIDE, { pod_container_id: 'cri://s' }),
  ]);
});

t.test('attached metadata follows its objects', async (t) => {
  const objects = {
    pods: [pod('a', '10.0.0.1', ownedBy('ReplicaSet', 'rs')), pod('b', 'fd00::2', ownedBy('Job', 'job-1'))],
    nodes: [{ metadata: { name: 'n1', labels: { zone: 'z' } } }],
    namespaces: [{ metadata: { name: 'default', annotations: { team: 'x' } } }],
    jobs: [{ metadata: named('job-1', ownedBy('CronJob', 'nightly')) }],
  };
  const all = { node: true, namespace: true, deployment: true, job: true, cronjob: true };
  const run = await start(t, objects, { role: 'pod', attach_metadata: all });
  run.cluster.put('replicasets', { metadata: named('rs', ownedBy('Deployment', 'web')) });
  await run.until('the deployment', () => run.targets[0].__meta_kubernetes_pod_deployment_name === 'web');
  const attached = { node_name: 'n1', node_label_zone: 'z', namespace_annotation_team: 'x', pod_ready: 'unknown' };
  t.hasStrict(run.targets[1], target('[fd00::2]:80', attached, { pod_job_name: 'job-1', pod_cronjob_name: 'nightly' }));
  run.cluster.remove('nodes', objects.nodes[0]);
  await run.until('the node to go', () => run.targets.every((labels) => !labels.__meta_kubernetes_node_name));
  t.equal(run.targets.length, 2);
});

t.test('selectors go to the server, and one for nodes leaves out the pods on others', async (t) => {
  const labels = { app: 'web' };
  const objects = {
    pods: [pod('a', '10.0.0.1', { labels }), pod('b', '10.0.0.2', { labels, nodeName: 'n2' }), pod('c', '10.0.0.3')],
    nodes: [{ metadata: { name: 'n1', labels: { pool: 'p' } } }, { metadata: { name: 'n2' } }],
  };
  const selectors = [
    { role: 'pod', label: 'app=web', field: 'status.phase=Running' },
    { role: 'node', label: 'pool=p' },
  ];
  const run = await start(t, objects, { role: 'pod', selectors, attach_metadata: { node: true } });
  t.strictSame(run.addresses, ['10.0.0.1:80']);
  run.cluster.put('nodes', { metadata: { name: 'n2', labels: { pool: 'p' } } });
  await run.finds(['10.0.0.1:80', '10.0.0.2:80']);
  for (const { plural, query } of run.cluster.requests)
    t.equal(query.get('fieldSelector'), plural === 'pods' ? 'status.phase=Running' : null);
});

t.test('a service is a target for each port', async (t) => {
  const ports = [{ name: 'http', port: 80, protocol: 'TCP' }];
  const services = [
    {
      metadata: named('lb'),
      spec: { type: 'LoadBalancer', clusterIP: '10.2.0.1', loadBalancerIP: '192.0.2.1', ports },
    },
    { metadata: named('out'), spec: { type: 'ExternalName', externalName: 'far.test', ports } },
  ];
  const labels = (own) => prefixed('service_', { port_name: 'http', port_number: '80', port_protocol: 'TCP', ...own });
  t.strictSame((await start(t, { services }, { role: 'service' })).targets, [
    target(
      'lb.default.svc:80',
      DEFAULT,
      labels({ name: 'lb', type: 'LoadBalancer', cluster_ip: '10.2.0.1', loadbalancer_ip: '192.0.2.1' }),
    ),
    target('out.default.svc:80', DEFAULT, labels({ name: 'out', type: 'ExternalName', external_name: 'far.test' })),
  ]);
});

t.test('endpoints are joined with their pods and service', async (t) => {
  const subset = {
    addresses: [{ ip: '10.0.0.1', hostname: 'h', nodeName: 'n1', targetRef: TO_WEB }],
    notReadyAddresses: [{ ip: '10.0.0.2' }],
    ports: [{ name: 'web', port: 80, protocol: 'TCP' }],
  };
  const objects = {
    endpoints: [{ metadata: named('web'), subsets: [subset] }, { metadata: named('empty') }],
    services: [{ metadata: named('web') }],
    pods: [WEB_POD],
    nodes: [{ metadata: { name: 'n1' } }],
  };
  const run = await start(t, objects, { role: 'endpoints', attach_metadata: { node: true } });
  const group = { ...DEFAULT, endpoints_name: 'web', service_name: 'web' };
  const port = { endpoint_port_name: 'web', endpoint_port_protocol: 'TCP' };
  const own = {
    ready: 'true',
    hostname: 'h',
    node_name: 'n1',
    address_target_kind: 'Pod',
    address_target_name: 'web-1',
  };
  t.strictSame(run.targets, [
    target('10.0.0.1:80', group, port, prefixed('endpoint_', own), { node_name: 'n1' }, POD_LABELS, APP),
    target('10.0.0.2:80', group, port, { endpoint_ready: 'false' }),
    target('10.0.0.1:90', group, POD_LABELS, SIDE),
  ]);
  run.cluster.put('services', { metadata: named('web', { labels: { tier: 'front' } }) });
  run.cluster.remove('pods', WEB_POD);
  await run.finds(['10.0.0.1:80', '10.0.0.2:80']);
  await run.until('the label', () => run.targets[0].__meta_kubernetes_service_label_tier === 'front');
});

t.test('of a service with two IP families, only the slices of the first count', async (t) => {
  const slice = (name, addressType, addresses) => ({
    metadata: named(name, { labels: { 'kubernetes.io/service-name': 'web' } }),
    addressType,
    ports: [{ name: 'web', port: 80, protocol: 'TCP', appProtocol: 'h2' }],
    endpoints: [
      {
        addresses,
        conditions: { ready: true, terminating: false },
        zone: 'z',
        nodeName: 'n1',
        deprecatedTopology: { 'a/b': 'c' },
        targetRef: TO_WEB,
      },
    ],
  });
  const objects = {
    endpointslices: [
      slice('v4', 'IPv4', ['10.0.0.1', '10.0.0.9']),
      slice('v6', 'IPv6', ['fd00::1']),
      { metadata: named('empty'), addressType: 'IPv4', ports: null, endpoints: null },
    ],
    services: [{ metadata: named('web'), spec: { ipFamilies: ['IPv4', 'IPv6'] } }],
    pods: [WEB_POD],
  };
  const group = {
    ...DEFAULT,
    service_name: 'web',
    ...prefixed('endpointslice_', {
      name: 'v4',
      address_type: 'IPv4',
      label_kubernetes_io_service_name: 'web',
      labelpresent_kubernetes_io_service_name: 'true',
    }),
  };
  const own = prefixed('endpointslice_', {
    ...prefixed('port', { '': '80', _name: 'web', _protocol: 'TCP', _app_protocol: 'h2' }),
    ...prefixed('address_target_', { kind: 'Pod', name: 'web-1' }),
    ...prefixed('endpoint_', { conditions_ready: 'true', conditions_terminating: 'false', zone: 'z', node_name: 'n1' }),
    ...prefixed('endpoint_topology_', { a_b: 'c', present_a_b: 'true' }),
  });
  t.strictSame((await start(t, objects, { role: 'endpointslice' })).targets, [
    target('10.0.0.1:80', group, own, POD_LABELS, APP),
    target('10.0.0.1:90', group, POD_LABELS, SIDE),
  ]);
});

t.test('a node is reached at its best address', async (t) => {
  const addresses = [
    ['Hostname', 'h'],
    ['InternalIP', '10.1.0.1'],
    ['InternalIP', 'fd00::1'],
  ].map(([type, address]) => ({ type, address }));
  const status = {
    addresses,
    conditions: [{ type: 'DiskPressure', status: 'False' }],
    daemonEndpoints: { kubeletEndpoint: { Port: 10250 } },
  };
  const nodes = [{ metadata: { name: 'n1' }, spec: { providerID: 'own://1' }, status }, { metadata: { name: 'new' } }];
  const labels = {
    name: 'n1',
    provider_id: 'own://1',
    address_Hostname: 'h',
    address_InternalIP: '10.1.0.1',
    condition_diskpressure: 'false',
  };
  t.strictSame((await start(t, { nodes }, { role: 'node', namespaces: { names: ['a'] } })).targets, [
    { ...target('10.1.0.1:10250', prefixed('node_', labels)), instance: 'n1' },
  ]);
});

t.test('an ingress is a target for each path', async (t) => {
  const rules = [
    { host: 'a.shop.test', http: { paths: [{ path: '/x' }, {}] } },
    { host: 'b.a.shop.test' },
    { host: 'own.test' },
  ];
  const spec = { ingressClassName: 'edge', tls: [{ hosts: ['*.shop.test', 'own.test'] }], rules };
  const path = (scheme, host, path) =>
    target(host, DEFAULT, prefixed('ingress_', { name: 'in', class_name: 'edge', scheme, host, path }));
  t.strictSame((await start(t, { ingresses: [{ metadata: named('in'), spec }] }, { role: 'ingress' })).targets, [
    path('https', 'a.shop.test', '/x'),
    path('https', 'a.shop.test', '/'),
    path('http', 'b.a.shop.test', '/'),
    path('https', 'own.test', '/'),
  ]);
});

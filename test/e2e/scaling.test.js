import { readFileSync } from 'node:fs';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import {
  startAlertmanager,
  startPage,
  startPrometheus,
  startReceiver,
  startVictoriaMetrics,
} from '../support/peers.js';
import { eventually, needsPrograms, refusingAddress } from '../support/processes.js';

const recipe = (name) =>
  readFileSync(new URL(`../../config/scaling/${name}`, import.meta.url), 'utf8').replaceAll(/\b1?5s/g, '500ms');

t.test(
  'a pair of replicas gives one alert, which outlasts either',
  needsPrograms('prometheus-alertmanager'),
  async (t) => {
    const manager = await startAlertmanager(t, (await startReceiver(t)).address);
    const config = recipe('replica.yml').replace('127.0.0.1:9093', manager.address).replace('../rules', 'rules');
    const files = {
      'targets/a.json': [{ targets: [await refusingAddress(t)] }],
      'rules/a.yml': { groups: [{ name: 'g', rules: [{ alert: 'Down', expr: 'up == 0' }] }] },
    };
    const pair = await Promise.all(
      ['a', 'b'].map((REPLICA) =>
        startDaemon(t, { config, files, env: { REPLICA }, flags: ['--rules.alert.resend-delay=100ms'] }),
      ),
    );
    for (const daemon of pair)
      await eventually('a notice', () => daemon.ownMetric('binnacle_notifications_sent_total'));
    const alerts = async () => JSON.parse((await manager.request('/api/v2/alerts')).text);
    t.equal((await alerts()).length, 1);
    t.match((await pair[1].request('/federate?match[]=up')).text, 'replica="b"');
    await pair[0].stop('SIGKILL');
    const lostAt = Date.now();
    t.ok(await eventually('a renewal', async () => Date.parse((await alerts())[0].updatedAt) > lostAt + 500));
  },
);

t.test(
  'daemons that share the targets fill one store with all of them',
  needsPrograms('victoria-metrics'),
  async (t) => {
    const targets = await Promise.all(Array.from({ length: 24 }, () => startPage(t, () => 'fine 1\n')));
    const store = await startVictoriaMetrics(t);
    const share = (n) => recipe('share.yml').replace('127.0.0.1:8428', store.address).replace("'0'", `'${n}'`);
    const daemons = await Promise.all(
      [0, 1].map((n) => startDaemon(t, { config: share(n), files: { 'targets/a.json': [{ targets }] } })),
    );
    await eventually('all in the store', async () => {
      await store.request('/internal/force_flush');
      return (await store.api('series', { 'match[]': 'fine' })).data.length === targets.length;
    });
    const shares = await Promise.all(
      daemons.map(async (daemon) => (await daemon.targets()).map(({ labels }) => labels.instance)),
    );
    t.strictSame(shares.flat().sort(), targets.sort());
    t.ok(shares.every(({ length }) => length > 0));
  },
);

t.test(
  'hashmod gives each target to exactly one of two daemons, the one that Prometheus would',
  needsPrograms('prometheus'),
  async (t) => {
    const address = await startPage(t, () => 'm 1\n');
    const share = (n) => ({
      scrape_configs: [
        {
          job_name: 'j',
          static_configs: Array.from({ length: 20 }, (_, i) => ({
            targets: [address],
            labels: { instance: `host-${i}` },
          })),
          relabel_configs: [
            { source_labels: ['instance'], modulus: 2, target_label: '__tmp_share', action: 'hashmod' },
            { source_labels: ['__tmp_share'], regex: String(n), action: 'keep' },
          ],
        },
      ],
    });
    const servers = await Promise.all([
      startDaemon(t, { config: share(0) }),
      startDaemon(t, { config: share(1) }),
      startPrometheus(t, share(0)),
    ]);
    const [first, second, expected] = await Promise.all(
      servers.map(async (server) =>
        (await eventually('targets', async () => (await server.targets()).length && server.targets()))
          .map(({ labels }) => labels.instance)
          .sort(),
      ),
    );
    t.strictSame(first, expected);
    t.strictSame([first.length + second.length, new Set([...first, ...second]).size], [20, 20]);
  },
);

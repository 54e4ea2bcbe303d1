import t from 'tap';
import { byLabels, difference } from '../support/answers.js';
import { startDaemon } from '../support/daemon.js';
import { job, startNodeExporter, startPrometheus } from '../support/peers.js';
import { eventually, needsPrograms, runToEnd } from '../support/processes.js';

t.test("scrapes Debian's node exporter", needsPrograms('prometheus-node-exporter'), async (t) => {
  const exporter = await startNodeExporter(t);
  const daemon = await startDaemon(t, {
    config: { scrape_configs: [job('node', exporter.address, { scrape_interval: '500ms' })] },
  });
  await eventually('a full window', async () => (await daemon.value('sum_over_time(up[1m])')) >= 9);

  const cpus = await daemon.value('count(count by (cpu) (last_over_time(node_cpu_seconds_total[1m])))');
  const modes = await daemon.result('sum by (mode) (rate(node_cpu_seconds_total[4s]))');
  const rates = Object.fromEntries(modes.map(({ metric, value }) => [metric.mode, Number(value[1])]));
  t.hasProps(rates, ['idle', 'user', 'system', 'iowait']);
  t.ok(
    Object.values(rates).every((rate) => rate >= 0 && rate <= 1.25 * cpus),
    'no mode takes more than all the time',
  );
  const total = Object.values(rates).reduce((a, b) => a + b);
  t.ok(Math.abs(total / cpus - 1) < 0.25, `the modes add up to a second a second for each of ${cpus} CPUs: ${total}`);
  t.match(await daemon.targets(), [
    { scrapePool: 'node', scrapeUrl: `${exporter.url}/metrics`, labels: { job: 'node' } },
  ]);
});

const PROGRAMS = needsPrograms('prometheus', 'promtool', 'prometheus-node-exporter');

t.test('takes remote write from Prometheus, and promtool gets the same answers from both', PROGRAMS, async (t) => {
  const [exporter, daemon] = await Promise.all([startNodeExporter(t), startDaemon(t)]);
  const prometheus = await startPrometheus(t, {
    scrape_configs: [job('node', exporter.address, { scrape_interval: '500ms' })],
    remote_write: [
      { url: `${daemon.url}/api/v1/write`, queue_config: { batch_send_deadline: '100ms', max_shards: 1 } },
    ],
  });
  await eventually('twelve scrapes', async () => (await daemon.value('sum_over_time(up[1m])')) >= 12);

  // Prometheus 2's windows include their start, so the instants are chosen to keep samples away from the edges.
  const [{ values: scrapes }] = await daemon.result('up[1m]');
  const time = (scrapes[9][0] + 0.25).toFixed(3);
  const ask = async ({ url }, args) => {
    const { code, stdout, stderr } = await runToEnd(t, 'promtool', [
      'query',
      '-o',
      'json',
      args[0],
      url,
      ...args.slice(1),
    ]);
    if (code !== 0) throw new Error(stderr);
    return JSON.parse(stdout);
  };
  const queries = [
    '{job="node"}',
    'sum by (mode) (rate(node_cpu_seconds_total[3s]))',
    '1 - node_memory_MemAvailable_bytes / node_memory_MemTotal_bytes',
    'max_over_time(node_load1[2s] offset 1s) * on (instance) group_left (sysname) node_uname_info',
    'quantile(0.9, increase(node_cpu_seconds_total[2s]))',
    'count by (__name__) ({__name__=~"node_network.+"})',
  ];
  for (const query of queries) {
    const forms = { instant: [`--time=${time}`], range: [`--start=${time - 1}`, `--end=${time}`, '--step=1s'] };
    for (const [form, times] of Object.entries(forms)) {
      const [expected, got] = await Promise.all(
        [prometheus, daemon].map((server) => ask(server, [form, ...times, query])),
      );
      t.ok(expected.length > 0, `Prometheus has an answer to ${query}`);
      t.equal(difference(byLabels(expected), byLabels(got)), undefined, `${form}: ${query}`);
    }
  }
  for (const args of [
    ['labels', '__name__'],
    ['series', '--match=node_cpu_seconds_total'],
  ]) {
    const [expected, got] = await Promise.all([prometheus, daemon].map((server) => ask(server, args)));
    const sorted = (items) => items.map((item) => JSON.stringify(item)).sort();
    t.same(sorted(got), sorted(expected), args.join(' '));
  }
});

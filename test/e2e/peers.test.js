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

  const at = { time: await daemon.value('timestamp(up)') };
  const modes = await daemon.result('sum by (mode) (rate(node_cpu_seconds_total[1m]))', at);
  t.hasProps(Object.fromEntries(modes.map(({ metric, value }) => [metric.mode, value])), [
    'idle',
    'user',
    'system',
    'iowait',
  ]);
  // Both clocks are read by the exporter, so a late scrape changes nothing.
  const grown = (name) => `max_over_time(${name}[1m]) - min_over_time(${name}[1m])`;
  const perCpu = `avg(sum by (cpu) (${grown('node_cpu_seconds_total')}))`;
  const share = await daemon.value(`${perCpu} / sum(${grown('node_time_seconds')})`, at);
  t.ok(Math.abs(share - 1) < 0.5, `the modes add up to about a second a second for each CPU: ${share}`);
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
    t.strictSame(sorted(got), sorted(expected), args.join(' '));
  }
});

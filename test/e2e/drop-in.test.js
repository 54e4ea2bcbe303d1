import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { COMMAND, runBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { job, startNodeExporter, startPage, startPrometheus, startTarget, TEXT_FORMAT } from '../support/peers.js';
import { eventually, launch, needsPrograms } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { startWriteReceiver } from '../support/write-receiver.js';

const byText = (list) => list.map((each) => JSON.stringify(each)).sort();

t.test(
  'one configuration gives Prometheus and Binnacle the same targets and series',
  needsPrograms('prometheus', 'prometheus-node-exporter'),
  async (t) => {
    const { address } = await startNodeExporter(t);
    const files = {
      'targets/a.json': [
        { targets: [address], labels: { Env: 'Prod', __meta_team_name: 'ops', cpu: 'mine' } },
        { targets: ['127.0.0.1:1'], labels: { Env: 'test' } },
      ],
      'targets/b.yml': `- targets: ['${address}']\n  labels: { Env: Edge, version: '1.10', __param_collect: x }\n`,
    };
    const step = (action, keys) => ({ action, ...keys });
    const config = {
      global: { scrape_interval: '1s' },
      scrape_configs: [
        {
          job_name: 'node',
          file_sd_configs: [{ files: ['targets/*.json', 'targets/*.yml'] }],
          relabel_configs: [
            step('drop', { source_labels: ['Env'], regex: 'test' }),
            step('lowercase', { source_labels: ['Env'], target_label: 'env' }),
            step('uppercase', { source_labels: ['Env', 'job'], separator: '-', target_label: 'loud' }),
            step('labelmap', { regex: '__meta_team_(.+)', replacement: 'team_$1' }),
            step('replace', {
              source_labels: ['__meta_filepath'],
              regex: '.*/(?P<name>\\w+)\\.\\w+',
              target_label: 'from',
              replacement: '${name}',
            }),
            step('hashmod', { source_labels: ['env'], modulus: 1000, target_label: 'share' }),
            step('dropequal', { source_labels: ['Env'], target_label: 'env' }),
            step('keepequal', { source_labels: ['job'], target_label: 'job' }),
            step('labeldrop', { regex: 'Env' }),
          ],
          metric_relabel_configs: [
            step('drop', { source_labels: ['__name__'], regex: 'go_.*|process_.*' }),
            step('replace', {
              source_labels: ['__name__', 'mode'],
              regex: 'node_(cpu)_.*;(.+)',
              target_label: '${1}_kind',
              replacement: '$2',
            }),
            step('labelkeep', { regex: '[^m].*|mode' }),
          ],
        },
      ],
    };
    const servers = await Promise.all([startPrometheus(t, config, [], files), startDaemon(t, { config, files })]);
    const [expected, got] = await Promise.all(
      servers.map(async (server) => {
        await eventually('both targets', async () => (await server.value('sum(up)')) === 2);
        const { activeTargets, droppedTargets } = (await server.request('/api/v1/targets')).data;
        // Prometheus 2 keeps the path as it was written, and lacks the labels for native histograms.
        const discovered = ({ discoveredLabels: all }) =>
          Object.entries(all)
            .filter(([name]) => !/filepath|histograms/.test(name))
            .sort(([a], [b]) => a.localeCompare(b));
        const metadata = (await server.request('/api/v1/targets/metadata?match_target={env="prod"}&metric=node_load1'))
          .data;
        return {
          active: byText(
            activeTargets.map((target) => [
              target.labels,
              target.scrapeUrl,
              target.scrapeInterval,
              target.scrapeTimeout,
            ]),
          ),
          dropped: droppedTargets.map(discovered),
          series: byText((await server.result('{job="node"}')).map(({ metric }) => metric)),
          counts: await server
            .result('scrape_samples_post_metric_relabeling')
            .then((all) => all.map(({ value }) => value[1])),
          metadata,
          pools: (await server.request('/api/v1/scrape_pools')).data,
        };
      }),
    );
    t.ok(expected.series.length > 200 && expected.dropped.length === 1);
    t.strictSame(got, expected);
  },
);

t.test('a target that sends gigabytes costs only its own scrape', async (t) => {
  const block = Buffer.from('# padding\n'.repeat(100_000));
  const endless = await startTarget(t, (_, response) => {
    const pour = () => {
      while (!response.destroyed && response.write(block));
    };
    response.writeHead(200, TEXT_FORMAT).on('drain', pour);
    pour();
  });
  const jobs = [
    job('good', await startPage(t, () => 'fine 1\n'), { scrape_interval: '2s' }),
    job('endless', endless, { scrape_interval: '3s' }),
  ];
  const daemon = await startDaemon(t, { config: { scrape_configs: jobs } });
  await eventually('a refusal', async () =>
    (await daemon.targets()).some(({ lastError }) => /body size limit|deadline/.test(lastError)),
  );
  t.equal(await eventually('the other', () => daemon.value('min_over_time(up{job="good"}[1m])')), 1);
  t.equal(await daemon.ownMetric('binnacle_worker_restarts_total'), 0);
});

t.test("Prometheus's flags are followed, warned of, or refused with the way round", async (t) => {
  const idle = [
    '--storage.tsdb.max-block-duration=2h',
    '--no-storage.tsdb.wal-compression',
    '--storage.tsdb.no-lockfile',
    '--storage.tsdb.use-lockfile',
    '--web.local-assets=x',
    '--storage.agent.path=x',
    '--enable-feature=memory-snapshot-on-shutdown',
    '--enable-feature=use-start-timestamps',
  ];
  const config = {
    global: { query_log_file: 'queries.log' },
    storage: { tsdb: { retention: { time: '2d', size: '1GB' } } },
  };
  const daemon = await startDaemon(t, { config, flags: idle, files: { 'data/wal/00000000': '' } });
  const warnings = daemon
    .log()
    .filter(({ level }) => level === 'warn')
    .map(({ msg }) => msg);
  const nameOf = (flag) => (flag.startsWith('--enable-feature') ? flag : flag.split('=')[0]);
  t.strictSame(
    idle.filter((flag) => !warnings.some((warning) => warning.includes(nameOf(flag)))),
    [],
  );
  t.match(warnings.at(-1), "holds Prometheus's samples");
  t.equal((await daemon.request('/api/v1/status/runtimeinfo')).data.storageRetention, '2d or 1073741824B');
  await t.rejects(
    daemon.write([{ labels: { __name__: 'old' }, samples: [[Date.now() - 3 * 86_400_000, 1]] }]),
    /retention of 2d/,
  );
  await Promise.all([daemon.api('query', { query: 'up' }), daemon.api('query', { query: 'up{' })]);
  const logged = readFileSync(join(daemon.folder, 'queries.log'), 'utf8').trim().split('\n').map(JSON.parse);
  t.match(
    logged.sort((a, b) => a.params.query.length - b.params.query.length),
    [{ httpRequest: { path: '/api/v1/query' }, params: { query: 'up' } }, { error: /parse error/ }],
  );

  const refusals = {
    '--enable-feature=created-timestamp-zero-ingestion': 'start times are not stored',
    '--storage.tsdb.retension.time=1d': 'did you mean --storage.tsdb.retention.time',
    '--storage.tsdb.retention=1d': 'did you mean --storage.tsdb.retention.time',
  };
  for (const [flag, stderr] of Object.entries(refusals))
    t.match(await runBinnacle(t, [flag, '--web.listen-address=127.0.0.1:0']), { code: 1, stderr });
});

t.test('the log can be logfmt', async (t) => {
  const { output } = launch(
    t,
    'env',
    [...COMMAND, '--log.format=logfmt', '--web.listen-address=127.0.0.1:0', '--config.file=/dev/null'],
    { cwd: scratchFolder() },
  );
  t.ok(
    await eventually('the start', () =>
      /^time=\S+ level=info msg=ready thread=main .*address=127/m.test(output.stderr),
    ),
  );
});

t.test('an agent passes samples on, and answers no query', async (t) => {
  const [receiver, address] = await Promise.all([startWriteReceiver(t), startPage(t, () => 'fine 1\n')]);
  const remote = [{ url: receiver.url, queue_config: { batch_send_deadline: '50ms' } }];
  const agent = await startDaemon(t, {
    config: { scrape_configs: [job('j', address)], remote_write: remote },
    flags: ['--agent'],
  });
  await eventually('a sample', () => receiver.samples.some(({ labels }) => labels.__name__ === 'fine'));
  t.match(await agent.api('query', { query: 'up' }), { http: 422, error: 'unavailable with --agent' });
  t.ok(existsSync(join(agent.folder, 'data-agent')));
});

t.test('a changed file is loaded by itself, and a broken one leaves things as they were', async (t) => {
  const address = await startPage(t, () => 'fine 1\n');
  const flags = ['--config.auto-reload', '--config.auto-reload-interval=50ms'];
  const daemon = await startDaemon(t, { config: { scrape_config_files: ['jobs/*.yml'] }, flags });
  const pools = async () => String((await daemon.request('/api/v1/scrape_pools')).data.scrapePools);
  writeFiles(daemon.folder, { 'jobs/a.yml': { scrape_configs: [job('a', address, { target_limit: 1 })] } });
  await eventually('the job', () => daemon.value('up{job="a"}'));
  writeFiles(daemon.folder, { 'jobs/b.yml': 'scrape_configs: [' });
  await eventually('the refusal', async () => (await daemon.ownMetric('binnacle_config_last_reload_successful')) === 0);
  t.equal(await pools(), 'a');
  const many = job('b', address, { target_limit: 1, static_configs: [{ targets: [address, '127.0.0.1:1'] }] });
  writeFiles(daemon.folder, { 'jobs/b.yml': { scrape_configs: [many] } });
  await eventually(
    'the limit',
    async () =>
      (await daemon.targets()).filter(({ lastError }) => lastError.includes('target_limit exceeded')).length === 2,
  );
  t.match((await daemon.request('/api/v1/status/config')).data.yaml, /job_name: a[^]*job_name: b/);
});

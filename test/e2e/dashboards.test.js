import { readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { job, startPage, startPrometheus } from '../support/peers.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { needsShared, sharedPath } from '../support/shared.js';

const FOLDER = 'corpus/dashboards';
const REQUESTS = 'grafana-requests.json';

const readJson = (name) => JSON.parse(readFileSync(sharedPath(`${FOLDER}/${name}`), 'utf8'));
const allQueries = () =>
  readdirSync(sharedPath(FOLDER))
    .filter((name) => name.endsWith('.json') && name !== REQUESTS)
    .flatMap((name) => readJson(name).queries);

t.test("public dashboards' queries and Grafana's requests are answered", needsShared(FOLDER), async (t) => {
  const page = readFileSync(sharedPath('corpus/exposition/node-exporter-linux.prom'));
  const address = await startPage(t, () => page);
  const settings = {
    scrape_interval: '1s',
    static_configs: [{ targets: [address], labels: { instance: 'localhost:9100' } }],
  };
  const daemon = await startDaemon(t, { config: { scrape_configs: [job('node', address, settings)] } });
  await eventually('four scrapes', async () => (await daemon.value('sum_over_time(up[1m])')) >= 4);
  const end = await daemon.value('timestamp(up == 1) - 1');
  const start = end - 600;

  const faults = [];
  const queries = allQueries();
  for (const { expr: query, fixtureSeries } of queries) {
    const [instant, range] = await Promise.all([
      daemon.api('query', { query, time: end }),
      daemon.api('query_range', { query, start, end, step: 15 }),
    ]);
    if (instant.http !== 200 || range.http !== 200) faults.push(`${query}: ${instant.error ?? range.error}`);
    else if ((fixtureSeries ?? instant.data.result.length) !== instant.data.result.length) {
      faults.push(`${query}: ${instant.data.result.length} series, not ${fixtureSeries}`);
    }
  }
  t.strictSame(faults, [], `all ${queries.length} queries`);
  t.ok(queries.some(({ fixtureSeries }) => fixtureSeries > 1));

  const times = { start, end, startMs: 1000 * start, endMs: 1000 * end };
  for (const { name, method, path, params } of readJson(REQUESTS)) {
    const form = new URLSearchParams(
      Object.entries(params).map(([key, value]) => [key, value.replace(/^\{(\w+)\}$/, (_, time) => times[time])]),
    );
    t.hasStrict(await daemon.request(`${path}?${form}`), { http: 200, status: 'success' }, name);
    if (method === 'POST')
      t.hasStrict(
        await daemon.request(path, { method, body: form }),
        { http: 200, status: 'success' },
        `${name}, by POST`,
      );
  }
});

const skip = needsShared(FOLDER).skip || needsPrograms('prometheus').skip;

t.test('format_query lays them out as Prometheus does', { skip }, async (t) => {
  const servers = await Promise.all([startPrometheus(t, {}), startDaemon(t)]);
  const differences = [];
  for (const { expr: query } of allQueries()) {
    const [expected, got] = await Promise.all(
      servers.map(async (server) => (await server.api('format_query', { query })).data),
    );
    if (expected !== got) differences.push({ expected, got });
  }
  t.strictSame(differences.slice(0, 3), []);
});

import t from 'tap';
import { difference } from '../support/answers.js';
import { ALL_FEATURES, startDaemon } from '../support/daemon.js';
import { DATA_END_MS, DATA_START_MS, generateQuery, generateSeries } from '../support/generated-queries.js';
import { seeded } from '../support/random.js';

t.test('queries give the same answers on 1, 2 and 5 shards', async (t) => {
  const random = seeded(7);
  const series = generateSeries(random);
  const daemons = await Promise.all(
    [1, 2, 5].map((count) => startDaemon(t, { flags: [`--storage.tsdb.shards=${count}`, ALL_FEATURES] })),
  );
  const middleMs = (DATA_START_MS + DATA_END_MS) / 2;
  const part = (keep) =>
    series.map(({ labels, samples }) => ({ labels, samples: samples.filter(([timeMs]) => keep(timeMs)) }));
  for (const daemon of daemons) {
    // The later half comes first and is sealed, so that answers join chunks with late samples in the head.
    await daemon.write(part((timeMs) => timeMs >= middleMs));
    await daemon.api('admin/tsdb/snapshot');
    await daemon.write(part((timeMs) => timeMs < middleMs));
  }
  for (let shard = 0; shard < 5; shard++) {
    t.ok(
      (await daemons[2].ownMetric(`binnacle_tsdb_head_series{worker="shard-${shard}"}`)) > 0,
      `shard ${shard} has series`,
    );
  }

  const [start, end] = [DATA_START_MS / 1000, DATA_END_MS / 1000];
  const requests = [
    ['series', { 'match[]': '{job="j1"}' }],
    ['labels', {}],
    ['label/instance/values', { 'match[]': 'lost_total', start, end: start + 60 }],
    ['query', { query: '{__name__=~"level|size"}[10m]', time: middleMs / 1000 + 200 }],
    ['query', { query: 'sort_desc(topk by (job) (3, target_info))', time: end }],
    ...Array.from({ length: 150 }, () => ['query_range', { query: generateQuery(random), start, end, step: 97 }]),
  ];
  let answered = 0;
  for (const [route, parameters] of requests) {
    const answers = await Promise.all(daemons.map((daemon) => daemon.api(route, parameters)));
    const [one, ...others] = answers.map(({ http, data, warnings, infos }) => ({ http, data, warnings, infos }));
    if ((one.data?.result ?? one.data)?.length > 0) answered++;
    t.equal(others.map((other) => difference(one, other, 1e-12)).find(Boolean), undefined, parameters.query ?? route);
  }
  t.ok(answered > requests.length / 2, `${answered} of the answers have series`);
});

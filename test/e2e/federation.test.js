import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { job, startPrometheus } from '../support/peers.js';
import { eventually } from '../support/processes.js';
import { AT, NORTH, PEER, PEER_FLAGS, SERIES, series } from '../support/two-stores.js';

const federating = (server, keys) => ({
  scrape_configs: [
    job('federate', server.address, {
      honor_labels: true,
      metrics_path: '/federate',
      params: { 'match[]': ['hits', '{path="ü"}', 'ended', 'wait'] },
      ...keys,
    }),
  ],
});

t.test('Prometheus and Binnacle federate from each other, with the same results', PEER, async (t) => {
  const stores = await Promise.all([
    startDaemon(t, { config: { global: NORTH } }),
    startPrometheus(t, { global: NORTH }, PEER_FLAGS),
  ]);
  for (const store of stores) await store.write(SERIES);
  const [own, theirs] = await Promise.all(
    stores.map(async (store) => (await store.request('/federate?match[]=hits&match[]=ended')).text),
  );
  t.strictSame(own.split('\n').sort(), theirs.split('\n').sort());

  const readers = await Promise.all([
    startPrometheus(t, federating(stores[0]), PEER_FLAGS),
    startDaemon(t, { config: federating(stores[1], { scrape_native_histograms: true }) }),
  ]);
  const [expected, got] = await Promise.all(
    readers.map(async (reader) => {
      await eventually('a scrape', () => reader.value('up'));
      return Promise.all(['{site!=""}[1h]', 'histogram_count(wait)'].map((query) => reader.result(query, AT)));
    }),
  );
  t.equal(expected[0].length, 3);
  t.strictSame(got, expected);
});

t.test('names and histograms of every kind pass through federation', async (t) => {
  const far = await startDaemon(t);
  const custom = { count: 4, sum: 1, schema: -53, buckets: [1, 0, 3], customBounds: [5, 7] };
  await far.write([
    series('a.b', { 'c.d': 'e' }, [1]),
    series('wait', { kind: 'custom' }, [custom]),
    series('wait', { kind: 'empty' }, [{ count: 0, sum: 0, buckets: [] }]),
  ]);
  const page = async (accept) =>
    (await far.request('/federate?match[]={"a.b"}', { headers: { accept } })).text.split('\n')[1];
  t.match(await page('*/*'), 'a_b{c_d="e",instance=""} 1 ');
  t.match(await page('text/plain;version=1.0.0;escaping=values'), 'U__a_2e_b{U__c_2e_d="e"');
  t.match(await page('text/plain;version=1.0.0;escaping=allow-utf-8'), '{"a.b","c.d"="e"');
  t.match(await far.request('/federate?match[]={'), { http: 400, text: /^invalid parameter "match\[\]"/ });

  const keys = {
    params: { 'match[]': ['{__name__=~".+"}'] },
    scrape_native_histograms: true,
    convert_classic_histograms_to_nhcb: true,
  };
  const near = await startDaemon(t, { config: federating(far, keys) });
  await eventually('a scrape', () => near.value('up'));
  const valuesOf = async (server) =>
    (await server.result('{__name__=~"a.b|wait"}', AT)).map(({ value, histogram }) => value ?? histogram);
  t.strictSame(await valuesOf(near), await valuesOf(far));
});

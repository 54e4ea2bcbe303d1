import t from 'tap';
import { Pacer } from '#src/model/pacer.js';
import { ALL_TIME, Samples } from '#src/model/samples.js';
import { cachedSearch } from '#src/tsdb/search-cache.js';
import { openDatabase } from '../../support/local-database.js';

const named = (value) => [{ name: '__name__', operator: '=', value }];

t.test('a selector that was asked before finds the series that have come since, and not the deleted', async (t) => {
  const { write, query, shards, close } = openDatabase();
  t.teardown(close);
  const add = (host) => write([{ labels: { __name__: 'm', host }, samples: [[0, 1]] }]);
  const hosts = async () =>
    (await query({ query: 'm{host=~"a.*"}', time: 0 })).data.result.map(({ metric }) => metric.host).join();
  await add('a1');
  t.equal(await hosts(), 'a1');
  await add('a2');
  t.equal(await hosts(), 'a1,a2');
  await shards[0].seal();
  t.equal(await hosts(), 'a1,a2');
  await add('a3');
  await shards[0].seal();
  t.equal(await hosts(), 'a1,a2,a3');
  await shards[0].delete({ selectors: [[{ name: 'host', operator: '=', value: 'a2' }]], range: ALL_TIME });
  t.equal(await hosts(), 'a1,a3');
});

t.test('a search is remembered, unless its index grew meanwhile or too many others came after', async (t) => {
  const index = { size: 10 };
  let searches = 0;
  const search = (name, meanwhile) =>
    cachedSearch(index, named(name), async () => {
      await meanwhile?.();
      return Int32Array.of(++searches);
    });
  t.strictSame(
    [await search('a'), await search('b'), await search('a')].flatMap(([id]) => id),
    [1, 2, 1],
  );
  await search('c', () => index.size++);
  t.strictSame([...(await search('c'))], [4]);
  for (let i = 0; i < 1000; i++) await search(`other-${i}`);
  t.strictSame([...(await search('c'))], [1005]);
});

t.test('queries that overlap in time do not share the memory of their runs', async (t) => {
  const { write, shards, close } = openDatabase();
  t.teardown(close);
  const count = 5000;
  for (const [name, sign] of Object.entries({ up: 1, down: -1 })) {
    for (const timeMs of [0, 1]) {
      await write(
        Array.from({ length: count }, (_, i) => ({
          labels: { __name__: name, i: String(i) },
          samples: [[timeMs, sign * i]],
        })),
      );
      await shards[0].seal();
    }
  }
  const sumOf = (name, meanwhile) =>
    shards[0].read(async (reader) => {
      const [set, samples] = [await reader.select(named(name), ALL_TIME, new Pacer()), new Samples()];
      await meanwhile?.();
      let sum = 0;
      for (let i = 0; i < set.labels.length; i++) {
        set.read(i, samples);
        for (let at = 0; at < samples.count; at++) sum += samples.values[at];
      }
      return sum;
    });
  const expected = count * (count - 1);
  t.equal(await sumOf('down'), -expected);
  t.equal(await sumOf('up', async () => t.equal(await sumOf('down'), -expected)), expected);
});

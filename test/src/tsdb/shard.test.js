import { readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { Pacer } from '#src/model/pacer.js';
import { ALL_TIME, Samples } from '#src/model/samples.js';
import { advanceSteady, readClocks } from '#src/model/two-clocks.js';
import { expiryCutoff } from '#src/tsdb/retention.js';
import { flipBytes, noisySeries } from '../../support/damage.js';
import { bitsOf, openDatabase } from '../../support/local-database.js';

const [MINUTE, DAY] = [60_000, 86_400_000];
const NOW = Date.parse('2024-06-10T12:00:00Z');
const one = (timeMs, value = 1, name = 'm') => ({ labels: { __name__: name }, samples: [[timeMs, value]] });
const countOf = async (database) => (await database.dump()).reduce((sum, { samples }) => sum + samples.length, 0);

function open(t, options) {
  const database = openDatabase({ now: () => ({ earliestMs: NOW, latestMs: NOW }), ...options });
  t.teardown(database.close);
  return { ...database, shard: database.shards[0], path: join(database.folder, 'shard-0-of-1') };
}

t.test('late, repeated, conflicting, expired and future samples', async (t) => {
  const { write, shard, dump, log } = open(t, { retentionMs: 5 * DAY });
  await write([one(NOW, 1)]);
  await shard.seal();
  const refusals = await write([
    one(NOW, 1),
    one(NOW, 2),
    one(NOW - 4 * DAY, 3),
    one(NOW - 6 * DAY),
    one(NOW + 11 * MINUTE),
    one(NOW + 10 * MINUTE, 4),
  ]);
  t.match(refusals, { count: 2, reasons: ['older than the retention of 5d', '660s ahead of the server'] });
  t.strictSame((await dump())[0].samples, [
    [NOW - 4 * DAY, bitsOf(3)],
    [NOW, bitsOf(1)],
    [NOW + 10 * MINUTE, bitsOf(4)],
  ]);
  t.hasStrict(shard.stats(), { stored: 3, repeated: 1, conflicting: 1, refused: 2 });
  t.match(log.lines, [{ level: 'warn', series: 'm{}' }]);

  shard.outOfOrderWindowMs = 30 * MINUTE;
  t.match(await write([one(NOW - 29 * MINUTE), one(NOW - 31 * MINUTE)]), {
    count: 1,
    reasons: ['out_of_order_time_window'],
  });
});

t.test('beyond the series limit new series are refused, and active ones go on across a seal', async (t) => {
  const { write, shard } = open(t, { maxSeries: 2 });
  const named = (timeMs, names) => [...names].map((name) => one(timeMs, 1, name));
  t.match(await write(named(NOW, 'abc')), { count: 1, reasons: [/c\{\} .* --storage.tsdb.max-series/] });
  await shard.seal();
  t.equal((await write(named(NOW + 1, 'xyab'))).count, 0);
});

t.test('a sender whose series keep changing starts its numbering over', async (t) => {
  const { write, shard, writer } = open(t);
  for (let round = 0; round < 5; round++) {
    await write(Array.from({ length: 8000 }, (_, i) => one(NOW, 1, `m${round}_${i}`)));
    await shard.seal();
  }
  t.strictSame([writer.epoch, shard.stats().headSeries, shard.stats().stored], [1, 8000, 40_000]);
});

t.test('with far fewer dead series it starts over too, but only after many samples for each', async (t) => {
  const { write, shard, writer } = open(t);
  const named = (prefix, count, timeMs) => Array.from({ length: count }, (_, i) => one(timeMs, 1, `${prefix}${i}`));
  await write(named('dead', 3000, NOW));
  await shard.seal();
  const epochs = [];
  for (let round = 1; round <= 80; round++) {
    await write(named('live', 1000, NOW + round));
    if (round === 1) await shard.seal();
    epochs.push(writer.epoch);
  }
  t.strictSame([epochs[50], epochs.at(-1), shard.stats().stored], [0, 1, 83_000]);
});

t.test('a jump of the clock is doubted for as long as it is, and neither stops ingest nor expires data', async (t) => {
  let state = advanceSteady({ steadyMs: NOW, doubtedMs: 0 }, MINUTE, NOW + 2 * MINUTE);
  t.strictSame(state, { steadyMs: NOW + 2 * MINUTE, doubtedMs: 0 }, 'drift is followed');
  const falseMs = NOW + 400 * DAY;
  state = advanceSteady(state, 6 * DAY, falseMs);
  t.equal(state.steadyMs, NOW + 2 * MINUTE + 6 * DAY);
  t.equal(advanceSteady(state, DAY, falseMs + DAY).steadyMs, falseMs + DAY, 'a week is the longest');

  for (const systemMs of [falseMs, NOW - 400 * DAY]) {
    const now = readClocks(Float64Array.of(NOW), systemMs, 0);
    const { write, shard } = open(t, { retentionMs: 15 * DAY, now: () => now });
    shard.outOfOrderWindowMs = MINUTE;
    for (const timeMs of [NOW - 1, systemMs, NOW]) t.equal((await write([one(timeMs)])).count, 0, 'by either clock');
    t.ok(
      expiryCutoff([shard.diskUsage()], { retentionMs: 15 * DAY, retentionBytes: Infinity }, now.earliestMs) <=
        NOW - 15 * DAY,
    );
  }
});

t.test('expiry deletes whole days, while a query that is reading them finishes', async (t) => {
  const database = open(t);
  const { write, shard, path } = database;
  await write([3, 2, 1, 0].map((age) => one(NOW - age * DAY)));
  await shard.seal();
  const usage = shard.diskUsage();
  const dayBytes = [...usage.spanBytes.values()][0];
  const cutoff = (retentionMs, retentionBytes) => expiryCutoff([usage, usage], { retentionMs, retentionBytes }, NOW);
  t.equal(cutoff(DAY, Infinity), NOW - DAY);
  t.equal(cutoff(99 * DAY, 5 * dayBytes), Date.parse('2024-06-09'), 'by size, as many days as fit in all shards');
  t.equal(cutoff(99 * DAY, 1), Date.parse('2024-06-10'), 'but never the present day');

  await write([one(NOW - 5 * DAY)]);
  const read = await shard.read(async (reader) => {
    const [set, samples] = [await reader.select([], ALL_TIME, new Pacer()), new Samples()];
    await shard.expire(NOW - DAY);
    set.read(0, samples);
    return samples.count;
  });
  t.strictSame([read, await countOf(database)], [5, 2]);
  t.strictSame(readdirSync(path), ['2024-06-09_0', '2024-06-10_0', 'log']);
});

t.test('damage is named, set aside and never served', async (t) => {
  const series = noisySeries(40, 1000, NOW - DAY);
  const cases = [
    ['a page', (file) => flipBytes(file, 0.5), (count) => count > 30_000 && count < 40_000],
    ['the manifest', (file) => flipBytes(file, 'seriesCount'), (count) => count === 0],
    ['the whole file', (file) => writeFileSync(file, 'x'.repeat(9000)), (count) => count === 0],
  ];
  for (const [name, damage, isWhatRemains] of cases) {
    const original = openDatabase();
    await original.write(series);
    await original.shards[0].settle();
    const whole = await original.dump();
    await original.close();
    damage(join(original.folder, 'shard-0-of-1/2024-06-09_0/data.mdb'));

    const database = open(t, { folder: original.folder });
    await t.rejects(database.dump(), /2024-06-09_0 is damaged/, name);
    await database.shard.maintain();
    const saved = await database.dump();
    t.ok(isWhatRemains(await countOf(database)));
    t.strictSame(
      saved,
      whole.filter(({ labels }) => saved.some((each) => each.labels.i === labels.i)),
    );
    t.match([readdirSync(join(database.path, 'damaged')), database.shard.stats().damage], [[/^2024-06-09_0-/], 1]);
    await database.write(series);
    t.equal(await countOf(database), 40_000, 'what was lost can be written again');
  }
});

t.test('a log that is cut short or damaged loses only the writes that were hit', async (t) => {
  const original = openDatabase();
  for (let i = 0; i < 5; i++) await original.write([one(i, i + 0.5)]);
  await original.close();
  const segment = join(original.folder, 'shard-0-of-1/log/0000000001.log');
  flipBytes(segment, Buffer.from(Float64Array.of(2.5).buffer));
  truncateSync(segment, readFileSync(segment).length - 3);

  const { dump, log, path } = open(t, { folder: original.folder });
  t.strictSame(
    (await dump())[0].samples,
    [0, 1, 3].map((i) => [i, bitsOf(i + 0.5)]),
  );
  t.match(log.lines, [
    { level: 'warn', message: 'cut short' },
    { level: 'error', message: 'damaged' },
  ]);
  t.strictSame(readdirSync(join(path, 'damaged')), ['0000000001.log']);
});

const fleet = (prefix, startMs, { count = 10, rounds = 1 } = {}) =>
  Array.from({ length: count }, (_, i) => ({
    labels: { __name__: `${prefix}${i}` },
    samples: Array.from({ length: rounds }, (_, round) => [startMs + 1000 * round, round]),
  }));

t.test('a series that stays in the index after it has ended is not listed, and makes room at the limit', async (t) => {
  const { write, shard } = open(t, { minHeadBytes: 0, maxSeries: 20 });
  const namesFrom = (minMs) =>
    shard.read((reader) =>
      reader.labelValues('__name__', { selectors: [], range: { minMs, maxMs: Infinity } }, new Pacer()),
    );
  await write(fleet('m', NOW - 9 * MINUTE, { count: 20, rounds: 64 }));
  await write(fleet('m', NOW - 6 * MINUTE, { count: 19 }));
  t.equal((await namesFrom(NOW - 6 * MINUTE)).length, 19);
  t.equal((await write([one(NOW, 1, 'new')])).count, 1);
  await write(fleet('m', NOW - 5 * MINUTE, { count: 19, rounds: 80 }));
  t.equal((await write([one(NOW, 1, 'new')])).count, 0, 'after the next seal');
});

t.test('when history is loaded, series that have ended leave the head however few samples they had', async (t) => {
  const { write, shard } = open(t, { minHeadBytes: 2000 });
  for (let day = 0; day < 20; day++) await write(fleet(`day${day}_`, NOW - (20 - day) * DAY, { rounds: 3 }));
  t.ok(shard.stats().headSeries <= 40);
});

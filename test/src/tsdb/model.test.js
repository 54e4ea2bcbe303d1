import { cpSync } from 'node:fs';
import t from 'tap';
import { Pacer } from '#src/model/pacer.js';
import { ALL_TIME } from '#src/model/samples.js';
import { bitsOf, openDatabase } from '../../support/local-database.js';
import { seeded } from '../../support/random.js';
import { STALE } from '../../support/remote-write.js';
import { scratchFolder } from '../../support/scratch.js';

const ROUNDS = Number(process.env.ROUNDS ?? 4);
const OPERATIONS = 150;
const DAY_MS = 86_400_000;
const SERIES = Array.from({ length: 12 }, (_, i) => ({ __name__: `m${i % 3}`, group: `g${i % 2}`, id: `${i}` }));

const textOf = (value) => (typeof value === 'object' ? `histogram of ${value.count}` : bitsOf(value).toString(16));

/** What the database should hold: for each series, a map from time to value. */
class Model {
  series = SERIES.map(() => new Map());

  /** A request lists a series' floats before its histograms, and the first value for an instant stays. */
  write(id, samples) {
    for (const [timeMs, value] of samples.toSorted(
      ([, a], [, b]) => (typeof a === 'object') - (typeof b === 'object'),
    )) {
      if (!this.series[id].has(timeMs)) this.series[id].set(timeMs, textOf(value));
    }
  }

  delete(test, { minMs, maxMs }) {
    for (const samples of this.series.filter((_, id) => test(SERIES[id]))) {
      for (const timeMs of samples.keys()) if (timeMs >= minMs && timeMs <= maxMs) samples.delete(timeMs);
    }
  }

  within({ minMs, maxMs }) {
    return this.series.map((samples) =>
      [...samples]
        .filter(([timeMs]) => timeMs >= minMs && timeMs <= maxMs)
        .sort(([a], [b]) => a - b)
        .join(' '),
    );
  }
}

async function contentOf(database, range) {
  const content = SERIES.map(() => '');
  for (const { labels, samples } of await database.dump(range)) {
    content[labels.id] += samples.map(([timeMs, value]) => [timeMs, textOf(value)]).join(' ');
  }
  return content;
}

for (let seed = 1; seed <= ROUNDS; seed++) {
  t.test(`seed ${seed}: the database holds what a plain model does, bit for bit`, async (t) => {
    const { below, chance, next, pick } = seeded(seed);
    // With the smallest heads, seals also come by themselves, and hand their index on.
    const options = { shardCount: 1 + (seed % 2), ...(seed % 4 < 2 && { minHeadBytes: 0 }) };
    const model = new Model();
    let database = openDatabase(options);
    // It starts before 1970, and runs over several days.
    const firstMs = -DAY_MS;
    let nowMs = firstMs;
    const someTime = () => firstMs + 1000 * below((nowMs - firstMs) / 1000 + 1);
    const someRange = () => ((minMs) => ({ minMs, maxMs: minMs + pick([0, 30_000, DAY_MS]) }))(someTime());
    const someValue = () =>
      pick([
        () => below(100) / 10,
        () => below(100) / 10,
        next,
        () => pick([STALE, -0, NaN, Infinity]),
        () => ((n) => ({ count: n, sum: n, buckets: [n] }))(below(5)),
      ])();
    const onShards = (work) => Promise.all(database.shards.map(work));
    const background = [];
    const quiet = () => Promise.all(background.splice(0));

    const write = (timeAt) => async () => {
      const length = chance(0.03) ? 2500 : 1 + below(40);
      const batch = SERIES.flatMap((labels, id) =>
        chance(0.6) ? { id, labels, samples: Array.from({ length }, (_, i) => [timeAt(i), someValue()]) } : [],
      );
      nowMs += 1000 * length + (chance(0.06) ? DAY_MS : 0);
      for (const { id, samples } of batch) model.write(id, samples);
      t.equal((await database.write(batch)).count, 0);
    };
    const inOrder = write((i) => nowMs + 1000 * i);
    const operations = [
      ...Array(3).fill(inOrder),
      write(someTime),
      write((i) => nowMs - 1000 * i),
      // These go on while the next operations run.
      () => background.push(onShards((shard) => shard.seal())),
      () => background.push(onShards((shard) => shard.seal().then(() => shard.maintain()))),
      () => background.push(onShards((shard) => pick([() => shard.settle(), () => shard.purgeDeleted()])())),
      async () => {
        const [name, range] = [pick(['__name__', 'group', 'id']), chance(0.2) ? ALL_TIME : someRange()];
        const value = pick(SERIES)[name];
        model.delete((labels) => labels[name] === value, range);
        await onShards((shard) => shard.delete({ selectors: [[{ name, operator: '=', value }]], range }));
      },
      async () => {
        await quiet();
        await onShards((shard) => shard.maintain());
        // A copy of the files as they stand is what a crash would leave.
        const folder = chance(0.5) ? scratchFolder() : database.folder;
        await onShards((shard) => shard.purgeDeleted());
        if (folder !== database.folder) cpSync(database.folder, folder, { recursive: true });
        await database.close();
        database = openDatabase({ ...options, folder });
      },
    ];

    for (let i = 0; i < OPERATIONS; i++) {
      await pick(operations)();
      const range = i % 10 === 9 ? ALL_TIME : someRange();
      const [got, expected] = [await contentOf(database, range), model.within(range)];
      const wrong = got.findIndex((text, id) => text !== expected[id]);
      if (wrong >= 0) return t.fail(`after operation ${i}, series ${wrong} differs`);
    }
    await quiet();
    await onShards((shard) => shard.purgeDeleted());
    const ids = await onShards((shard) =>
      shard.read((reader) => reader.labelValues('id', { selectors: [], range: ALL_TIME }, new Pacer())),
    );
    t.strictSame(
      ids.flat().sort(),
      SERIES.filter((_, id) => model.series[id].size > 0)
        .map(({ id }) => id)
        .sort(),
    );
    await database.close();
  });
}

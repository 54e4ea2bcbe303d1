// Functions that carry work over from one window to the next, against the plainest way of doing each window.
import t from 'tap';
import { openDatabase } from '../../support/local-database.js';
import { seeded } from '../../support/random.js';

const rankOf = (value) => (Number.isNaN(value) ? [0, 0] : [1, Object.is(value, -0) ? -Number.MIN_VALUE : value]);
const sorted = (values) =>
  values.toSorted(
    (a, b) => rankOf(a)[0] - rankOf(b)[0] || (rankOf(a)[1] > rankOf(b)[1]) - (rankOf(a)[1] < rankOf(b)[1]),
  );
const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const pairs = (values, test) => values.filter((value, i) => i > 0 && test(value, values[i - 1])).length;

function quantile(share, values) {
  const [all, rank] = [sorted(values), share * (values.length - 1)];
  return all[Math.floor(rank)] * (1 - (rank % 1)) + (all[Math.floor(rank) + 1] ?? all.at(-1)) * (rank % 1);
}

function variance(values) {
  const shifted = values.map((value) => value - values[0]);
  const middle = mean(shifted);
  return mean(shifted.map((value) => (value - middle) ** 2));
}

const EXACT = {
  'quantile_over_time(0.3, X)': (values) => quantile(0.3, values),
  'quantile_over_time(1, X)': (values) => quantile(1, values),
  'changes(X)': (values) => pairs(values, (a, b) => a !== b && !Object.is(a, b)),
  'resets(X)': (values) => pairs(values, (a, b) => a < b),
};
const numberOf = (text) => Number(text.replace('Inf', 'Infinity'));
const isClose = (a, b) => Object.is(a, b) || Math.abs(a - b) <= 1e-12 * Math.abs(b);

for (let seed = 1; seed <= 3; seed++) {
  t.test(`seed ${seed}`, async (t) => {
    const { below, chance, next, pick } = seeded(seed);
    const sources = [
      () => pick([-1, -0, 0, 1]),
      () => 1e12 + below(50),
      () => (chance(0.02) ? pick([NaN, Infinity, -Infinity]) : next()),
      (i) => Math.min(i, 400 - i),
    ];
    const series = Array.from({ length: 12 }, (_, id) => ({
      labels: { __name__: 'x', id: `${id}` },
      samples: Array.from({ length: 400 }, (_, i) => [1000 * i, sources[id % 4](i)]).filter(() => chance(0.9)),
    }));
    const database = openDatabase({ shardCount: 2 });
    t.teardown(database.close);
    await database.write(series);
    const resultOf = async (query, step) => (await database.query({ query, start: 0, end: 420, step })).data.result;
    const within = ({ samples }, endS, rangeS) =>
      samples.filter(([ms]) => ms > 1000 * (endS - rangeS) && ms <= 1000 * endS).map(([, value]) => value);

    for (const [query, expectedOf] of Object.entries({ ...EXACT, 'stdvar_over_time(X)': variance })) {
      const isSame = query in EXACT ? Object.is : isClose;
      const [rangeS, step] = [pick([3, 40, 150]), pick([1, 2, 7, 50])];
      const result = await resultOf(query.replace('X', `x[${rangeS}s]`), step);
      const wrong = result.flatMap(({ metric, values }) =>
        values.filter(([at, text]) => !isSame(numberOf(text), expectedOf(within(series[metric.id], at, rangeS)))),
      );
      t.strictSame([result.length, wrong], [series.length, []], `${query} over ${rangeS}s, each ${step}s`);
    }

    const valuesAt = (at) => series.flatMap((each) => within(each, at, 1));
    const [{ values }] = await resultOf('quantile(0.2, last_over_time(x[1s]))', 1);
    t.strictSame(
      values.filter(([at, text]) => !Object.is(numberOf(text), quantile(0.2, valuesAt(at)))),
      [],
    );
    const counts = (await resultOf('count_values("v", last_over_time(x[1s]))', 1)).flatMap(({ metric, values: all }) =>
      all.map(([at, count]) => [Number(count), valuesAt(at).filter((v) => Object.is(v, numberOf(metric.v))).length]),
    );
    t.ok(counts.every(([got, expected]) => got === expected));
    t.equal(
      counts.reduce((sum, [count]) => sum + count, 0),
      series.flatMap(({ samples }) => samples).length,
    );
  });
}

t.test('each step of a rate is what an instant query gives, with jitter, gaps and changes of interval', async (t) => {
  const { below, chance } = seeded(1);
  const series = [0, 0.05, 0.5].map((jitterShare, id) => {
    let [ms, total] = [0, 1000];
    const samples = Array.from({ length: 150 }, (_, i) => [
      (ms += chance(0.02) ? 20_000 : i < 90 ? 1000 : 3000) + (chance(jitterShare) ? below(20) : 0),
      (total += below(9)),
    ]);
    return { labels: { __name__: 'x_total', id: `${id}` }, samples };
  });
  const database = openDatabase({ shardCount: 1 });
  t.teardown(database.close);
  await database.write(series);
  const pointsOf = ({ data }) =>
    data.result.flatMap(({ metric, value, values = [value] }) => values.map((point) => `${metric.id} ${point}`));

  // Ranges of a whole number of steps, of no whole number, of less than one, and of more than there are.
  for (const [rangeS, step] of [
    [12, 4],
    [10, 3],
    [5, 9],
    [600, 20],
  ]) {
    const query = `rate(x_total[${rangeS}s])`;
    const expected = [];
    for (let time = 0; time <= 360; time += step) expected.push(...pointsOf(await database.query({ query, time })));
    const got = pointsOf(await database.query({ query, start: 0, end: 360, step }));
    t.ok(got.length > 30);
    t.strictSame(got.sort(), expected.sort(), `${query} each ${step}s`);
  }
});

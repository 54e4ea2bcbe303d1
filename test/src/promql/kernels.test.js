// What could go wrong only because a thread's kernels serve every query from one memory.
import t from 'tap';
import { REDUCTIONS } from '#src/promql/aggregations/accumulators.js';
import { Row } from '#src/promql/engine/row.js';
import { stageFor } from '#src/promql/functions/window-kernels.js';
import { Windows } from '#src/promql/functions/windows.js';
import { seeded } from '../../support/random.js';

/** Series `i` has `counts[i]` samples, a second apart, each of the value `i + 1`. */
function sumsOver(rangeS, steps, counts) {
  const grid = { startMs: 1000 * rangeS, stepMs: 1000, count: steps };
  const read = (i, out) => {
    out.clear();
    out.reserve(counts[i]);
    for (; out.count < counts[i]; out.count++) out.times[out.count] = 1000 * (out.count + 1);
    out.values.fill(i + 1);
  };
  const windows = new Windows({ ends: grid, rangeMs: 1000 * rangeS, read }, grid, []);
  return (i) => {
    const row = new Row(steps);
    windows.load(i);
    windows.apply((kernels) => kernels.slidingSums(false), row);
    return Array.from({ length: steps }, (_, step) => row.get(step));
  };
}

t.test('queries that take turns, over series of the same times, keep their own windows', async (t) => {
  const [short, long] = [sumsOver(2, 4, [4, 4]), sumsOver(3, 2, [4, 4])];
  t.strictSame(
    [short(0), long(0), short(1), short(0), long(1)],
    [
      [2, 2, 2, 1],
      [3, 3],
      [4, 4, 4, 2],
      [2, 2, 2, 1],
      [6, 6],
    ],
  );
});

t.test('a series that needs a larger memory comes out right, and so do those after it', async (t) => {
  const sums = sumsOver(1e6, 2, [3, 500_000, 3, 0, 20_000]);
  t.strictSame(
    [0, 1, 2, 3, 4].map((i) => sums(i)),
    [
      [3, 2],
      [1_000_000, 999_998],
      [9, 6],
      [undefined, undefined],
      [100_000, 99_995],
    ],
  );
});

t.throws(() => stageFor(100_000_001), { code: 'execution', message: /the limit is 100000000; ask for less time/ });

t.test('a long row is aggregated as its steps are by themselves', async (t) => {
  const { chance, next, pick } = seeded(1);
  const odd = [-0, 0, 1e308, -1e308, 1e100, -1e100, Infinity, NaN];
  const results = (accumulator, steps) => {
    const out = new Row(steps);
    accumulator.finish(out, t.fail);
    return Array.from({ length: steps }, (_, step) => out.get(step));
  };
  const shapes = [
    [100, 0],
    [101, 0.002],
    [33, 0.9],
    [150, 0.5],
  ];
  for (const [operator, steps, oddShare] of shapes.flatMap((shape) =>
    ['max', 'avg', 'min'].map((each) => [each, ...shape]),
  )) {
    const { create } = REDUCTIONS[operator];
    const [whole, row, single] = [create(steps), new Row(steps), new Row(1)];
    const singles = Array.from({ length: steps }, () => create(1));
    for (let series = 0; series < 12; series++) {
      // What an absent step holds means nothing.
      row.values.fill(pick(odd));
      singles.forEach((accumulator, step) => {
        const isAbsent = step === 7 || chance(0.3);
        const value = isAbsent ? undefined : step === 8 ? -0 : chance(oddShare) ? pick(odd) : 1e9 ** next();
        row.set(step, value);
        single.set(0, value);
        accumulator.add(single);
      });
      whole.add(row);
    }
    const expected = singles.flatMap((accumulator) => results(accumulator, 1));
    t.ok(
      results(whole, steps).every((value, step) => Object.is(value, expected[step])),
      `${operator} over ${steps} steps`,
    );
  }
});

import t from 'tap';
import { timeJson } from '#src/http/json-writer.js';
import { pointsJson } from '#src/http/points-json.js';
import { formatFloat } from '#src/model/numbers.js';
import { MAX_TIME_MS } from '#src/model/time.js';
import { MAX_STEPS } from '#src/promql/engine/context.js';
import { Row, timeAt } from '#src/promql/engine/row.js';
import { seeded } from '../../support/random.js';

const COUNT = Number(process.env.COUNT ?? 30_000);
const oneStep = { startMs: 0, stepMs: 1000, count: 1 };
const single = new Row(1);
single.set(0, 0);
const value = single.values;
const bits = new BigInt64Array(value.buffer);

const textOf = (row, grid) => Buffer.from(pointsJson(row, grid)).toString('latin1');

/** Each number and its neighbours, of either sign, that are not written as `formatFloat` spells them. */
function misspelt(numbers) {
  const faults = [];
  for (const number of numbers) {
    for (const offset of [-1n, 0n, 1n]) {
      value[0] = offset === 0n ? -number : number;
      bits[0] += offset;
      const text = textOf(single, oneStep).slice('[0,"'.length);
      if (text !== formatFloat(value[0])) faults.push(`${text} for ${formatFloat(value[0])}`);
    }
  }
  return faults.slice(0, 10);
}

const random = seeded(1);
const fraction = () => (random.below(2 ** 26) * 2 ** 27 + random.below(2 ** 27)) / 2 ** 53;
const many = (make) => Array.from({ length: COUNT }, make);
const around = (base) => Array.from({ length: 140 }, (_, i) => base ** (i - 70));

t.strictSame(misspelt([0, -0, NaN, Infinity, Number.MIN_VALUE, Number.MAX_VALUE]), [], 'special values');
t.strictSame(misspelt([...around(2), ...around(10), ...around(5)]), [], 'powers');
t.strictSame(misspelt(many(() => fraction() * 10 ** (random.below(26) - 7))), [], 'any digits');
t.strictSame(
  misspelt(many(() => Number(`${random.below(10 ** random.below(9))}e${random.below(24) - 12}`))),
  [],
  'short',
);
t.strictSame(misspelt(many(() => random.below(2 ** 30) * 2 ** (random.below(70) - 45))), [], 'halves, which may tie');

function checkRow(grid, valueAt, name) {
  const row = new Row(grid.count);
  const points = [];
  for (let step = 0; step < grid.count; step++) {
    row.set(step, valueAt(step));
    if (row.get(step) !== undefined) points.push([timeJson(timeAt(grid, step)), `"${formatFloat(row.get(step))}"`]);
  }
  t.equal(`${textOf(row, grid)}"]`, points.map((point) => `[${point}]`).join(), name);
}

const mixed = () => [undefined, NaN, 0, -0, 1e300, fraction(), -random.below(1000)][random.below(7)];
checkRow({ startMs: -2010, stepMs: 67, count: 200 }, mixed, 'gaps, and times on both sides of zero');
checkRow({ startMs: 1_700_000_000_000, stepMs: 500, count: 200 }, mixed, 'another grid of the same length');
checkRow({ startMs: 1 - MAX_TIME_MS, stepMs: 1000, count: MAX_STEPS + 1 }, () => -1.2345678901234567e-6, 'the longest');
t.equal(pointsJson(new Row(1), oneStep), undefined, 'a row without floats');

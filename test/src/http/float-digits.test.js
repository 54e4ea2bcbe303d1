import t from 'tap';
import { MAX_FLOAT_BYTES, writeFloat } from '#src/http/float-digits.js';
import { formatFloat } from '#src/model/numbers.js';
import { seeded } from '../../support/random.js';

const COUNT = Number(process.env.COUNT ?? 30_000);
const bytes = Buffer.alloc(MAX_FLOAT_BYTES);
const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const value = new Float64Array(1);
const bits = new BigInt64Array(value.buffer);

/** Each number and its neighbours, of either sign, that are not written as `formatFloat` spells them. */
function misspelt(numbers) {
  const faults = [];
  for (const number of numbers) {
    for (const offset of [-1n, 0n, 1n]) {
      value[0] = offset === 0n ? -number : number;
      bits[0] += offset;
      const text = bytes.toString('latin1', 0, writeFloat(view, 0, value, 0));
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

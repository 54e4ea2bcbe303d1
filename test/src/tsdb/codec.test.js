import fc from 'fast-check';
import t from 'tap';
import { ByteReader, ByteWriter } from '#src/model/bytes.js';
import { packFloats, packIntegers, PageReader, unpackFloats, unpackIntegers } from '#src/tsdb/codec/columns.js';
import { packHistograms, unpackHistograms } from '#src/tsdb/codec/histograms.js';
import { bitsOf } from '../../support/local-database.js';
import { holds } from '../../support/properties.js';
import { STALE } from '../../support/remote-write.js';

const column = (item) => fc.array(item, { minLength: 1, maxLength: 300, size: 'max' });
const floatsOf = (bits) => new Float64Array(BigUint64Array.from(bits).buffer);
const stretchOf = (length, [a, b]) => [a % length, (a % length) + 1 + (b % (length - (a % length)))];
const stretches = fc.tuple(fc.nat(), fc.nat());

/** Returns a reader over what `pack` wrote, and how many bytes that was. */
function packed(pack) {
  const out = new ByteWriter();
  pack(out);
  const { length } = out;
  return [new ByteReader(out.take()), length];
}

const integers = fc.integer({ min: 0, max: 50 }).chain((bits) => {
  const limit = Math.min(2 ** bits, 2 ** 50 - 1);
  return column(fc.bigInt(BigInt(-limit), BigInt(limit)).map(Number));
});
holds(t, 'any integers come back', integers, (numbers) => {
  const [reader, length] = packed((out) => packIntegers(out, Float64Array.from(numbers)));
  const out = new Float64Array(numbers.length);
  unpackIntegers(reader, out);
  return reader.at === length && out.every((value, i) => value === numbers[i]);
});

t.test('steps of every width come back, around the largest that are unpacked eight at a time', async (t) => {
  const lost = [];
  for (let width = 0; width <= 26; width++) {
    for (const least of [-(2 ** 24), -(2 ** 23), 1, 2 ** 23, 2 ** 23 + 1, 2 ** 24 + 1]) {
      let sum = 2 ** 49;
      const numbers = Float64Array.from(
        { length: 135 },
        (_, i) => (sum += least + (i % 61 === 3 ? 0 : 2 ** width - 1)),
      );
      const out = new Float64Array(numbers.length);
      unpackIntegers(packed((to) => packIntegers(to, numbers))[0], out);
      if (out.some((value, i) => value !== numbers[i])) lost.push({ width, least });
    }
  }
  t.strictSame(lost, []);
});

const special = fc.constantFrom(
  STALE,
  0xfff8000000000123n,
  ...[-0, NaN, Infinity, 5e-324, 1e308, 2 ** 53, 0.1 + 0.2].map(bitsOf),
);
const decimal = (digits) => fc.integer({ min: -99_999, max: 99_999 }).map((whole) => bitsOf(whole / 10 ** digits));
const doubles = fc.oneof(
  column(fc.bigInt(0n, 2n ** 64n - 1n)),
  column(fc.oneof({ arbitrary: decimal(2), weight: 20 }, decimal(7), special)),
  column(fc.oneof({ arbitrary: fc.constant(bitsOf(4096)), weight: 90 }, fc.constant(bitsOf(8192)), special)),
  column(special),
  column(fc.float().map(bitsOf)),
  fc.nat(33).chain((bits) => column(fc.bigInt(0n, 2n ** BigInt(bits)).map((low) => bitsOf(Math.PI) + low))),
  column(fc.nat(500)).map((wholes) => wholes.sort((a, b) => a - b).map((whole) => bitsOf(whole / 10))),
);
const [page, nextPage] = PageReader.many(2, 8192);
nextPage.bytes.fill(0xff);
holds(t, 'any stretch of any doubles comes back bit for bit', doubles, stretches, (bits, stretch) => {
  const [from, to] = stretchOf(bits.length, stretch);
  const [copy, length] = packed((out) => packFloats(out, floatsOf(bits)));
  page.bytes.set(copy.bytes, (page.at = page.bytes.length - length));
  return [copy, page].every((reader) => {
    const out = new Float64Array(2 + to - from);
    const mayHaveNan = unpackFloats(reader, bits.length, from, to, out, 1);
    const expected = [0n, ...bits.slice(from, to), 0n];
    const isExact = new BigUint64Array(out.buffer).every((value, i) => value === expected[i]);
    return reader.at === reader.bytes.length && isExact && (mayHaveNan || !out.some(Number.isNaN));
  });
});

t.test('a column far longer than a chunk comes back, and so does a short one after it', async (t) => {
  for (const length of [1_000_000, 3]) {
    const floats = Float64Array.from({ length }, (_, i) => (i % 3 === 1 ? Math.sqrt(i) : ((i * i) % 1e9) * 1e5));
    const out = new Float64Array(length);
    unpackFloats(packed((to) => packFloats(to, floats))[0], length, 0, length, out, 0);
    t.ok(Buffer.from(out.buffer).equals(Buffer.from(floats.buffer)));
  }
});

t.test('a column that is cut short is an error', async (t) => {
  const [{ bytes }] = packed((out) => packIntegers(out, Float64Array.of(1, 500, 70_000)));
  t.throws(() => unpackIntegers(new ByteReader(bytes.subarray(0, -1)), new Float64Array(3)), /cut short/);
});

const buckets = fc.uniqueArray(fc.integer({ min: -20, max: 20 })).chain((indexes) =>
  fc.record({
    indexes: fc.constant(indexes.sort((a, b) => a - b)),
    counts: fc.array(fc.double({ min: 0.001, max: 1e9, noNaN: true }), {
      minLength: indexes.length,
      maxLength: indexes.length,
    }),
  }),
);
const histogram = fc.record({
  schema: fc.constant(3),
  customBounds: fc.constant([]),
  zeroThreshold: fc.constant(1e-128),
  zeroCount: fc.nat(),
  count: fc.nat(),
  sum: fc.double({ noNaN: true }),
  positive: buckets,
  negative: buckets,
  resetHint: fc.constantFrom('unknown', 'reset', 'notReset', 'gauge'),
});
holds(t, 'histograms come back', fc.array(histogram, { minLength: 1 }), (histograms) => {
  const [reader] = packed((out) => packHistograms(out, histograms));
  return JSON.stringify(unpackHistograms(reader, histograms.length)) === JSON.stringify(histograms);
});

const bytesFor = (valueAt) =>
  packed((out) => packFloats(out, floatsOf(Array.from({ length: 1000 }, (_, i) => valueAt(i)))))[1];
t.ok(bytesFor(() => bitsOf(21.5)) < 10, 'a constant takes next to nothing');
t.ok(bytesFor((i) => bitsOf((200 + ((i * i) % 7)) / 10)) < 600, 'tenths take a few bits each');
t.ok(
  bytesFor((i) => (i === 0 ? STALE : bitsOf(i === 500 ? Math.PI : i / 10))) < 150,
  'an odd value does not spoil its chunk',
);

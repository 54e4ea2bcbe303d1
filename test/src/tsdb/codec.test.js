import fc from 'fast-check';
import t from 'tap';
import { ByteReader, ByteWriter } from '#src/model/bytes.js';
import { wordsOf } from '#src/model/samples.js';
import { packFloats, unpackFloats } from '#src/tsdb/codec/floats.js';
import { packHistograms, unpackHistograms } from '#src/tsdb/codec/histograms.js';
import { MAX_INTEGER, packIntegers, unpackIntegers } from '#src/tsdb/codec/integers.js';
import { bitsOf } from '../../support/local-database.js';
import { holds } from '../../support/properties.js';
import { STALE } from '../../support/remote-write.js';

const column = (item) => fc.array(item, { minLength: 1, maxLength: 300, size: 'max' });
const floatsOf = (bits) =>
  ((values) => ({ values, words: wordsOf(values) }))(new Float64Array(BigUint64Array.from(bits).buffer));
const stretchOf = (length, [a, b]) => [a % length, (a % length) + 1 + (b % (length - (a % length)))];
const stretches = fc.tuple(fc.nat(), fc.nat());

/** Returns a reader over what `pack` wrote, and how many bytes that was. */
function packed(pack) {
  const out = new ByteWriter();
  pack(out);
  const { length } = out;
  out.int32(-1);
  return [new ByteReader(out.take()), length];
}

const integers = fc.integer({ min: 0, max: 50 }).chain((bits) => {
  const limit = Math.min(2 ** bits, MAX_INTEGER - 1);
  return column(fc.bigInt(BigInt(-limit), BigInt(limit)).map(Number));
});
holds(t, 'any stretch of any integers comes back', integers, stretches, (numbers, stretch) => {
  const [from, to] = stretchOf(numbers.length, stretch);
  const [reader, length] = packed((out) => packIntegers(out, Float64Array.from(numbers), 0, numbers.length));
  const out = new Float64Array(to - from);
  unpackIntegers(reader, numbers.length, out, from, to);
  return reader.at === length && out.every((value, i) => value === numbers[from + i]);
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
holds(t, 'any stretch of any doubles comes back bit for bit', doubles, stretches, (bits, stretch) => {
  const [from, to] = stretchOf(bits.length, stretch);
  const [reader, length] = packed((out) => packFloats(out, floatsOf(bits), 0, bits.length));
  const out = floatsOf(Array(2 + to - from).fill(0n));
  const kind = unpackFloats(reader, bits.length, from, to, out, 1);
  const expected = [0n, ...bits.slice(from, to), 0n];
  const isExact = new BigUint64Array(out.values.buffer).every((value, i) => value === expected[i]);
  const values = out.values.subarray(1, -1);
  const isOfKind = {
    anything: true,
    numbers: !values.some(Number.isNaN),
    rising: values.every((value, i) => value >= (values[i - 1] ?? -Infinity)),
  };
  return reader.at === length && isExact && isOfKind[kind];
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
  packed((out) => packFloats(out, floatsOf(Array.from({ length: 1000 }, (_, i) => valueAt(i))), 0, 1000))[1];
t.ok(bytesFor(() => bitsOf(21.5)) < 10, 'a constant takes next to nothing');
t.ok(bytesFor((i) => bitsOf((200 + ((i * i) % 7)) / 10)) < 600, 'tenths take a few bits each');
t.ok(
  bytesFor((i) => (i === 0 ? STALE : bitsOf(i === 500 ? Math.PI : i / 10))) < 150,
  'an odd value does not spoil its chunk',
);

// Ways to spoil good input. Each takes the source of choices of `support/random.js`.
import fc from 'fast-check';
import { double, encode, sint } from '../support/protobuf.js';
import { times } from '../support/sizes.js';

export const wordsOf = (text) => text.trim().split(/\s+/);

export const sampleOf = (random, arbitrary) => fc.sample(arbitrary, { seed: random.below(2 ** 31), numRuns: 1 })[0];

const ODD_NUMBERS = [0, -1, 1, 2, 53, -53, 255, 65_536, 2 ** 31 - 1, -(2 ** 31), 2 ** 32, 2 ** 53 - 1, 1 - 2 ** 53];
const ODD_FLOATS = [...ODD_NUMBERS, -0, 0.5, 5e-324, 8.64e15, 9e15, 1.7e308, -1.7e308, NaN, Infinity, -Infinity];
const ODD_WORDS = [
  ...ODD_FLOATS.map(String),
  ...wordsOf(
    String.raw`__proto__ constructor toString null true 1e999 99999999999999999999 0x % %ff \ \u \x " ' ( ) [ ] { }`,
  ),
  ...'| |\n|\r|\t|\0|`|\ud800|\ufeff|\u2028|“|İ|🚢'.split('|'),
];

/** Mostly a few, and now and then more than a stack can take. */
const repeats = ({ chance, below, pick }) => (chance(0.9) ? 2 + below(4) : pick([70, 300, 3000, 20_000]));

/** One edit in two is all that is wrong with an input, so that many get past the first checks. */
function edited(random, input, edit) {
  let result = input;
  for (let left = random.pick([0, 1, 1, 1, 1, 2, 3, 6]); left > 0; left--) result = edit(result);
  return result;
}

const MAX_LENGTH = 200_000;

/** One of `samples`, with pieces cut, repeated or replaced by `words` of its language. */
export function spoiltText(random, samples, words = []) {
  const { below, chance, pick } = random;
  const word = () => pick(words.length > 0 && chance(0.7) ? words : ODD_WORDS);
  const tokensOf = (text) => text.match(chance(0.7) ? /\w+|[^]/g : /[^]/g) ?? [];
  return edited(random, pick(samples), (text) => {
    const [tokens, others] = [tokensOf(text), tokensOf(pick(samples))];
    const [at, from] = [below(tokens.length + 1), below(others.length)];
    const span = tokens.slice(at, at + 1 + below(5)).join('');
    const [removed, put] = pick([
      () => [1, word()],
      () => [1, word()],
      () => [1, pick(tokens) ?? ''],
      () => [0, word()],
      () => [1 + below(5), ''],
      () => [below(3), others.slice(from, from + 1 + below(20)).join('')],
      () => [0, pick([span, word()]).slice(0, 100).repeat(repeats(random))],
      () => [chance(0.3) ? Infinity : 1, ''],
    ])();
    return tokens.toSpliced(at, removed, put).join('').slice(0, MAX_LENGTH);
  });
}

/** Among them are the largest lengths of protobuf and of MessagePack. */
const ODD_BYTES = ['00', '7f', '80', 'ff', 'ffffffff07', 'ffffffff0f', 'ffffffffffffffffff01', 'dd00ffffff', 'dcffff'];

export function spoiltBytes(random, whole) {
  const { below, pick } = random;
  return edited(random, Buffer.from(whole), (bytes) => {
    const at = below(bytes.length + 1);
    const span = bytes.subarray(at, at + 1 + below(12));
    const [removed, put] = pick([
      () => [1, Buffer.of(below(256))],
      () => [1, Buffer.of(bytes[at] ^ (1 << below(8)))],
      () => [below(2), Buffer.from(pick(ODD_BYTES), 'hex')],
      () => [pick([1, span.length, bytes.length]), Buffer.of()],
      () => [0, Buffer.alloc(span.length * repeats(random), span.length > 0 ? span : 0)],
    ])();
    return Buffer.concat([bytes.subarray(0, at), put, bytes.subarray(at + removed)]);
  });
}

/** Still JSON, but with parts missing, moved, or of another kind. */
export function spoiltValue(random, whole, words) {
  const { below, chance, pick } = random;
  const partsOf = (value) => [value, ...(typeof value === 'object' ? Object.values(value ?? {}).flatMap(partsOf) : [])];
  const parts = partsOf(whole);
  const other = (value) =>
    pick([
      () => pick(ODD_FLOATS),
      () => pick([null, undefined, true, [], {}, [value], { toString: value }, { ['__proto__']: value }]),
      () => pick(parts),
      () => spoiltText(random, [typeof value === 'string' ? value : ''], words),
      () => spoiltText(random, [typeof value === 'string' ? value : 'a'], words),
      () => times(pick([2, 40]), () => 0).reduce((inner) => [inner], value),
    ])();
  const edit = (value) => {
    const keys = typeof value === 'object' ? Object.keys(value ?? {}) : [];
    if (keys.length === 0 || chance(0.1)) return other(value);
    const key = keys[below(keys.length)];
    if (Array.isArray(value)) return value.with(key, edit(value[key]));
    return { ...value, [chance(0.05) ? pick(ODD_WORDS) : key]: edit(value[key]) };
  };
  return edited(random, whole, edit);
}

export const spoiltJson = (random, whole, words) =>
  random.chance(0.85)
    ? Buffer.from(JSON.stringify(spoiltValue(random, whole, words)) ?? '')
    : Buffer.from(spoiltText(random, [JSON.stringify(whole)], words));

/** Takes and gives the fields of `support/protobuf.js`, so the lengths stay right. */
export function spoiltFields(random, whole) {
  const { below, chance, pick } = random;
  const like = (value) => {
    if (typeof value === 'number') return pick(ODD_NUMBERS);
    if (value.double !== undefined) return double(pick(ODD_FLOATS));
    if (value.sint !== undefined) return sint(pick(ODD_NUMBERS));
    return typeof value === 'string' ? spoiltText(random, [value]) : spoiltBytes(random, value);
  };
  const edit = (fields) => {
    if (fields.length === 0) return fields;
    const at = below(fields.length);
    const [number, value] = fields[at];
    if (chance(0.85)) return fields.with(at, [number, Array.isArray(value) ? edit(value) : like(value)]);
    const isSmall = encode([fields[at]]).length < 500;
    const put = pick([[], [[1 + below(17), value]], times(isSmall ? pick([2, 100]) : 1, () => fields[at])]);
    return fields.toSpliced(at, 1, ...put);
  };
  return edited(random, whole, edit);
}

export const spoiltMessage = (random, fields, write = encode) =>
  random.chance(0.6) ? write(spoiltFields(random, fields)) : spoiltBytes(random, write(fields));

import { gunzipSync, gzipSync } from 'node:zlib';
import t from 'tap';
import { Gunzipper } from '#src/ingest/gunzip.js';
import { seeded } from '../../support/random.js';

const LIMIT = 5000;

function outcomeOf(unpack) {
  try {
    return unpack().toString('latin1');
  } catch (error) {
    return { code: error.code };
  }
}

t.test('whole, joined, padded, damaged and oversized bodies fare as with gunzipSync, in any order', async (t) => {
  const { below, pick } = seeded(1);
  const whole = (size = pick([0, 1, below(LIMIT), LIMIT - 1, LIMIT, LIMIT + 1])) =>
    gzipSync(Buffer.from(Array.from({ length: size }, () => 97 + below(4))));
  const flipped = (body) => ((body[below(body.length)] ^= 1 << below(8)), body);
  const kinds = [
    whole,
    () => Buffer.concat([whole(), whole(10)]),
    () => Buffer.concat([whole(), Buffer.alloc(below(9))]),
    () => whole().subarray(0, -1 - below(25)),
    () => flipped(whole()),
  ];
  const gunzipper = new Gunzipper();
  const bodies = Array.from({ length: 500 }, () => pick(kinds)());
  t.strictSame(
    bodies.map((body) => outcomeOf(() => gunzipper.unpack(body, LIMIT))),
    bodies.map((body) => outcomeOf(() => gunzipSync(body, { maxOutputLength: LIMIT }))),
  );
});

t.test('pages share one buffer, even after a fault', async (t) => {
  const gunzipper = new Gunzipper();
  const unpack = (body) => gunzipper.unpack(body, 2 ** 20);
  const { buffer } = unpack(gzipSync('a'.repeat(100_000)));
  t.throws(() => unpack(Buffer.from('not gzip\x01\0\0\0')));
  t.equal(unpack(gzipSync('b'.repeat(100_000))).buffer, buffer);
});

import fc from 'fast-check';
import { compressSync, uncompressSync } from 'snappy';
import t from 'tap';
import { unpackSnappy, unpackSnappyToKeep } from '#src/wire/snappy.js';
import { holds } from '../../support/properties.js';

const SIGNALLING_NAN = Uint8Array.of(2, 0, 0, 0, 0, 0, 0xf0, 0x7f);
const repetitive = fc
  .array(
    fc.tuple(fc.oneof(fc.uint8Array({ maxLength: 300 }), fc.constant(SIGNALLING_NAN)), fc.integer({ min: 1, max: 30 })),
    { minLength: 1 },
  )
  .map((pieces) => Buffer.concat([Buffer.from('x'), ...pieces.flatMap(([bytes, times]) => Array(times).fill(bytes))]));

holds(t, 'unpacks what the native library packs', repetitive, (plain) =>
  plain.equals(unpackSnappy(compressSync(plain), 1e6)),
);

function outcome(unpack) {
  try {
    return Buffer.from(unpack()).toString('hex');
  } catch (error) {
    return error instanceof RangeError || error instanceof TypeError ? error : 'refused';
  }
}
holds(
  t,
  'agrees with it on damaged input',
  repetitive,
  fc.nat(),
  fc.nat(255),
  fc.boolean(),
  (plain, place, byte, cuts) => {
    const packed = Buffer.from(compressSync(plain));
    // The length is left alone, since the library would allocate whatever it says.
    const at = Math.min(3, packed.length - 1) + (place % Math.max(1, packed.length - 3));
    packed[at] = byte;
    const damaged = cuts ? packed.subarray(0, at) : packed;
    return outcome(() => unpackSnappy(damaged, 1e6)) === outcome(() => uncompressSync(damaged));
  },
);

t.strictSame(
  Buffer.from(unpackSnappy(Buffer.from([5, 0, 0x61, 0b1111, 1, 0, 0, 0]), 9)).toString(),
  'aaaaa',
  'reads a far copy',
);
t.throws(() => unpackSnappy(compressSync(Buffer.alloc(100)), 99), { code: 'too_large' });

t.test('a result to keep outlasts later calls, whatever its size', async (t) => {
  for (const size of [100, 20e6]) {
    const [first, second] = ['ab', 'cd'].map((text) => Buffer.alloc(size, text));
    const kept = unpackSnappyToKeep(compressSync(first), size);
    t.ok(second.equals(unpackSnappy(compressSync(second), size)));
    t.ok(first.equals(kept));
  }
});

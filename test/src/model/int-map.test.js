import fc from 'fast-check';
import t from 'tap';
import { IntMap } from '#src/model/int-map.js';

const holdsItsKeys = (keys, expectedSize, keyRange) => {
  const map = new IntMap(expectedSize, keyRange);
  return (
    keys.every((key, i) => map.get(key) === -1 && (map.add(key, i), true)) && keys.every((key, i) => map.get(key) === i)
  );
};
const keys = fc.uniqueArray(fc.oneof(fc.integer(), fc.integer({ min: -50, max: 50 })), { maxLength: 200, size: 'max' });
t.doesNotThrow(() => fc.assert(fc.property(keys, fc.nat(20), fc.nat(60), holdsItsKeys), { seed: 1 }));

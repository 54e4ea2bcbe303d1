import { Store } from '#src/disk/store.js';
import { BinnacleError } from '#src/model/errors.js';

const { write } = Store.prototype;

/** Fails a third of this process's writes to LMDB, until `t` ends or the returned function is called. */
export function failWrites(t, random) {
  const mend = () => void (Store.prototype.write = write);
  t.teardown(mend);
  Store.prototype.write = async function (changes) {
    if (!random.chance(1 / 3)) return write.call(this, changes);
    await new Promise(setImmediate);
    throw new BinnacleError('unavailable', 'the disk is full');
  };
  return mend;
}

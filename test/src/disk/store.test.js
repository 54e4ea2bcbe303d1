import * as lmdb from 'lmdb';
import t from 'tap';
import { Store } from '#src/disk/store.js';
import { scratchFolder } from '../../support/scratch.js';

const [ABORTED, DISK_FULL] = [-30782, 28];
const put = (byte) => [{ key: ['key'], value: Uint8Array.of(byte) }];

/** A real store whose next commits fail with `codes`, as lmdb reports that. Its own fault cannot be brought about. */
function openFailing(t, codes) {
  let db;
  lmdb.allDbs.set = (_, opened) => (db = opened);
  const store = new Store(scratchFolder());
  delete lmdb.allDbs.set;
  t.teardown(() => store.close());
  const batch = db.batch.bind(db);
  db.batch = async (work) => {
    if (codes.length === 0) return batch(work);
    const cause = Object.assign(new Error(`code ${codes[0]}`), { code: codes.shift() });
    throw Object.assign(new Error('Commit failed'), { commitError: Promise.reject(cause) });
  };
  return store;
}

t.test('a commit that LMDB aborted is tried again', async (t) => {
  const store = openFailing(t, [ABORTED, ABORTED]);
  await store.write(put(1));
  t.strictSame([...store.get(['key'])], [1]);
});

t.test('but not for ever, and not after another fault', async (t) => {
  for (const codes of [[ABORTED, ABORTED, ABORTED], [DISK_FULL]]) {
    const store = openFailing(t, [...codes]);
    await t.rejects(store.write(put(1)), { code: 'unavailable', message: new RegExp(`code ${codes[0]}`) });
    t.equal(store.get(['key']), undefined);
  }
});

t.test('nor over a later write', async (t) => {
  const store = openFailing(t, [ABORTED]);
  await Promise.all([t.rejects(store.write(put(1)), { code: 'unavailable' }), store.write(put(2))]);
  t.strictSame([...store.get(['key'])], [2]);
});

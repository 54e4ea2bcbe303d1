import t from 'tap';
import { LmdbJournal } from '#src/disk/lmdb-journal.js';
import { Registry } from '#src/fleet/registry.js';
import { scratchFolder } from '../../support/scratch.js';

t.test('a deleted device is forgotten, unless it is added again at once', async (t) => {
  const journal = new LmdbJournal(scratchFolder());
  t.teardown(() => journal.close());
  const registry = new Registry(journal, () => true);
  for (const id of ['gone', 'back']) registry.register({ id }, 0);
  for (const id of ['gone', 'back']) registry.remove(id);
  registry.register({ id: 'back' }, 0);
  await journal.synced();

  const reads = t.capture(journal, 'get', journal.get);
  t.match(registry.all(), { length: 1, 0: { id: 'back' } });
  t.strictSame(reads.args(), [[['device', 'back']]]);
});

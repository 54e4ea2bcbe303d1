import { PassThrough } from 'node:stream';
import t from 'tap';
import { FileStore } from '#src/fleet/file-store.js';
import { scratchFolder } from '../../support/scratch.js';

t.test("uploads that overlap share a device's room, and none counts twice", async (t) => {
  const store = new FileStore(scratchFolder(), () => 100);
  const save = (path, bytes) => store.save('a', path, [Buffer.alloc(bytes)]);
  const slowBody = new PassThrough();
  const slow = store.save('a', 'slow', slowBody);

  for (let i = 0; i < 3; i++) await t.resolves(save('replaced', 60));
  await t.rejects(save('other', 41), { code: 'too_large' });
  await t.resolves(save('other', 40), 'one that was refused takes no room');
  slowBody.end(Buffer.alloc(1));
  await t.rejects(slow, { code: 'too_large' }, 'those that ended meanwhile have taken the room');
});

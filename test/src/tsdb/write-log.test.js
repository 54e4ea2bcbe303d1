import { join } from 'node:path';
import t from 'tap';
import { WriteLog } from '#src/tsdb/write-log.js';
import { scratchFolder } from '../../support/scratch.js';

t.test('a buffer that a large frame has grown is used again, but not beyond its segment', async (t) => {
  const log = new WriteLog(join(scratchFolder(), 'log'));
  t.teardown(() => log.close());
  async function roomAfterWriting(bytes) {
    const output = log.output();
    output.append(new Uint8Array(bytes));
    await log.sync();
    return output.bytes.length;
  }
  await roomAfterWriting(2 ** 20);
  t.ok((await roomAfterWriting(8)) >= 2 ** 20);
  log.startSegment();
  t.ok((await roomAfterWriting(8)) < 2 ** 10);
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { AllowedFolders } from '#src/agent/allowed-folders.js';
import { refusalOf, Server } from '#src/agent/server.js';
import { SpoolRoom } from '#src/agent/spool-room.js';
import { Uploads } from '#src/agent/uploads.js';
import { LmdbJournal } from '#src/disk/lmdb-journal.js';
import { recordingLog } from '../../support/log.js';
import { startTarget } from '../../support/peers.js';
import { eventually } from '../../support/processes.js';
import { scratchFolder } from '../../support/scratch.js';

t.test('a spooled file outlasts a moment in which the token cannot be read', async (t) => {
  const [folder, log, received] = [scratchFolder(), recordingLog(), []];
  const address = await startTarget(t, async (request, response) => {
    received.push([request.headers.authorization, await text(request)]);
    response.end();
  });
  const tokenFile = join(folder, 'token');
  writeFileSync(tokenFile, 'old');
  writeFileSync(join(folder, 'report'), 'all is well');
  const server = new Server({ url: `http://${address}`, tokenFile }, join(folder, 'own'), log);
  const [journal, connection] = [new LmdbJournal(join(folder, 'journal')), { isOpen: false }];
  const services = { server, connection, folders: new AllowedFolders(folder, [], []) };
  const uploads = new Uploads(journal, join(folder, 'uploads'), new SpoolRoom(1e6, () => 0), services, log);
  t.teardown(async () => {
    await uploads.stop();
    await journal.close();
  });

  await uploads.add('report', 'report');
  writeFileSync(tokenFile, '');
  connection.isOpen = true;
  uploads.wake();
  t.match(await eventually('the first try', () => log.lines[0]), { message: /trying again/, error: /no token/ });
  writeFileSync(tokenFile, 'new');
  await eventually('the spool to empty', () => uploads.bytes === 0);
  t.strictSame(received, [['Bearer new', 'all is well']]);
});

t.test('a refusal tells what was answered, in whatever form', async (t) => {
  const said = async (...chunks) => (await refusalOf(502, chunks)).message;
  const own = Buffer.from('{"error":"é"}');
  t.equal(await said(own.subarray(0, 11), own.subarray(11)), 'the server answered 502: é');
  t.match(await said(Buffer.from('{"message":"no upstream"}')), 'no upstream');
});

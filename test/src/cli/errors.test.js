import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { runBinnacle, startDaemon } from '../../support/daemon.js';
import { startTarget } from '../../support/peers.js';
import { scratchFolder } from '../../support/scratch.js';

async function errorOf(t, line, { env, folder } = {}) {
  const { code, stderr } = await runBinnacle(t, line.split(' '), folder, env);
  t.equal(code, 1, line);
  t.match(stderr, /^binnacle: .*\n$/, 'is one line');
  return stderr.trim();
}

t.test("the daemon's advice names a command, not a route", async (t) => {
  const { url } = await startDaemon(t);
  const advice = {
    'device show x': 'add it with binnacle device add',
    'workflow show x': 'binnacle workflow list lists them',
    'run show x': 'binnacle run list lists them',
    'flow delete x': 'binnacle flow documents lists them',
  };
  for (const [line, wanted] of Object.entries(advice))
    t.equal((await errorOf(t, `${line} --server=${url}`)).split('; ')[1], wanted);
});

t.test('an answer that is not from the API gets its way out', async (t) => {
  const serving = async (status, type, body) =>
    `query up --server=${await startTarget(t, (_, response) => response.writeHead(status, { 'content-type': type }).end(body))}`;
  t.match(await errorOf(t, await serving(401, 'text/plain', 'Unauthorized')), /401.*set BINNACLE_TOKEN/);
  t.match(await errorOf(t, await serving(502, 'application/json', '<html>')), /502.*check --server/);
  t.match(await errorOf(t, await serving(200, 'application/json', 'null')), /200.*check --server/);
});

t.test('a secret that cannot be sent is refused without being shown', async (t) => {
  const address = await startTarget(t, (_, response) => response.end());
  t.match(await errorOf(t, `query up --server=ana:hunter2@${address}`), /^(?!.*hunter2).*takes no user/);
  t.match(
    await errorOf(t, `run list --server=${address}`, { env: { BINNACLE_TOKEN: 'hunter2\nmore' } }),
    /^(?!.*hunter2).*printable ASCII/,
  );
});

t.test('a file to import that cannot be looked at is named', async (t) => {
  const folder = scratchFolder();
  symlinkSync('loop.csv', join(folder, 'loop.csv'));
  for (const kind of ['tsdb', 'device'])
    t.match(await errorOf(t, `${kind} import loop.csv`, { folder }), 'cannot read loop.csv');
});

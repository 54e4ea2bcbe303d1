import t from 'tap';
import { runBinnacle, startDaemon, writeFiles } from '../support/daemon.js';

t.test('devices are imported from CSV, whole or not at all', async (t) => {
  const daemon = await startDaemon(t);
  await daemon.admin('devices', { id: 'd' });
  const cli = (...args) => runBinnacle(t, [...args, `--server=${daemon.url}`], daemon.folder);
  const csv =
    'Our fleet\r\n\r\nID;Name;Model;Groups;Firmware\r\n007;Küche;m;"a; b";1.10\r\n=cmd;;;;\r\nd;Renamed;;;\r\n';
  writeFiles(daemon.folder, {
    'good.csv': Buffer.from(`\ufeff${csv}`, 'utf16le'),
    'bad.csv': 'id\nfine\n9.90008E+14\n',
  });
  t.match(await cli('device', 'import', 'bad.csv'), { code: 1, stderr: /bad.csv:3: .*a spreadsheet has rounded/ });
  t.equal((await daemon.withToken('devices/fine')).http, 404);
  const { stdout, stderr } = await cli('device', 'import', 'good.csv');
  t.match(stdout, /^id,token\n007,\S+\n'=cmd,\S+\n$/);
  t.match(stderr, 'Added 2, and passed over 1');
  t.hasStrict(JSON.parse((await cli('device', 'show', '007', '--json')).stdout), {
    name: 'Küche',
    groups: ['a', 'b'],
    tags: { Firmware: '1.10' },
  });
  t.match((await cli('device', 'list', '--group=a')).stdout, /\n007 +Küche +m +no +never +never\n$/);
  t.equal((await daemon.withToken('telemetry', [], (await cli('device', 'add', 'one more')).stdout.trim())).http, 200);
});

import t from 'tap';
import { clientFor } from '../support/api.js';
import { startBinnacle } from '../support/daemon.js';
import { eventually } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

t.test('in the demo something goes wrong, and a workflow mends it', async (t) => {
  const demo = await startBinnacle(
    t,
    ['demo', '--web.listen-address=127.0.0.1:0', '--log.level=info'],
    scratchFolder(),
  );
  const client = clientFor(`http://${demo.address}`);
  await eventually('the repair', () => demo.output.stdout.includes('restart-grinder has succeeded on brewer-1'));
  const { set, history } = await client.admin('devices/brewer-1/alarms');
  t.strictSame([set, history.map(({ change }) => change)], [[], ['cleared', 'set']]);
  t.equal(await client.value('count(motor_rpm offset 5h)'), 6);
  t.match(demo.output.stdout, /freezer-1 says "-\d+ degrees"/);
  t.match(demo.output.stdout, /camera-1 is sent recognise.*camera-1 is sent recognise.*door-1 is sent unlock/s);
  t.match(await client.admin('runs?workflow=Harbour.Badge'), [{ state: 'succeeded' }]);
  await eventually('the call', () => /freezer-1 answers.*brewer-1 says "Call ended"/s.test(demo.output.stdout));
  t.equal(await demo.stop('SIGINT'), 0);
});

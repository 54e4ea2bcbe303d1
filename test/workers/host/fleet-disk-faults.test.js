import t from 'tap';
import { failWrites } from '../../support/failing-disk.js';
import { reading } from '../../support/fleet.js';
import { localFleet, SECOND } from '../../support/local-fleet.js';
import { seeded } from '../../support/random.js';

const READINGS = 40;
const steps = [{ command: 'act', timeout: '1h' }, { wait: '2s' }, { set_alarm: 'Done' }];

for (const seed of [1, 2, 3, 4, 5]) {
  t.test(`while a third of all writes fail, each reading has its effects once (seed ${seed})`, async (t) => {
    const random = seeded(seed);
    const fleet = localFleet(t, [{ name: 'w', trigger: { type: 'metric', max_age: '1d' }, steps }]);
    await fleet.add('d');
    const mend = failWrites(t, random);

    const acted = new Set();
    const unacknowledged = new Set(Array.from({ length: READINGS }, (_, id) => reading(id, { id })));
    const isDone = () =>
      fleet.runs({ state: 'succeeded' }).then(
        ({ length }) => length >= READINGS,
        () => false,
      );
    for (let turn = 0; turn < 300 && !(unacknowledged.size === 0 && (await isDone())); turn++) {
      const disconnect = fleet.connect('d');
      await fleet.clock.advance(SECOND);
      for (const { id } of fleet.sent.splice(0)) {
        if (acted.size < acted.add(id).size) unacknowledged.add({ type: 'result', id, ok: true });
      }
      const some = [...unacknowledged].filter(() => random.chance(0.3));
      await Promise.allSettled(
        some.map((message) => fleet.send('d', message).then(() => unacknowledged.delete(message))),
      );
      disconnect();
    }

    mend();
    const runs = await fleet.runs();
    t.strictSame(new Set(runs.map(({ state }) => state)), new Set(['succeeded']));
    t.strictSame([runs.length, new Set(runs.map(({ trigger }) => trigger.value)).size], [READINGS, READINGS]);
    t.equal(acted.size, READINGS, 'no command has left that a failure then undid');
    t.match(await fleet.api.alarms('d', { limit: 1 }), { set: [{ count: READINGS }] });
  });
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { Handsets } from '#src/fleet/handset/handsets.js';
import { MemoryJournal } from '#src/rule-tests/memory-journal.js';

const [first, second] = ['first', 'second'].map((runId) => ({ runId, homeId: 'elsewhere' }));

/** Each report is on its way to another host until the test settles it. */
function distantRuns() {
  const onTheirWay = [];
  const link = { send() {} };
  const services = {
    journal: new MemoryJournal(),
    links: { listenerOf: () => link },
    now: () => 0,
    report: ({ runId }, _, { state }) =>
      new Promise((arrive, getLost) => onTheirWay.push({ text: `${runId} ${state}`, arrive, getLost })),
  };
  const handsets = new Handsets(
    services,
    () => true,
    () => {},
  );
  const open = (owner) => {
    const order = { isAnswered: false };
    const obey = (handset) => handset.obey(owner, { type: 'open', name: owner.runId, options: { inputTypes: [] } });
    void handsets.onBehalfOf(owner, () => handsets.use('a', obey)).then(() => (order.isAnswered = true));
    return order;
  };
  return { onTheirWay, open };
}

t.test('an order is answered only once its run has every report that it caused', async (t) => {
  const { onTheirWay, open } = distantRuns();
  const order = open(first);
  t.strictSame(
    onTheirWay.map(({ text }) => text),
    ['first started', 'first resumed'],
  );
  for (const report of onTheirWay) {
    await nextTurn();
    t.equal(order.isAnswered, false);
    report.arrive();
  }
  await nextTurn();
  t.equal(order.isAnswered, true);
});

t.test("neither another run's report nor a lost one holds it up", async (t) => {
  const { onTheirWay, open } = distantRuns();
  open(first);
  const order = open(second);
  t.ok(onTheirWay.some(({ text }) => text === 'first suspended'));
  for (const { text, getLost } of onTheirWay) if (text.startsWith('second')) getLost(new Error('the host is down'));
  await nextTurn();
  t.equal(order.isAnswered, true);
});

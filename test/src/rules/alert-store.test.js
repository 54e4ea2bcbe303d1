import t from 'tap';
import { MemoryJournal } from '#src/rule-tests/memory-journal.js';
import { AlertStore } from '#src/rules/alert-store.js';
import { recordingLog } from '../../support/log.js';

const firing = (name) => ({ labels: ['alertname', name], annotations: {}, state: 'firing', firedMs: 1, value: 1 });

/** Nothing reaches its journal or its list of changes until `mend`. */
function storeOnFullDisk() {
  const [journal, log, changes] = [new MemoryJournal(), recordingLog(), []];
  let isFull = true;
  const disk = {
    set: (...args) => isFull || journal.set(...args),
    remove: (key) => isFull || journal.remove(key),
    synced: () => (isFull ? Promise.reject(new Error('no space left')) : journal.synced()),
  };
  const record = (_, some) => isFull || changes.push(...some.map(({ labels, state }) => `${labels[1]} ${state}`));
  const store = new AlertStore(disk, { record, deliver() {} }, log);
  const save = (transitions) => store.save('group', 'rule', transitions, 1);
  async function mend() {
    isFull = false;
    await save([]);
    const { alerts } = new AlertStore(journal).load(() => true).get('group');
    return { changes, stored: alerts.get('rule').map(({ labels }) => labels[1]) };
  }
  return { log, save, mend };
}

async function flap(save, count) {
  const alerts = Array.from({ length: count }, (_, i) => firing(`brief-${i}`));
  await save([[undefined, firing('new')], ...alerts.map((alert) => [undefined, alert])]);
  await save([[firing('old'), undefined], ...alerts.map((alert) => [alert, undefined])]);
}

t.test('every change waits for a full disk', async (t) => {
  const { save, mend } = storeOnFullDisk();
  await flap(save, 1);
  t.strictSame(await mend(), {
    changes: ['new firing', 'brief-0 firing', 'old resolved', 'brief-0 resolved'],
    stored: ['new'],
  });
});

t.test('beyond 10,000 only the net changes wait, and the log says so', async (t) => {
  const { log, save, mend } = storeOnFullDisk();
  await flap(save, 5000);
  t.match(log.lines.at(-1), { level: 'error', skipped: 10_000, message: 'too many changes of alerts' });
  t.strictSame(await mend(), { changes: ['new firing', 'old resolved'], stored: ['new'] });
});

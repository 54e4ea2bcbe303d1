import t from 'tap';
import { nextDueMs } from '#src/workflows/triggers/schedule.js';
import { triggerSchema } from '#src/workflows/triggers/trigger-schema.js';

function times(timer, most = 4) {
  const [{ schedule }, found] = [triggerSchema.parse({ type: 'timer', ...timer }), []];
  let dueMs = nextDueMs(schedule, undefined, Date.UTC(2030, 0, 1));
  for (; dueMs !== undefined && found.length < most; dueMs = nextDueMs(schedule, dueMs, dueMs))
    found.push(new Date(dueMs).toISOString().slice(5, 13));
  return found.join(' ');
}

t.test('a timer repeats by the calendar', async (t) => {
  const berlin = { at: '2030-03-30T08:00:00', timezone: 'Europe/Berlin' };
  t.equal(times({ ...berlin, frequency: 'daily', count: '3' }), '03-30T07 03-31T06 04-01T06', 'by the wall clock');
  t.equal(times({ ...berlin, frequency: 'daily', until: '2030-03-31T08:00:00' }), '03-30T07 03-31T06');
  t.equal(
    times({ ...berlin, frequency: 'weekly', interval: '2', weekdays: ['MO', 'SU'] }),
    '03-31T06 04-08T06 04-14T06 04-22T06',
  );
  t.equal(times({ at: '2030-01-31T00:00:00Z', frequency: 'monthly' }), '01-31T00 03-31T00 05-31T00 07-31T00');
  t.equal(times({ at: '2029-12-30T12:00:00Z', frequency: 'daily', count: '3' }), '01-01T12', 'past ones count');
  t.throws(() => times({ every: '1h', count: '2' }), /needs at and frequency/);
});

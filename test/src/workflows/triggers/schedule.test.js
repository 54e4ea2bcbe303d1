import t from 'tap';
import { checkCron, nextDueMs, parseInstant } from '#src/workflows/triggers/schedule.js';

function times(cron, timeZone, from, count) {
  let dueMs = Date.parse(from);
  return Array.from({ length: count }, () => (dueMs = nextDueMs({ type: 'cron', cron, timeZone }, dueMs, dueMs)));
}
const gapsInMinutes = (all) => all.slice(1).map((ms, i) => (ms - all[i]) / 60_000);

const CHANGES = [
  ['Europe/Berlin', '2030-03-31T01:00Z'],
  ['Europe/Berlin', '2030-10-27T01:00Z'],
  ['America/New_York', '2030-03-10T07:00Z'],
  ['America/New_York', '2030-11-03T06:00Z'],
  ['Australia/Lord_Howe', '2030-04-06T15:00Z'],
  ['America/Santiago', '2030-09-08T04:00Z'],
];

for (const [zone, change] of CHANGES) {
  t.test(`across the change in ${zone} at ${change}`, async (t) => {
    const before = (hours) => new Date(Date.parse(change) - hours * 3_600_000).toISOString();
    const dayOf = (ms) => Date.parse(new Date(ms).toLocaleDateString('sv', { timeZone: zone })) / 86_400_000;
    for (const cron of ['0 0 * * *', '30 1 * * *', '45 1 * * *', '30 2 * * *', '0 3 * * *']) {
      const days = times(cron, zone, before(60), 5).map(dayOf);
      t.strictSame(
        days.map((day) => day - days[0]),
        [0, 1, 2, 3, 4],
        `${cron} runs once on each day`,
      );
    }
    t.strictSame(
      new Set(gapsInMinutes(times('*/15 * * * *', zone, before(3), 24))),
      new Set([15]),
      'an interval never pauses',
    );
  });
}

t.test('a time that comes twice is not served again after a start between the two', async (t) => {
  t.strictSame(times('30 2 * * *', 'Europe/Berlin', '2030-10-27T01:10Z', 1), [Date.parse('2030-10-28T01:30Z')]);
});

t.test('an instant may be spelt in any way that has one meaning', async (t) => {
  for (const text of ['2030-07-01 12:00', '1.7.2030 12:00', 'July 1, 2030 12:00 PM', '2030/07/01 10:00 UTC'])
    t.equal(parseInstant(text, 'Europe/Berlin'), Date.parse('2030-07-01T10:00Z'), text);
  t.throws(() => parseInstant('01/07/2030 12:00', 'UTC'), {
    message: 'the day or the month first; write the year first',
  });
  t.throws(() => parseInstant('2030-02-30 12:00', 'UTC'), { message: 'expected a time such as' });
});

t.test('patterns that cannot work are refused', async (t) => {
  for (const pattern of ['61 * * * *', '* * *', '0 0 30 2 *', '2030-01-01T00:00:00', ''])
    t.throws(() => checkCron(pattern), /is not a cron pattern/, pattern);
});

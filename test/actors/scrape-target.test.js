import t from 'tap';
import { createActor } from 'xstate';
import { scrapeTargetMachine } from '#actors/scrape-target.js';
import { simulatedClock } from '../support/clock.js';

/** The times of a minute's scrapes at an interval of ten seconds; the nth takes `durations[n]`. */
async function scrapeTimes(id, durations = [], startMs = 0) {
  const clock = simulatedClock(startMs);
  const times = [];
  const scrape = (timeMs) =>
    new Promise((resolve) => clock.setTimeout(resolve, durations[times.push(timeMs) - 1] ?? 5));
  createActor(scrapeTargetMachine, {
    input: { target: { id, intervalMs: 10_000 }, now: clock.now, scrape },
    clock,
  }).start();
  await clock.advance(59_999);
  return times;
}
const gaps = (times) => times.slice(1).map((timeMs, i) => timeMs - times[i]);

t.test('a target is scraped once an interval, at a phase of its own that outlasts a restart', async (t) => {
  const times = await scrapeTimes('a');
  t.strictSame(gaps(times), Array(5).fill(10_000));
  t.not((await scrapeTimes('b'))[0], times[0]);
  t.equal((await scrapeTimes('a', [], 123_456))[0] % 10_000, times[0]);
});

t.test('a turn that is a little late is taken, and one that is very late is skipped', async (t) => {
  t.strictSame(
    gaps(await scrapeTimes('a', [10_020])),
    Array(5).fill(10_000),
    'within the tolerance it keeps its planned time',
  );
  t.strictSame(gaps(await scrapeTimes('a', [11_000, 5, 17_000])), [11_000, 9000, 20_000, 10_000]);
});

t.test("an error of the daemon's own fails the actor", async (t) => {
  const clock = simulatedClock();
  const scrape = () => Promise.reject(new Error('a bug'));
  const input = { target: { id: 'a', intervalMs: 1000 }, now: clock.now, scrape };
  const actor = createActor(scrapeTargetMachine, { input, clock });
  actor.subscribe({ error() {} });
  actor.start();
  await clock.advance(1000);
  t.match(actor.getSnapshot(), { status: 'error', error: { message: 'a bug' } });
});

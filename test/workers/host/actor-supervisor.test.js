import t from 'tap';
import { scrapeTargetMachine } from '#actors/scrape-target.js';
import { stepRunMachine } from '#actors/step-run.js';
import { ActorSupervisor } from '#workers/host/actor-supervisor.js';
import { simulatedClock } from '../../support/clock.js';
import { recordingLog } from '../../support/log.js';

t.test('a failed actor restarts alone, after a delay that doubles', async (t) => {
  const [clock, log] = [simulatedClock(0), recordingLog()];
  const supervisor = new ActorSupervisor(stepRunMachine, clock, log);
  const starts = { failing: [], waiting: [] };
  const start = (id, synced) =>
    supervisor.start(
      id,
      () => (starts[id].push(clock.now()), { effects: { advance: () => ({ type: 'nothing' }), synced } }),
    );
  start('waiting', () => new Promise(() => {}));
  start('failing', async () => clock.now() < 1500 && Promise.reject(new Error('disk full')));
  await clock.advance(60_000);

  t.strictSame(starts, { failing: [0, 100, 300, 700, 1500], waiting: [0] });
  t.strictSame(supervisor.stats(), { count: 1, restarts: 4 }, 'an actor that has ended is forgotten');
  t.match(log.lines[0], { level: 'error', id: 'failing', err: { message: 'disk full' } });
});

t.test('the delay starts over after a long good run, and a stopped actor stays stopped', async (t) => {
  const [clock, log] = [simulatedClock(0), recordingLog()];
  const supervisor = new ActorSupervisor(scrapeTargetMachine, clock, log);
  let failuresLeft = 3;
  const scrape = async () => (failuresLeft-- > 0 ? Promise.reject(new Error('bug')) : undefined);
  supervisor.start('a', () => ({ target: { id: 'a', intervalMs: 1000 }, now: clock.now, scrape }));
  await clock.advance(25_000);
  failuresLeft = Infinity;
  await clock.advance(1000);
  supervisor.stop('a');
  await clock.advance(60_000);
  t.strictSame(
    log.lines.map(({ delayMs }) => delayMs),
    [100, 200, 400, 100],
  );
});

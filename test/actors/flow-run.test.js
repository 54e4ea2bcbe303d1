import t from 'tap';
import { createActor } from 'xstate';
import { flowRunMachine } from '#actors/flow-run.js';
import { simulatedClock } from '../support/clock.js';

/** Each step is a list of its attempts' durations. An attempt is given up on at the first change after a second. */
async function runFlow(runId, durations) {
  const clock = simulatedClock(0);
  const steps = durations.map((all, step) => all.map((ms, i) => ({ id: `${runId}-${step}-${i}`, step, ms })));
  const [log, eventTypes] = [[], new Set()];
  const effects = {
    now: clock.now,
    synced: async () => {},
    advance() {
      for (const left of steps) if (clock.now() - left[0]?.sentMs >= 1000) left.shift();
      return { attempts: steps.map(([next]) => next), untilMs: steps.flat().length > 0 ? Infinity : undefined };
    },
    async perform(_, attempt, signal) {
      attempt.sentMs = clock.now();
      log.push(`sent ${attempt.id}`);
      signal.addEventListener('abort', () => log.push(`aborted ${attempt.id}`));
      await new Promise((resolve) => clock.setTimeout(resolve, attempt.ms));
      if (!signal.aborted) steps[attempt.step].shift();
    },
  };
  const inspect = ({ type, event }) => type === '@xstate.event' && eventTypes.add(event.type);
  const actor = createActor(flowRunMachine, { input: { runId, effects }, clock, inspect }).start();
  await clock.advance(10_000);
  return { log, eventTypes: [...eventTypes], status: actor.getSnapshot().status };
}

t.test('each attempt is sent once, and one that is given up on makes way for the next of its step', async (t) => {
  const { log, status } = await runFlow('a', [
    [5000, 100],
    [600, 600],
  ]);
  t.strictSame(log, ['sent a-0-0', 'sent a-1-0', 'sent a-1-1', 'aborted a-0-0', 'sent a-0-1']);
  t.equal(status, 'done');
});

t.test('further runs and attempts bring no new type of event, which XState would keep for good', async (t) => {
  t.strictSame((await runFlow('b', [[10, 10, 10]])).eventTypes, (await runFlow('a', [[10]])).eventTypes);
});

import t from 'tap';
import { createActor, toPromise } from 'xstate';
import { flowRunMachine } from '#actors/flow-run.js';

/** Keeps two requests in progress until `count` have been made. Resolves to those, and to the types of the actor's events. */
async function runWith(count) {
  const [made, eventTypes] = [[], new Set()];
  let [attempts, nextId] = [[], 0];
  const effects = {
    advance() {
      while (attempts.length < 2 && nextId < count) attempts = [...attempts, { id: `request-${nextId++}` }];
      return { attempts, untilMs: attempts.length > 0 ? Infinity : undefined };
    },
    synced: async () => {},
    async perform(_, { id }, signal) {
      made.push(id);
      await new Promise(setImmediate);
      if (!signal.aborted) attempts = attempts.filter((attempt) => attempt.id !== id);
    },
    now: () => 0,
  };
  const inspect = ({ type, event }) => type === '@xstate.event' && eventTypes.add(event.type);
  await toPromise(createActor(flowRunMachine, { input: { runId: 'run', effects }, inspect }).start());
  return { made, eventTypes };
}

t.test('each request is made once, and more of them bring no more types of event for XState to keep', async (t) => {
  const [few, many] = [await runWith(4), await runWith(40)];
  t.strictSame(
    many.made,
    Array.from({ length: 40 }, (_, i) => `request-${i}`),
  );
  t.strictSame(many.eventTypes, few.eventTypes);
});

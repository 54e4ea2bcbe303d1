/**
 * A workflow's timer. When it is due is in the journal, so a restart neither loses nor moves it.
 * @module
 */

import { assign, fromPromise, setup } from 'xstate';
import { nextSleepMs } from '../src/model/clock.js';

export interface TimerInput {
  /** Returns when it is next due, or nothing if never. */
  readonly arm: () => number | undefined;
  readonly fire: () => Promise<void>;
  readonly now: () => number;
}

type Context = TimerInput & { readonly dueMs: number | undefined };

export const timerMachine = setup({
  types: { input: {} as TimerInput, context: {} as Context },
  actors: { fire: fromPromise<void, Context>(({ input }) => input.fire()) },
  actions: { arm: assign({ dueMs: ({ context }) => context.arm() }) },
  guards: {
    isSpent: ({ context }) => context.dueMs === undefined,
    isDue: ({ context }) => context.dueMs! <= context.now(),
  },
  delays: { untilDue: ({ context }) => nextSleepMs(context.dueMs!, context.now()) },
}).createMachine({
  id: 'timer',
  context: ({ input }) => ({ ...input, dueMs: undefined }),
  initial: 'arming',
  states: {
    arming: {
      entry: 'arm',
      always: [{ guard: 'isSpent', target: 'spent' }, { guard: 'isDue', target: 'firing' }, { target: 'waiting' }],
    },
    waiting: { after: { untilDue: 'arming' } },
    firing: { invoke: { src: 'fire', input: ({ context }) => context, onDone: 'arming' } },
    spent: { type: 'final' },
  },
});

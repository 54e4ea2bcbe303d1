/**
 * A group of rules: it waits for its turn, evaluates them, and waits again.
 * @module
 */

import { assign, fromPromise, setup } from 'xstate';
import { nextSleepMs } from '../src/model/clock.js';
import { nextTurn, phaseOf } from '../src/model/turns.js';

export interface RuleGroupInput {
  readonly id: string;
  readonly intervalMs: number;
  readonly now: () => number;
  /** It is always given the time of a turn, so that the samples of rules are evenly spaced. */
  readonly evaluate: (timeMs: number) => Promise<void>;
}

type Context = RuleGroupInput & { readonly dueMs: number; readonly lastMs: number };

export const ruleGroupMachine = setup({
  types: { input: {} as RuleGroupInput, context: {} as Context },
  actors: { evaluate: fromPromise<void, Context>(({ input }) => input.evaluate(input.lastMs)) },
  actions: {
    plan: assign({
      dueMs: ({ context: { id, intervalMs, lastMs, now } }) =>
        nextTurn(intervalMs, phaseOf(id, intervalMs), lastMs, now()),
    }),
    // After a long stall, or a jump of the clock, it is the latest turn that is taken.
    takeTurn: assign({
      lastMs: ({ context: { dueMs, intervalMs, now } }) =>
        dueMs + Math.floor((now() - dueMs) / intervalMs) * intervalMs,
    }),
  },
  guards: {
    isDue: ({ context }) => context.dueMs <= context.now(),
    wasSetBack: ({ context }) => context.dueMs - context.now() > context.intervalMs,
  },
  delays: { untilDue: ({ context }) => nextSleepMs(context.dueMs, context.now()) },
}).createMachine({
  id: 'ruleGroup',
  context: ({ input }) => ({ ...input, dueMs: NaN, lastMs: NaN }),
  entry: 'plan',
  initial: 'waiting',
  states: {
    waiting: {
      after: {
        untilDue: [
          { guard: 'isDue', target: 'evaluating', actions: 'takeTurn' },
          { guard: 'wasSetBack', target: 'waiting', actions: 'plan', reenter: true },
          { target: 'waiting', reenter: true },
        ],
      },
    },
    // A rule's fault is a result. An error here is Binnacle's own, and fails the actor.
    evaluating: {
      invoke: { src: 'evaluate', input: ({ context }) => context, onDone: { target: 'waiting', actions: 'plan' } },
    },
  },
});

/**
 * A rollout, which releases its runs as earlier ones end.
 * @module
 */

import { assign, fromPromise, setup } from 'xstate';
import { SECOND_MS } from '../src/model/duration.js';

/** Word of a run's end is lost if its actor host dies just then. */
const LOOK_AGAIN_MS = 5 * SECOND_MS;

export interface RolloutInput {
  /** Resolves to whether no run is left to release. */
  readonly advance: () => Promise<boolean>;
}

type Context = RolloutInput & { readonly hasNews: boolean };

export const rolloutMachine = setup({
  types: { input: {} as RolloutInput, context: {} as Context, events: {} as { type: 'runEnded' } },
  actors: { advance: fromPromise<boolean, Context>(({ input }) => input.advance()) },
}).createMachine({
  id: 'rollout',
  context: ({ input }) => ({ ...input, hasNews: false }),
  initial: 'releasing',
  on: { runEnded: { actions: assign({ hasNews: true }) } },
  states: {
    releasing: {
      entry: assign({ hasNews: false }),
      invoke: {
        src: 'advance',
        input: ({ context }) => context,
        onDone: [{ guard: ({ event }) => event.output, target: 'released' }, { target: 'waiting' }],
      },
    },
    waiting: {
      always: { guard: ({ context }) => context.hasNews, target: 'releasing' },
      after: { [LOOK_AGAIN_MS]: 'releasing' },
    },
    released: { type: 'final' },
  },
});

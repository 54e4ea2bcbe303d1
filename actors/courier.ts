/**
 * Empties a queue, one batch at a time, and tries again after a growing delay while the other end fails.
 * @module
 */

import { assign, fromPromise, setup } from 'xstate';

export interface CourierInput {
  /** Resolves to whether there was anything to deliver. If it rejects, the batch is still in the queue. */
  readonly deliver: (signal: AbortSignal) => Promise<boolean>;
  /** For the first failure of a row. */
  readonly onTrouble: (error: unknown) => void;
}

type Context = CourierInput & { readonly failures: number; readonly hasNews: boolean };

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 5000;

export const courierMachine = setup({
  types: { input: {} as CourierInput, context: {} as Context, events: {} as { type: 'queued' } },
  actors: { deliver: fromPromise<boolean, Context>(({ input, signal }) => input.deliver(signal)) },
  delays: { backoff: ({ context }) => Math.min(FIRST_DELAY_MS * 2 ** (context.failures - 1), MAX_DELAY_MS) },
}).createMachine({
  id: 'courier',
  context: ({ input }) => ({ ...input, failures: 0, hasNews: false }),
  initial: 'delivering',
  states: {
    idle: { on: { queued: 'delivering' } },
    delivering: {
      entry: assign({ hasNews: false }),
      on: { queued: { actions: assign({ hasNews: true }) } },
      invoke: {
        src: 'deliver',
        input: ({ context }) => context,
        onDone: [
          {
            guard: ({ context, event }) => event.output || context.hasNews,
            target: 'delivering',
            reenter: true,
            actions: assign({ failures: 0 }),
          },
          { target: 'idle', actions: assign({ failures: 0 }) },
        ],
        onError: {
          target: 'resting',
          actions: [
            ({ context, event }) => context.failures === 0 && context.onTrouble(event.error),
            assign({ failures: ({ context }) => context.failures + 1 }),
          ],
        },
      },
    },
    resting: { after: { backoff: 'delivering' } },
  },
});

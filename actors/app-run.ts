/**
 * A run of an app. It is on disk before the app is dialled, so that a restart finds it and can end it.
 * If the journal fails, so does the actor; the session outlasts that, and its ending is recorded again.
 * @module
 */

import { fromPromise, setup } from 'xstate';

export interface AppRunInput {
  readonly recordStart: () => Promise<void>;
  /** Resolves to whether the app is there. */
  readonly connect: () => Promise<boolean>;
  /** Resolves once the app has terminated, failed or been stopped. */
  readonly serve: () => Promise<unknown>;
  readonly recordEnd: () => Promise<void>;
}

export const appRunMachine = setup({
  types: { input: {} as AppRunInput, context: {} as AppRunInput },
  actors: { work: fromPromise<unknown, () => Promise<unknown>>(({ input }) => input()) },
}).createMachine({
  id: 'appRun',
  context: ({ input }) => input,
  initial: 'starting',
  states: {
    starting: { invoke: { src: 'work', input: ({ context }) => context.recordStart, onDone: 'connecting' } },
    connecting: {
      invoke: {
        src: 'work',
        input: ({ context }) => context.connect,
        onDone: [{ guard: ({ event }) => event.output === true, target: 'serving' }, { target: 'ending' }],
      },
    },
    serving: { invoke: { src: 'work', input: ({ context }) => context.serve, onDone: 'ending' } },
    ending: { invoke: { src: 'work', input: ({ context }) => context.recordEnd, onDone: 'ended' } },
    ended: { type: 'final' },
  },
});

/**
 * A run of a step workflow. The journal, not this actor, holds its progress, so it can be started again at any time.
 * @module
 */

import { assign, fromPromise, setup } from 'xstate';
import type { Run } from '../src/workflows/run.js';

export interface StepRunInput {
  readonly run: Run;
  /** Performs and records the next step, and resolves to the run after it. */
  readonly performStep: (run: Run) => Promise<Run>;
}

export const stepRunMachine = setup({
  types: { input: {} as StepRunInput, context: {} as StepRunInput },
  actors: { performStep: fromPromise<Run, StepRunInput>(({ input }) => input.performStep(input.run)) },
  guards: { hasEnded: ({ context }) => context.run.state !== 'running' },
}).createMachine({
  id: 'stepRun',
  context: ({ input }) => input,
  initial: 'deciding',
  states: {
    deciding: { always: [{ guard: 'hasEnded', target: 'ended' }, { target: 'stepping' }] },
    // A step that fails ends the run. A journal that fails fails the actor, which is then restarted.
    stepping: {
      invoke: {
        src: 'performStep',
        input: ({ context }) => context,
        onDone: { target: 'deciding', actions: assign({ run: ({ event }) => event.output }) },
      },
    },
    ended: { type: 'final' },
  },
});

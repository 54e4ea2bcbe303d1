/**
 * A run of a step workflow. The journal, not this actor, holds its progress, so it can be started again at any time.
 * If the journal fails, so does the actor, and it is then restarted from what is on disk.
 * @module
 */

import { assign, fromPromise, setup } from 'xstate';
import type { Outcome } from '../src/fleet/messages.js';
import { nextSleepMs } from '../src/model/clock.js';
import { type Need, timedOut } from '../src/workflows/steps/step-engine.js';

type CallNeed = Extract<Need, { type: 'call' }>;

export interface RunEffects {
  advance(runId: string): Need;
  synced(): Promise<void>;
  call(need: CallNeed, signal: AbortSignal): Promise<Outcome>;
  settle(runId: string, outcome: Outcome): void;
  now(): number;
}

export interface StepRunInput {
  readonly runId: string;
  readonly effects: RunEffects;
}

type Context = StepRunInput & { readonly need: Need };

export const stepRunMachine = setup({
  types: {
    input: {} as StepRunInput,
    context: {} as Context,
    /** A device has answered or connected, or the run was cancelled. */
    events: {} as { type: 'changed' },
  },
  actors: {
    sync: fromPromise<void, RunEffects>(({ input }) => input.synced()),
    call: fromPromise<void, Context>(async ({ input: { runId, effects, need }, signal }) => {
      const outcome = await effects.call(need as CallNeed, signal);
      if (!signal.aborted) effects.settle(runId, outcome);
    }),
  },
  actions: {
    advance: assign({ need: ({ context }) => context.effects.advance(context.runId) }),
    // Only an `assign` runs before `advance`, which must see the outcome.
    timeOut: assign(({ context }) => {
      context.effects.settle(context.runId, timedOut((context.need as CallNeed).timeoutMs));
      return {};
    }),
  },
  guards: { needs: ({ context }, type: Need['type']) => context.need.type === type },
  delays: {
    untilDue: ({ context: { need, effects } }) => nextSleepMs(need.type === 'time' ? need.untilMs : 0, effects.now()),
    callTimeout: ({ context }) => (context.need as CallNeed).timeoutMs,
  },
}).createMachine({
  id: 'stepRun',
  context: ({ input }) => ({ ...input, need: { type: 'nothing' } }),
  initial: 'recording',
  on: { changed: '.recording' },
  states: {
    recording: {
      entry: 'advance',
      invoke: {
        src: 'sync',
        input: ({ context }) => context.effects,
        onDone: [
          { guard: { type: 'needs', params: 'time' }, target: 'waiting' },
          { guard: { type: 'needs', params: 'call' }, target: 'calling' },
          { target: 'ended' },
        ],
      },
    },
    waiting: { after: { untilDue: 'recording' } },
    calling: {
      invoke: { src: 'call', input: ({ context }) => context, onDone: 'recording' },
      after: { callTimeout: { target: 'recording', actions: 'timeOut' } },
    },
    ended: { type: 'final' },
  },
});

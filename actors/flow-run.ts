/**
 * A run of a flow, with a child for each request in progress. The journal, not this actor, holds its progress, so it can
 * be started again at any time. If the journal fails, so does the actor, and it is then restarted from what is on disk.
 * @module
 */

import { assign, enqueueActions, fromPromise, setup } from 'xstate';
import { nextSleepMs } from '../src/model/clock.js';
import type { Attempt } from '../src/workflows/flows/execution.js';
import type { FlowNeeds } from '../src/workflows/flows/flow-engine.js';

export interface FlowEffects {
  /** Gives nothing while the daemon is stopping. */
  advance(runId: string, isUnderway: (attemptId: string) => boolean): FlowNeeds | undefined;
  synced(): Promise<void>;
  /** Makes the request, and records its result unless `signal` has aborted. */
  perform(runId: string, attempt: Attempt, signal: AbortSignal): Promise<void>;
  now(): number;
}

export interface FlowRunInput {
  readonly runId: string;
  readonly effects: FlowEffects;
}

interface Context extends FlowRunInput, FlowNeeds {
  /** By the step: the id of the attempt that has a child. */
  readonly sent: readonly (string | undefined)[];
}

/** XState remembers for good each type of event that a machine has met, and a child's id is part of those it sends. */
const childId = (step: number): string => `attempt.${step}`;

export const flowRunMachine = setup({
  types: {
    input: {} as FlowRunInput,
    context: {} as Context,
    /** The run was cancelled, or a request has ended. */
    events: {} as { type: 'changed' } | { type: `xstate.done.actor.attempt.${string}` },
  },
  actors: {
    sync: fromPromise<void, FlowEffects>(({ input }) => input.synced()),
    request: fromPromise<void, FlowRunInput & { attempt: Attempt }>(({ input, signal }) =>
      input.effects.perform(input.runId, input.attempt, signal),
    ),
  },
  actions: {
    advance: assign(
      ({ context: { runId, effects, attempts } }) =>
        effects.advance(runId, (id) => attempts.some((attempt) => attempt?.id === id)) ?? { untilMs: Infinity },
    ),
    stopEnded: enqueueActions(({ context: { sent, attempts }, enqueue }) => {
      const lasting = sent.map((id, step) => (id === attempts[step]?.id ? id : undefined));
      for (const [step, id] of sent.entries()) if (id !== lasting[step]) enqueue.stopChild(childId(step));
      enqueue.assign({ sent: lasting });
    }),
    sendNew: enqueueActions(({ context: { runId, effects, sent, attempts }, enqueue }) => {
      for (const [step, attempt] of attempts.entries())
        if (attempt && attempt.id !== sent[step])
          enqueue.spawnChild('request', { id: childId(step), input: { runId, effects, attempt } });
      enqueue.assign({ sent: attempts.map((attempt) => attempt?.id) });
    }),
  },
  guards: { isOver: ({ context }) => context.untilMs === undefined },
  delays: { untilDue: ({ context }) => nextSleepMs(context.untilMs!, context.effects.now()) },
}).createMachine({
  id: 'flowRun',
  context: ({ input }) => ({ ...input, attempts: [], untilMs: Infinity, sent: [] }),
  initial: 'recording',
  on: { changed: '.recording', 'xstate.done.actor.attempt.*': '.recording' },
  states: {
    recording: {
      entry: ['advance', 'stopEnded'],
      invoke: {
        src: 'sync',
        input: ({ context }) => context.effects,
        onDone: [{ guard: 'isOver', target: 'ended' }, { target: 'waiting' }],
      },
    },
    waiting: { entry: 'sendNew', after: { untilDue: 'recording' } },
    ended: { type: 'final' },
  },
});

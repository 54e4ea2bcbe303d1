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
  /** By slot: the id of the attempt whose child has it. */
  readonly sent: readonly (string | undefined)[];
}

/** A child's id is part of an event's type, and XState remembers each type for good. So ids must come again. */
const childIn = (slot: number): string => `attempt.${slot}`;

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
        effects.advance(runId, (id) => attempts.some((attempt) => attempt.id === id)) ?? { untilMs: Infinity },
    ),
    stopEnded: enqueueActions(({ context: { sent, attempts }, enqueue }) => {
      const lasting = sent.map((id) => attempts.find((attempt) => attempt.id === id)?.id);
      for (const [slot, id] of sent.entries()) if (id !== lasting[slot]) enqueue.stopChild(childIn(slot));
      enqueue.assign({ sent: lasting });
    }),
    sendNew: enqueueActions(({ context: { runId, effects, sent, attempts }, enqueue }) => {
      const slots = [...sent];
      for (const attempt of attempts.filter(({ id }) => !sent.includes(id))) {
        const slot = slots.includes(undefined) ? slots.indexOf(undefined) : slots.length;
        slots[slot] = attempt.id;
        enqueue.spawnChild('request', { id: childIn(slot), input: { runId, effects, attempt } });
      }
      enqueue.assign({ sent: slots });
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

/**
 * A call between two devices. It is the one place that decides the call's state, and it tells both ends of each change.
 * @module
 */

import { assign, setup } from 'xstate';
import type { Call, CallSignal, EndReason } from '../src/fleet/handset/orders.js';
import { SECOND_MS } from '../src/model/duration.js';

const RING_MS = 30 * SECOND_MS;

export interface CallInput {
  readonly call: Call;
  readonly now: () => number;
  /** Asks the callee, which answers with a signal. */
  readonly offer: (call: Call) => void;
  readonly announce: (call: Call) => void;
}

const ending = ({ call, now }: CallInput, reason: EndReason): Pick<CallInput, 'call'> => ({
  call: { ...call, state: 'ended', reason, endMs: now() },
});

export const callMachine = setup({
  types: { input: {} as CallInput, context: {} as CallInput, events: {} as CallSignal },
  actions: {
    ring: assign(({ context }) => ({ call: { ...context.call, state: 'ringing' as const } })),
    connect: assign(({ context }) => ({
      call: { ...context.call, state: 'connected' as const, connectMs: context.now() },
    })),
    announce: ({ context }) => context.announce(context.call),
  },
}).createMachine({
  id: 'call',
  context: ({ input }) => input,
  initial: 'unanswered',
  states: {
    unanswered: {
      initial: 'calling',
      states: {
        calling: { entry: ({ context }) => context.offer(context.call), on: { ring: 'ringing' } },
        ringing: { entry: ['ring', 'announce'] },
      },
      on: {
        answer: 'connected',
        end: { target: 'ended', actions: assign(({ context, event }) => ending(context, event.reason)) },
      },
      after: { [RING_MS]: { target: 'ended', actions: assign(({ context }) => ending(context, 'no_answer')) } },
    },
    connected: {
      entry: ['connect', 'announce'],
      on: {
        end: {
          target: 'ended',
          actions: assign(({ context, event }) => ending(context, event.reason === 'offline' ? 'offline' : 'normal')),
        },
      },
    },
    ended: { type: 'final', entry: 'announce' },
  },
});

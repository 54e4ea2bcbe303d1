/**
 * A device's presence: online or offline, and watched for silence.
 * Messages do not pass through it. It sleeps until something could have changed, and then looks.
 * @module
 */

import { assign, setup } from 'xstate';
import { nextSleepMs } from '../src/model/clock.js';

export interface Sighting {
  readonly isOnline: boolean;
  /** When to look again, if nothing is heard before. */
  readonly nextMs: number;
}

export interface DeviceInput {
  /** Also starts the workflows whose silence has come. */
  readonly look: () => Sighting;
  readonly now: () => number;
}

type Context = DeviceInput & Sighting;

export const deviceMachine = setup({
  types: { input: {} as DeviceInput, context: {} as Context, events: {} as { type: 'changed' } },
  actions: { look: assign(({ context }) => context.look()) },
  guards: { isOnline: ({ context }) => context.isOnline },
  delays: { untilNextLook: ({ context }) => nextSleepMs(context.nextMs, context.now()) },
}).createMachine({
  id: 'device',
  context: ({ input }) => ({ ...input, isOnline: false, nextMs: 0 }),
  initial: 'looking',
  on: { changed: '.looking' },
  states: {
    looking: { entry: 'look', always: [{ guard: 'isOnline', target: 'online' }, { target: 'offline' }] },
    online: { after: { untilNextLook: 'looking' } },
    offline: { after: { untilNextLook: 'looking' } },
  },
});

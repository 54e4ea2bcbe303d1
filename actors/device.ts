/**
 * A device's presence: online while it is heard from, offline once it has been quiet for too long.
 * @module
 */

import { assign, setup } from 'xstate';
import { ONLINE_FOR_MS } from '../src/fleet/device.js';

export interface DeviceInput {
  /** From the journal, so that a restart neither loses nor extends the time online. */
  readonly lastHeardMs: number | undefined;
  readonly now: () => number;
}

const onlineMsLeft = ({ lastHeardMs = -Infinity, now }: DeviceInput): number =>
  Math.min(lastHeardMs + ONLINE_FOR_MS - now(), ONLINE_FOR_MS);

export const deviceMachine = setup({
  types: { input: {} as DeviceInput, context: {} as DeviceInput, events: {} as { type: 'heard' } },
  actions: { noteHeard: assign({ lastHeardMs: ({ context }) => context.now() }) },
  guards: { wasHeardLately: ({ context }) => onlineMsLeft(context) > 0 },
  delays: { untilQuiet: ({ context }) => onlineMsLeft(context) },
}).createMachine({
  id: 'device',
  context: ({ input }) => input,
  initial: 'starting',
  states: {
    starting: { always: [{ guard: 'wasHeardLately', target: 'online' }, { target: 'offline' }] },
    offline: { on: { heard: { target: 'online', actions: 'noteHeard' } } },
    online: {
      // Setting the timer anew for each message costs twice as much as looking again when it fires.
      on: { heard: { actions: 'noteHeard' } },
      after: { untilQuiet: 'starting' },
    },
  },
});

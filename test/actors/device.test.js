import t from 'tap';
import { createActor } from 'xstate';
import { deviceMachine } from '#actors/device.js';
import { simulatedClock } from '../support/clock.js';

const MINUTE = 60_000;
const start = (clock, lastHeardMs) =>
  createActor(deviceMachine, { input: { lastHeardMs, now: clock.now }, clock }).start();

t.test('a device is online until three minutes after it was last heard', async (t) => {
  const clock = simulatedClock();
  const device = start(clock, undefined);
  t.equal(device.getSnapshot().value, 'offline');
  device.send({ type: 'heard' });
  await clock.advance(2 * MINUTE);
  device.send({ type: 'heard' });
  await clock.advance(3 * MINUTE - 1);
  t.equal(device.getSnapshot().value, 'online');
  await clock.advance(1);
  t.equal(device.getSnapshot().value, 'offline');
});

t.test('a restart neither loses nor extends that time', async (t) => {
  const clock = simulatedClock();
  const device = start(clock, clock.now() - 2 * MINUTE);
  t.equal(device.getSnapshot().value, 'online');
  await clock.advance(MINUTE);
  t.equal(device.getSnapshot().value, 'offline');
});

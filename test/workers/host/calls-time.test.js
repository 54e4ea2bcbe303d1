import t from 'tap';
import { DAY, localFleet, MINUTE, SECOND } from '../../support/local-fleet.js';

async function ringing(t) {
  const fleet = localFleet(t, []);
  const disconnect = {};
  for (const [id, name] of [
    ['a', 'Alice'],
    ['b', 'Bob'],
  ]) {
    await fleet.add(id, { name });
    disconnect[id] = fleet.connect(id);
  }
  /** Lets time pass while both devices finish all that they say, and returns it. */
  async function saidIn(ms) {
    const said = [];
    for (let left = ms; left > 0; left -= SECOND) {
      await fleet.clock.advance(SECOND);
      for (const { id, action, args } of fleet.sent.splice(0).filter(({ type }) => type === 'command')) {
        if (action === 'say') said.push(args.text);
        for (const device of 'ab') await fleet.send(device, { type: 'result', id, ok: true });
      }
    }
    return said;
  }
  await fleet.send('a', { type: 'phrase', text: 'call bob' });
  t.strictSame(await saidIn(SECOND), ['Calling Bob', 'Call from Alice']);
  return { ...fleet, disconnect, saidIn, tap: (id, taps) => fleet.send(id, { type: 'button', button: 'talk', taps }) };
}

const missed = (ago) => `You missed a call from Alice ${ago} ago. Tap the Talk button to clear.`;

t.test('a missed call is told every 30 seconds until it is acknowledged', async (t) => {
  const { saidIn, tap } = await ringing(t);
  t.strictSame(await saidIn(28 * SECOND), []);
  t.strictSame(await saidIn(3 * SECOND), ['Bob is not available', missed('0 minutes')]);
  t.strictSame(await saidIn(MINUTE), [missed('0 minutes'), missed('1 minute')]);
  await tap('b', 1);
  t.strictSame(await saidIn(MINUTE), []);
});

t.test('a rejected call leaves no reminder', async (t) => {
  const { saidIn, tap } = await ringing(t);
  await tap('b', 2);
  t.strictSame(await saidIn(MINUTE), ['Bob is not available', 'Call from Alice ignored']);
});

t.test('an answered call lasts until an end goes offline', async (t) => {
  const { saidIn, tap, disconnect, api } = await ringing(t);
  await tap('b', 1);
  t.strictSame(await saidIn(MINUTE), []);
  t.match(api.handset('a').call, { state: 'connected', peer: { id: 'b' } });
  disconnect.b();
  t.strictSame(await saidIn(2 * SECOND), ['Call ended']);
});

t.test('a reminder outlasts a restart, but not a day', async (t) => {
  const fleet = await ringing(t);
  await fleet.saidIn(31 * SECOND);
  const { api, clock } = await fleet.restart(MINUTE);
  t.match(api.handset('b').notifications, [{ text: missed('1 minute') }]);
  await clock.advance(DAY);
  t.strictSame(api.handset('b').notifications, []);
});

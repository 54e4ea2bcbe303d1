import t from 'tap';
import { localApps } from '../../support/local-apps.js';
import { DAY, MINUTE, SECOND } from '../../support/local-fleet.js';

async function ringing(t) {
  const fleet = await localApps(t);
  await fleet.send('a', { type: 'phrase', text: 'call bob' });
  t.strictSame(await fleet.saidIn(SECOND), ['Calling Bob', 'Call from Alice']);
  return fleet;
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

t.test('of the devices with one name, one that is online rings', async (t) => {
  const { add, send, saidIn } = await localApps(t);
  await add('a-spare', { name: 'Bob' });
  await send('a', { type: 'phrase', text: 'call bob' });
  t.strictSame(await saidIn(SECOND), ['Calling Bob', 'Call from Alice']);
});

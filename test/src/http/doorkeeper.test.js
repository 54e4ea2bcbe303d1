import { hashSync } from '@node-rs/bcrypt';
import t from 'tap';
import { Doorkeeper } from '#src/http/doorkeeper.js';

/** Returns what resolves to the status or the error's code for a password. */
function passwordAsker() {
  const config = { users: new Map([['ana', hashSync('right', 4)]]), rateLimit: { interval: 0 } };
  const { handle } = new Doorkeeper(
    () => config,
    () => false,
  ).guard({ handle: () => ({ status: 200 }) });
  return (password) =>
    handle({ header: () => `Basic ${btoa(`ana:${password}`)}` }).then(
      ({ status }) => status,
      ({ code }) => code,
    );
}

t.test('with 64 passwords waiting to be checked a new one is refused, and a known one passes', async (t) => {
  const ask = passwordAsker();
  await ask('right');
  const guesses = Array.from({ length: 65 }, (_, i) => `guess${i}`);
  t.strictSame(await Promise.all([...guesses, 'right'].map(ask)), [...Array(64).fill(401), 'unavailable', 200]);
});

t.test('only the last 1,000 that were checked are known', async (t) => {
  const ask = passwordAsker();
  for (let i = 0; i < 1000 - 63; i++) await ask(`old${i}`);
  const guesses = Array.from({ length: 64 }, (_, i) => `guess${i}`);
  t.strictSame((await Promise.all([...guesses, 'old0', 'old1'].map(ask))).slice(64), ['unavailable', 401]);
});

t.test('a rate limit that is eased does not wait for what the old one was owed', async (t) => {
  const config = { users: new Map(), rateLimit: { interval: 3_600_000, burst: 2 } };
  const { handle } = new Doorkeeper(
    () => config,
    () => false,
  ).guard({ handle: () => ({ status: 200 }) });
  let nowMs = 1000;
  t.capture(performance, 'now', () => nowMs);
  const ask = async () => (await handle({})).status;
  t.strictSame([await ask(), await ask(), await ask()], [200, 200, 429]);
  config.rateLimit = { interval: 100, burst: 2 };
  await ask();
  nowMs += 100;
  t.strictSame([await ask(), await ask()], [200, 429]);
});

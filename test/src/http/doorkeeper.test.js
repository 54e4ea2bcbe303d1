import { hashSync } from '@node-rs/bcrypt';
import t from 'tap';
import { Doorkeeper } from '#src/http/doorkeeper.js';

t.test('with 64 passwords waiting to be checked a new one is refused, and a known one passes', async (t) => {
  const config = { users: new Map([['ana', hashSync('right', 4)]]), rateLimit: { interval: 0 } };
  const { handle } = new Doorkeeper(
    () => config,
    () => false,
  ).guard({ handle: () => ({ status: 200 }) });
  const ask = (password) =>
    handle({ header: () => `Basic ${btoa(`ana:${password}`)}` }).then(
      ({ status }) => status,
      ({ code }) => code,
    );
  await ask('right');
  const guesses = Array.from({ length: 65 }, (_, i) => `guess${i}`);
  t.strictSame(await Promise.all([...guesses, 'right'].map(ask)), [...Array(64).fill(401), 'unavailable', 200]);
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

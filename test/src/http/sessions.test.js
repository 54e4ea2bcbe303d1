import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { SESSION_MS, Sessions } from '#src/http/sessions.js';
import { scratchFolder } from '../../support/scratch.js';

t.test('a code lasts an hour and a session a week', async (t) => {
  let nowMs = 0;
  const sessions = new Sessions(join(scratchFolder(), 'sessions.json'), 'token', () => nowMs);
  const [secret, early, late] = [sessions.begin(), sessions.newCode(), sessions.newCode()];
  nowMs = 3_599_999;
  t.strictSame([sessions.redeem(early), sessions.redeem(early)], [true, false]);
  nowMs++;
  t.equal(sessions.redeem(late), false);
  nowMs = 7 * 86_400_000 - 1;
  t.equal(sessions.has(secret), true);
  nowMs++;
  t.equal(sessions.has(secret), false);
});

t.test('of more than 1,000 sessions the oldest ends', async (t) => {
  const path = join(scratchFolder(), 'sessions.json');
  const oldest = new Sessions(path, 'token', () => 0).begin();
  const others = Object.fromEntries(Array.from({ length: 999 }, (_, i) => [`hash${i}`, SESSION_MS]));
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path)), ...others }));
  const sessions = new Sessions(path, 'token', () => 0);
  t.ok(sessions.has(oldest));
  t.strictSame([sessions.has(sessions.begin()), sessions.has(oldest)], [true, false]);
});

import t from 'tap';
import { badData, cutShort, describeStatus } from '#src/model/errors.js';

t.equal(describeStatus(500, 'no\nroom\n'), '500 "no\\nroom"', 'a body is quoted on one line');
t.equal(describeStatus(500, ' \n'), '500', 'an empty one is left out');
t.equal(cutShort('a🚢🚢', 4), 'a🚢…', 'an excerpt ends between characters');

t.test('a huge error keeps its place and its way out, and cuts no character in half', async (t) => {
  const { message } = badData(`1:1: x${'🚢'.repeat(100_000)} is not known; see the list`);
  t.match(message, /^1:1: x🚢+…🚢+ is not known; see the list$/u);
  t.ok(message.length <= 16_384);
});

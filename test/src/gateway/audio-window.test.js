import t from 'tap';
import { AudioWindow } from '#src/gateway/audio-window.js';

const FRAME = 16 * 1024;
const ignore = () => {};

t.notOk(new AudioWindow().admit(FRAME + 1, 0, ignore), 'a frame that is too large is dropped');

t.test('a receiver that is 512 KiB behind loses frames', async (t) => {
  const window = new AudioWindow();
  t.equal(Array.from({ length: 40 }, () => window.admit(FRAME, 0, ignore)).indexOf(false), 33);
});

t.test('so does one that is a second behind, until it answers', async (t) => {
  const [window, pings] = [new AudioWindow(), []];
  const admit = (nowMs) => window.admit(1, nowMs, (text) => pings.push(text));
  t.strictSame([0, 1000, 1001].map(admit), [true, true, false]);
  window.notePong(pings[0]);
  t.ok(admit(1002));
});

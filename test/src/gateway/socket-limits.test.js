// What WebSockets may hold. They are over streams without the system's buffers, so that each byte can be counted.
import { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import t from 'tap';
import { newDeviceToken } from '#src/fleet/tokens.js';
import { AppSockets } from '#src/gateway/app-sockets.js';
import { DeviceSockets } from '#src/gateway/device-sockets.js';
import { Gateway } from '#src/gateway/gateway.js';
import { KIB, MIB, times } from '../../support/sizes.js';

const NO_HEAD = Buffer.alloc(0);
const CLAIM = { runId: 'r', workflow: 'w', deviceId: 'd', waitMs: 0 };
const UPGRADE = {
  method: 'GET',
  headers: { upgrade: 'websocket', 'sec-websocket-key': `${'A'.repeat(22)}==`, 'sec-websocket-version': '13' },
};

/** Whole frames, with a mask of zeros. */
const PING = Buffer.of(0x89, 0x80, 0, 0, 0, 0);
const MESSAGE = Buffer.concat([Buffer.of(0x81, 0x80 | 126, 0x80, 0), Buffer.alloc(4 + 32 * KIB)]);

/** The daemon's end of a connection, whose peer reads nothing until `catchUp`. */
class Line extends Duplex {
  #held;
  #isRead = false;

  _read() {}

  _writev(_, done) {
    if (this.#isRead) done();
    else this.#held = done;
  }

  catchUp() {
    this.#isRead = true;
    this.#held();
  }

  /** Resolves to how many of their bytes the daemon has taken. */
  async offer(frames, count) {
    for (let i = 0; i < count; i++) this.push(frames);
    await nextTurn();
    return count * frames.length - this.readableLength;
  }
}

/** Its actor host stores nothing until `store`. */
function startSockets(t) {
  let store;
  const stored = new Promise((resolve) => (store = resolve));
  const host = { call: async (method) => method === 'receiveFrames' && stored };
  const gateway = new Gateway({ all: [host], of: () => host });
  const sockets = new DeviceSockets(gateway);
  t.teardown(() => sockets.stop());
  async function connect(id) {
    const line = new Line();
    await sockets.accept(newDeviceToken(id), UPGRADE, line, NO_HEAD);
    return line;
  }
  return { gateway, connect, store };
}

t.test('a device is not read while 1 MiB of its messages, or 16 MiB of all, wait to be stored', async (t) => {
  const { connect, store } = startSockets(t);
  const lines = await Promise.all(times(20, (i) => connect(`d${i}`)));
  const taken = [];
  for (const line of lines) taken.push(await line.offer(MESSAGE, 64));
  t.strictSame(taken.slice(0, 15), Array(15).fill(32 * MESSAGE.length));
  t.strictSame(taken.slice(16), Array(4).fill(MESSAGE.length), 'then each gets one message in');
  store();
  while (lines.some((line) => line.readableLength > 0)) await nextTurn();
  t.notOk(
    lines.some((line) => line.destroyed),
    'the rest is read later',
  );
});

t.test('nor while it has 1 MiB to read', async (t) => {
  const { gateway, connect } = startSockets(t);
  const line = await connect('d');
  gateway.deliver([[1, 'x'.repeat(MIB - KIB)]]);
  await nextTurn();
  t.equal(await line.offer(MESSAGE, 1), MESSAGE.length);
  gateway.deliver([[1, 'x'.repeat(KIB)]]);
  await nextTurn();
  t.equal(await line.offer(MESSAGE, 1), 0);
  line.catchUp();
  await nextTurn();
  t.equal(line.readableLength, 0);
});

function startApps(t, toRun = async () => {}) {
  const apps = new AppSockets(toRun);
  t.teardown(() => apps.stop());
  function connect() {
    const line = new Line();
    apps.accept('w', async () => true, UPGRADE, line, NO_HEAD);
    return line;
  }
  return { apps, connect };
}

t.test('a device or an app that pings and reads no answer is dropped after 60', async (t) => {
  for (const line of [await startSockets(t).connect('d'), startApps(t).connect()]) {
    await line.offer(PING, 60);
    t.notOk(line.destroyed);
    await line.offer(PING, 1);
    t.ok(line.destroyed);
  }
});

t.test('nothing more is held for an app that is 4 MiB behind, though its run has yet to hear of it', async (t) => {
  const reasons = [];
  const { apps, connect } = startApps(t, async (_claim, _method, reason) => reasons.push(reason));
  const line = connect();
  await apps.claim(CLAIM);
  const held = times(32, () => (apps.send('r', 'send', 'x'.repeat(MIB / 4)), line.writableLength));
  t.equal(Math.round(Math.max(...held) / MIB), 4);
  t.match(reasons[0], 'over 4194304 bytes behind');
});

t.test('10,000 apps may wait, besides those that serve a run', async (t) => {
  const { apps, connect } = startApps(t);
  times(10_000, connect);
  const refusal = { code: 'unavailable', message: '10000 apps are waiting for a run; close some' };
  t.throws(connect, refusal);
  t.ok(await apps.claim(CLAIM));
  t.doesNotThrow(connect);
  t.throws(connect, refusal);
});

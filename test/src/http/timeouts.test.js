// How long a request may take to arrive.
import { once } from 'node:events';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import t from 'tap';
import { createListener } from '#src/http/listener.js';
import { BodyAllowance, Request } from '#src/http/request.js';
import { simulatedClock } from '../../support/clock.js';
import { eventually } from '../../support/processes.js';

const MINUTE = 60_000;
const HEAD = 'POST / HTTP/1.1\r\nHost: a\r\n';

async function open(t, listener) {
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => listener.close().closeAllConnections());
  return connect(listener.address().port, '127.0.0.1');
}

const newListener = () =>
  createListener(
    () => {},
    '',
    () => undefined,
  );

t.test('headers that do not end get 408', async (t) => {
  const listener = await newListener();
  t.strictSame([listener.headersTimeout, listener.requestTimeout], [MINUTE, 24 * 60 * MINUTE]);
  const accepted = once(listener, 'connection');
  const socket = await open(t, Object.assign(listener, { connectionsCheckingInterval: 10 }));
  socket.write(HEAD);
  const [otherEnd] = await accepted;
  await eventually('the first headers', () => otherEnd.bytesRead > 0);
  // Node keeps this time by a clock that cannot be simulated.
  listener.headersTimeout = 1;
  t.match(String(await once(socket, 'data')), /^HTTP\/1.1 408/);
});

/** A request whose body has yet to come, with the timers simulated from then on. */
async function begin(t) {
  const listener = await newListener();
  const socket = await open(t, listener);
  socket.write(`${HEAD}Content-Length: 100\r\n\r\n`);
  const [incoming, response] = await once(listener, 'request');
  const clock = simulatedClock();
  t.capture(globalThis, 'setTimeout', (onTime, delayMs) => {
    let timer = clock.setTimeout(onTime, delayMs);
    return { refresh: () => (clock.clearTimeout(timer), (timer = clock.setTimeout(onTime, delayMs))) };
  });
  return { clock, socket, incoming, request: new Request(incoming, response, new BodyAllowance(1e6)) };
}

t.test('a body has 5 minutes, even if it keeps coming', async (t) => {
  const { clock, socket, incoming, request } = await begin(t);
  const refused = t.rejects(request.body(100), { code: 'canceled' });
  await clock.advance(5 * MINUTE - 1);
  socket.write('a');
  await once(incoming, 'data');
  t.notOk(incoming.destroyed);
  await clock.advance(1);
  await refused;
  t.equal(await text(socket), '', 'the connection is closed');
});

t.test('an upload may pause for 5 minutes each time', async (t) => {
  const { clock, socket, request } = await begin(t);
  const pieces = request.stream();
  for (const piece of 'abc') {
    const next = pieces.next();
    await clock.advance(5 * MINUTE - 1);
    socket.write(piece);
    t.equal(String((await next).value), piece);
  }
  await Promise.all([t.rejects(pieces.next(), { code: 'canceled' }), clock.advance(5 * MINUTE)]);
  t.equal(await text(socket), '', 'the connection is closed');
});

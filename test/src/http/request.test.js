import { once } from 'node:events';
import { request as post } from 'node:http';
import t from 'tap';
import { BodyAllowance, Request } from '#src/http/request.js';
import { holdsNoBuffers } from '../../support/memory.js';
import { startTarget } from '../../support/peers.js';
import { GIB, MIB } from '../../support/sizes.js';

const CHUNK = Buffer.alloc(MIB);

/** Sends 48 MiB of a body and leaves it open. `outcome` is that of the server's reading it. */
async function startBody(t, { maxBytes = GIB, allowedBytes = GIB }) {
  let arrive;
  const arrived = new Promise((resolve) => (arrive = resolve));
  const address = await startTarget(t, (incoming, response) => {
    const request = new Request(incoming, response, new BodyAllowance(allowedBytes));
    arrive(request.body(maxBytes).catch((error) => error));
  });
  const client = post(`http://${address}`, { method: 'POST' }).on('error', () => {});
  t.teardown(() => client.destroy());
  for (let i = 0; i < 48; i++) if (!client.write(CHUNK)) await once(client, 'drain');
  return { client, outcome: arrived };
}

t.test('a body that fails is let go of, as it no longer counts against the allowance', async (t) => {
  const cases = [
    [{ maxBytes: 32 * MIB }, /the body is over the limit/],
    [{ allowedBytes: 32 * MIB }, /too many requests are in progress/],
    [{ isBrokenOff: true }, /the client went away/],
  ];
  for (const [options, message] of cases) {
    const { client, outcome } = await startBody(t, options);
    if (options.isBrokenOff) client.destroy();
    const error = await outcome;
    await holdsNoBuffers(t);
    t.match(error.message, message);
  }
});

/**
 * One listening socket, with or without TLS.
 * @module
 */

import { createServer, IncomingMessage, type RequestListener, type Server } from 'node:http';
import type { TLSSocket } from 'node:tls';
import { DAY_MS, MINUTE_MS } from '../model/duration.js';
import type { Log } from '../model/log.js';
import type { ServerTls } from './web-config.js';

/** Node would take any `Upgrade` for one, and some clients offer HTTP/2 that way with every ordinary request. */
const incomingUnder = (prefix: string): typeof IncomingMessage =>
  class extends IncomingMessage {
    declare private asksToUpgrade: boolean;

    get upgrade(): boolean {
      return (
        this.asksToUpgrade &&
        this.headers.upgrade?.toLowerCase() === 'websocket' &&
        this.url!.startsWith(`${prefix}/ws/`)
      );
    }

    set upgrade(asks: boolean) {
      this.asksToUpgrade = asks;
    }
  };

const LIMITS = {
  /** Long queries come in the URL. */
  maxHeaderSize: 1024 * 1024,
  /** Longer than clients keep idle connections, so that it is they who close, and no request meets a closing socket. */
  keepAliveTimeout: 6 * MINUTE_MS,
  /** A large file over a slow line takes hours. `Request` has the limits for a body, and for a file that stalls. */
  requestTimeout: DAY_MS,
};

/** Clients try again and again, so each cause is logged once a minute at most. */
function refusalLogger(log: Log): (socket: TLSSocket, cause: string) => void {
  const loggedMs = new Map<string, number>();
  return ({ remoteAddress: client }, cause) => {
    if (performance.now() - (loggedMs.get(cause) ?? -Infinity) < MINUTE_MS) return;
    loggedMs.set(cause, performance.now());
    log.warn({ client, cause }, 'a TLS client was refused');
  };
}

/** `currentTls` gives a new object whenever the settings change, and each connection gets the latest. */
export async function createListener(
  serve: RequestListener,
  prefix: string,
  currentTls: () => ServerTls | undefined,
  log: Log,
): Promise<Server> {
  const options = { ...LIMITS, IncomingMessage: incomingUnder(prefix) };
  let tls = currentTls();
  if (!tls) return createServer(options, serve);
  const { createServer: createSecureServer } = await import('node:https');
  const server = createSecureServer(
    { ...options, ...tls.context, requestCert: tls.asksForCertificate, rejectUnauthorized: false },
    serve,
  );
  server.prependListener('connection', () => {
    if (currentTls() === tls) return;
    tls = currentTls()!;
    Object.assign(server, { requestCert: tls.asksForCertificate }).setSecureContext(tls.context);
  });
  const logRefusal = refusalLogger(log);
  server.prependListener('tlsClientError', ({ reason }: Error & { reason?: string }, socket: TLSSocket) => {
    // Without a reason the client only went away, as a check of the port does.
    if (reason) logRefusal(socket, reason === 'http request' ? 'it spoke plain HTTP' : reason);
  });
  server.prependListener('secureConnection', (socket: TLSSocket) => {
    const cause = tls!.refusalOf(socket);
    if (cause === undefined) return;
    logRefusal(socket, cause);
    socket.destroy();
  });
  return server;
}

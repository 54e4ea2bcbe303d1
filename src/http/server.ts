/**
 * The listening socket: it hands requests to the router, writes the replies, and drains on shutdown.
 * @module
 */

import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { MINUTE_MS } from '../model/duration.js';
import { badData, messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { type AllowedOrigins, corsHeaders, isApiPath } from './cors.js';
import { byteLength, compressed, NO_CONTENT, withHeaders } from './reply.js';
import { BodyAllowance, Request } from './request.js';
import { type Route, Router } from './router.js';
import { releasePages } from './shared-pages.js';

const MAX_HELD_BODY_BYTES = 256 * 1024 * 1024;
/** Long queries come in the URL. */
const MAX_HEADER_BYTES = 1024 * 1024;
/** Longer than clients keep idle connections, so that it is they who close, and no request meets a closing socket. */
const KEEP_ALIVE_MS = 6 * MINUTE_MS;

export interface ListenAddress {
  /** The empty string means every interface. */
  readonly host: string;
  readonly port: number;
}

function sendPages(response: ServerResponse, pages: readonly Uint8Array[]): void {
  if (response.destroyed) return releasePages(pages);
  response.once('close', () => releasePages(pages));
  for (const page of pages.slice(0, -1)) response.write(page);
  response.end(pages.at(-1));
}

export class HttpServer {
  readonly #server: Server;
  readonly #router: Router;
  readonly #origins: AllowedOrigins;
  readonly #log: Log;
  readonly #allowance = new BodyAllowance(MAX_HELD_BODY_BYTES);
  #isClosing = false;

  constructor(routes: readonly Route[], origins: AllowedOrigins, log: Log) {
    this.#origins = origins;
    this.#router = new Router(routes);
    this.#log = log;
    this.#server = createServer(
      { maxHeaderSize: MAX_HEADER_BYTES, keepAliveTimeout: KEEP_ALIVE_MS },
      (incoming, response) => {
        this.#serve(incoming, response).catch((error: unknown) => {
          log.error({ err: error }, 'could not send a reply');
          response.destroy();
        });
      },
    );
  }

  /** Resolves to the address that was bound, which tells the port if zero was asked for. */
  async listen({ host, port }: ListenAddress): Promise<string> {
    try {
      await once(this.#server.listen({ port, host: host || undefined }), 'listening');
    } catch (error) {
      const isInUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
      const cause = isInUse ? 'another program is using it' : messageOf(error);
      throw badData(`cannot listen on ${host}:${port}: ${cause}; set another with --web.listen-address`);
    }
    const bound = this.#server.address() as AddressInfo;
    return `${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`;
  }

  /** Takes no new requests, and lets those in progress finish within `graceMs`. */
  async close(graceMs: number): Promise<void> {
    this.#isClosing = true;
    const cutOff = setTimeout(() => this.#server.closeAllConnections(), graceMs);
    await new Promise((resolve) => this.#server.close(resolve));
    clearTimeout(cutOff);
  }

  async #serve(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const request = new Request(incoming, response, this.#allowance);
    const onInternalError = (err: unknown): void => this.#log.error({ err, path: request.path }, 'a request failed');
    const isPreflight = request.method === 'OPTIONS' && isApiPath(request);
    let reply = isPreflight ? NO_CONTENT : await this.#router.answer(request, onInternalError);
    if (isApiPath(request)) reply = withHeaders(reply, corsHeaders(request, this.#origins));
    request.release();
    if (reply.body !== undefined && request.acceptsGzip) reply = await compressed(reply);
    if (reply.body !== undefined) response.setHeader('content-length', byteLength(reply.body));
    if (this.#isClosing) response.setHeader('connection', 'close');
    response.writeHead(reply.status, reply.headers);
    if (typeof reply.body === 'object') sendPages(response, reply.body);
    else response.end(reply.body);
  }
}

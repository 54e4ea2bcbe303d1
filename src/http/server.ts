/**
 * The listening socket: it hands requests to the router, writes the replies, and drains on shutdown.
 * @module
 */

import { createServer, IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { DAY_MS, MINUTE_MS } from '../model/duration.js';
import { listen, type ListenAddress } from '../model/listening.js';
import type { Log } from '../model/log.js';
import { type AllowedOrigins, corsHeaders, isApiPath } from './cors.js';
import { byteLength, compressed, NO_CONTENT, SWITCHED, withHeaders } from './reply.js';
import { BodyAllowance, Request, type Upgrade } from './request.js';
import { type Route, Router } from './router.js';
import { releasePages } from './shared-pages.js';

const MAX_HELD_BODY_BYTES = 256 * 1024 * 1024;
/** Long queries come in the URL. */
const MAX_HEADER_BYTES = 1024 * 1024;
/** Longer than clients keep idle connections, so that it is they who close, and no request meets a closing socket. */
const KEEP_ALIVE_MS = 6 * MINUTE_MS;

/** A large file over a slow line takes hours. `Request` has the limits for a body, and for a file that stalls. */
const REQUEST_TIMEOUT_MS = DAY_MS;

/** Node would take any `Upgrade` for one, and some clients offer HTTP/2 that way with every ordinary request. */
class Incoming extends IncomingMessage {
  declare private asksToUpgrade: boolean;

  get upgrade(): boolean {
    return this.asksToUpgrade && this.headers.upgrade?.toLowerCase() === 'websocket' && this.url!.startsWith('/ws/');
  }

  set upgrade(asks: boolean) {
    this.asksToUpgrade = asks;
  }
}

/** The client has gone, and there is no one to tell. */
const ignore = (): void => {};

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
    const serve = (incoming: IncomingMessage, response: ServerResponse, upgrade?: Upgrade): void => {
      this.#serve(incoming, response, upgrade).catch((error: unknown) => {
        log.error({ err: error }, 'could not send a reply');
        incoming.socket.destroy();
      });
    };
    const limits = {
      maxHeaderSize: MAX_HEADER_BYTES,
      keepAliveTimeout: KEEP_ALIVE_MS,
      requestTimeout: REQUEST_TIMEOUT_MS,
    };
    this.#server = createServer<typeof IncomingMessage>({ ...limits, IncomingMessage: Incoming }, serve);
    this.#server.on('upgrade', (request, socket, head) => {
      if (this.#isClosing) socket.destroy();
      else serve(request, new ServerResponse(request), { request, socket: socket.on('error', ignore), head });
    });
  }

  /** Resolves to the address that was bound. `flag` is what set it. */
  listen(address: ListenAddress, flag: string): Promise<string> {
    return listen(this.#server, address, flag);
  }

  /** Takes no new requests, and lets those in progress finish within `graceMs`. */
  async close(graceMs: number): Promise<void> {
    this.#isClosing = true;
    const cutOff = setTimeout(() => this.#server.closeAllConnections(), graceMs);
    await new Promise((resolve) => this.#server.close(resolve));
    clearTimeout(cutOff);
  }

  async #serve(incoming: IncomingMessage, response: ServerResponse, upgrade?: Upgrade): Promise<void> {
    const request = new Request(incoming, response, this.#allowance, upgrade);
    const onInternalError = (err: unknown): void => this.#log.error({ err, path: request.path }, 'a request failed');
    const isPreflight = request.method === 'OPTIONS' && isApiPath(request);
    let reply = isPreflight ? NO_CONTENT : await this.#router.answer(request, onInternalError);
    if (reply === SWITCHED) return;
    if (upgrade) {
      response.assignSocket(upgrade.socket as Socket);
      response.once('finish', () => upgrade.socket.end(() => upgrade.socket.destroy()));
    }
    if (isApiPath(request)) reply = withHeaders(reply, corsHeaders(request, this.#origins));
    request.release();
    if (reply.body !== undefined && request.acceptsGzip) reply = await compressed(reply);
    if (reply.body !== undefined) response.setHeader('content-length', byteLength(reply.body));
    if (this.#isClosing || upgrade) response.setHeader('connection', 'close');
    response.writeHead(reply.status, reply.headers);
    if (reply.stream) pipeline(reply.stream, response, ignore);
    else if (typeof reply.body === 'object') sendPages(response, reply.body);
    else response.end(reply.body);
  }
}

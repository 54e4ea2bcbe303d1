/**
 * The web server: it hands requests to the router, writes the replies, and drains on shutdown.
 * @module
 */

import { type IncomingMessage, type Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { limitConnections } from '../model/connection-limit.js';
import { listen, type ListenAddress } from '../model/listening.js';
import type { Log } from '../model/log.js';
import { type AllowedOrigins, corsHeaders, isApiPath } from './cors.js';
import { createListener } from './listener.js';
import { byteLength, compressed, NO_CONTENT, redirect, type Reply, SWITCHED, textReply, withHeaders } from './reply.js';
import { BodyAllowance, Request, type Upgrade } from './request.js';
import { type Route, Router } from './router.js';
import { releasePages } from './shared-pages.js';
import type { WebConfig } from './web-config.js';

const MAX_HELD_BODY_BYTES = 256 * 1024 * 1024;

export interface ServerSettings {
  readonly allowedOrigins: AllowedOrigins;
  /** What all routes start with. */
  readonly routePrefix?: string;
  readonly webConfig?: () => WebConfig;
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
  readonly #listeners: Server[] = [];
  readonly #router: Router;
  readonly #settings: ServerSettings;
  readonly #log: Log;
  readonly #allowance = new BodyAllowance(MAX_HELD_BODY_BYTES);
  #isClosing = false;

  constructor(routes: readonly Route[], settings: ServerSettings, log: Log) {
    this.#settings = settings;
    this.#router = new Router(routes);
    this.#log = log;
  }

  /** Resolves to the address that was bound. `flag` is what set it. It may be called for several. */
  async listen(address: ListenAddress, flag: string): Promise<string> {
    const { routePrefix = '', webConfig } = this.#settings;
    const serve = (incoming: IncomingMessage, response: ServerResponse, upgrade?: Upgrade): void => {
      // One whose certificate was refused may have sent a request along with its handshake.
      if (incoming.socket.destroyed) return;
      this.#serve(incoming, response, upgrade).catch((error: unknown) => {
        this.#log.error({ err: error }, 'could not send a reply');
        incoming.socket.destroy();
      });
    };
    const listener = await createListener(serve, routePrefix, () => webConfig?.().tls, this.#log);
    listener.on('upgrade', (request, socket, head) => {
      if (this.#isClosing) socket.destroy();
      else serve(request, new ServerResponse(request), { request, socket: socket.on('error', ignore), head });
    });
    limitConnections(listener, this.#log);
    this.#listeners.push(listener);
    return listen(listener, address, flag);
  }

  /** Takes no new requests, and lets those in progress finish within `graceMs`. */
  async close(graceMs: number): Promise<void> {
    this.#isClosing = true;
    await Promise.all(
      this.#listeners.map(async (listener) => {
        const closed = new Promise((resolve) => listener.close(resolve));
        // A connection that is still in its TLS handshake is not among those that can be closed.
        await Promise.race([closed, sleep(graceMs, undefined, { ref: false })]);
        listener.closeAllConnections();
      }),
    );
  }

  #answer(request: Request): Reply | Promise<Reply> {
    const { routePrefix } = this.#settings;
    if (routePrefix && !request.leavePrefix(routePrefix)) {
      const isNear = request.path === '/' || request.path === routePrefix;
      return isNear
        ? redirect(`${routePrefix}/`)
        : textReply(`there is no such route; all start with ${routePrefix}/\n`, 404);
    }
    if (request.method === 'OPTIONS' && isApiPath(request)) return NO_CONTENT;
    return this.#router.answer(request, (err) => this.#log.error({ err, path: request.path }, 'a request failed'));
  }

  async #serve(incoming: IncomingMessage, response: ServerResponse, upgrade?: Upgrade): Promise<void> {
    const request = new Request(incoming, response, this.#allowance, upgrade);
    let reply = await this.#answer(request);
    if (reply === SWITCHED) return;
    if (upgrade) {
      response.assignSocket(upgrade.socket as Socket);
      response.once('finish', () => upgrade.socket.end(() => upgrade.socket.destroy()));
    }
    if (isApiPath(request)) reply = withHeaders(reply, corsHeaders(request, this.#settings.allowedOrigins));
    reply = withHeaders(reply, this.#settings.webConfig?.().headers);
    request.release();
    if (reply.body !== undefined && request.acceptsGzip) reply = await compressed(reply);
    if (reply.body !== undefined) response.setHeader('content-length', byteLength(reply.body));
    if (this.#isClosing || upgrade) response.setHeader('connection', 'close');
    response.writeHead(reply.status, reply.headers);
    if (reply.stream && request.method === 'HEAD') {
      reply.stream.on('error', ignore).destroy();
      response.end();
    } else if (reply.stream) pipeline(reply.stream, response, ignore);
    else if (typeof reply.body === 'object') sendPages(response, reply.body);
    else response.end(reply.body);
  }
}

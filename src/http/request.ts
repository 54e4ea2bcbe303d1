/**
 * A request as a route sees it, with its body read only on demand and within limits.
 * @module
 */

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { MINUTE_MS } from '../model/duration.js';
import { badData, BinnacleError } from '../model/errors.js';

/** Bounds the bodies that are held at once, across all requests. */
export class BodyAllowance {
  #bytesLeft: number;

  constructor(bytes: number) {
    this.#bytesLeft = bytes;
  }

  take(bytes: number): void {
    if (bytes > this.#bytesLeft)
      throw new BinnacleError('unavailable', 'too many requests are in progress; try again shortly');
    this.#bytesLeft -= bytes;
  }

  giveBack(bytes: number): void {
    this.#bytesLeft += bytes;
  }
}

/** Even a request with a tiny body holds a socket, objects and a place in some queue. */
const BYTES_PER_REQUEST = 16 * 1024;

/** How long a body may take to arrive, and how long a file may pause. */
const BODY_TIMEOUT_MS = 5 * MINUTE_MS;

const clientWentAway = (): BinnacleError =>
  new BinnacleError('canceled', 'the client went away before the end of its request');

/** A request to become a WebSocket. */
export interface Upgrade {
  readonly request: IncomingMessage;
  readonly socket: Duplex;
  readonly head: Buffer;
}

export const notUpgraded = (): BinnacleError =>
  badData('this route is a WebSocket; connect with a client for one, and have any proxy pass on Upgrade');

export class Request {
  path: string;
  /** Without the question mark. */
  readonly search: string;
  /** What the route's `:name`s stand for, decoded. */
  parameters: readonly string[] = [];
  readonly #incoming: IncomingMessage;
  readonly #response: ServerResponse;
  readonly #allowance: BodyAllowance;
  #heldBytes = 0;

  constructor(
    incoming: IncomingMessage,
    response: ServerResponse,
    allowance: BodyAllowance,
    readonly upgrade?: Upgrade,
  ) {
    const url = incoming.url ?? '/';
    const mark = url.indexOf('?');
    this.path = mark < 0 ? url : url.slice(0, mark);
    this.search = mark < 0 ? '' : url.slice(mark + 1);
    this.#incoming = incoming;
    this.#response = response;
    this.#allowance = allowance;
  }

  get method(): string {
    return this.#incoming.method ?? 'GET';
  }

  get clientAddress(): string {
    return this.#incoming.socket.remoteAddress ?? '';
  }

  /** Takes the prefix off the path, and returns whether it was there. */
  leavePrefix(prefix: string): boolean {
    if (!this.path.startsWith(`${prefix}/`)) return false;
    this.path = this.path.slice(prefix.length);
    return true;
  }

  /** The empty string stands for a missing header. */
  header(name: string): string {
    return String(this.#incoming.headers[name] ?? '');
  }

  get acceptsGzip(): boolean {
    return /(^|,)\s*gzip\s*(,|$|;\s*q=(?!0(\.0*)?\s*(,|$)))/i.test(this.header('accept-encoding'));
  }

  /** A browser can set no header on a WebSocket, and offers the subprotocol `bearer.<token>` instead. */
  get bearerToken(): string | undefined {
    const offered = this.upgrade && /(?:^|,) *bearer\.([^\s,]+)/.exec(this.header('sec-websocket-protocol'));
    return (/^Bearer +(\S+)$/i.exec(this.header('authorization')) ?? offered)?.[1];
  }

  readonly onClientGone = (listener: () => void): void => {
    if (this.#response.closed) listener();
    else this.#response.once('close', () => this.#response.writableEnded || listener());
  };

  /** The result has its memory to itself, so it can be transferred to a worker. */
  async body(maxBytes: number): Promise<Uint8Array<ArrayBuffer>> {
    const tooLarge = (): BinnacleError =>
      new BinnacleError('too_large', `the body is over the limit of ${maxBytes} bytes; send less at a time`);
    if (Number(this.header('content-length')) > maxBytes) throw tooLarge();
    this.#hold(BYTES_PER_REQUEST);
    const chunks: Buffer[] = [];
    let size = 0;
    const timer = setTimeout(() => this.#incoming.destroy(clientWentAway()), BODY_TIMEOUT_MS);
    const arrival = new Promise<void>((resolve, reject) => {
      const onData = (chunk: Buffer): void => {
        try {
          if ((size += chunk.length) > maxBytes) throw tooLarge();
          this.#hold(chunk.length);
          chunks.push(chunk);
        } catch (error) {
          // The rest is read and dropped, so that the client gets to see the answer.
          this.#incoming.off('data', onData);
          reject(error);
        }
      };
      const onBreak = (): void => reject(clientWentAway());
      if (this.#incoming.destroyed) onBreak();
      this.#incoming.on('data', onData).once('end', resolve).once('error', onBreak);
    });
    try {
      await arrival;
      const body = Buffer.allocUnsafeSlow(size);
      chunks.reduce((at, chunk) => at + chunk.copy(body, at), 0);
      return body;
    } finally {
      clearTimeout(timer);
      // The listeners last as long as the request, and would keep the pieces outside the allowance.
      chunks.length = 0;
    }
  }

  /** The body piece by piece, whatever its size. */
  async *stream(): AsyncIterable<Buffer> {
    const timer = setTimeout(() => this.#incoming.destroy(), BODY_TIMEOUT_MS);
    try {
      for await (const chunk of this.#incoming.iterator({ destroyOnReturn: false })) {
        timer.refresh();
        yield chunk as Buffer;
      }
    } catch {
      throw clientWentAway();
    } finally {
      clearTimeout(timer);
      // If the reader gave up, the rest is dropped, so that the client gets to see the answer.
      this.#incoming.resume();
    }
  }

  release(): void {
    this.#allowance.giveBack(this.#heldBytes);
    this.#heldBytes = 0;
  }

  #hold(bytes: number): void {
    this.#allowance.take(bytes);
    this.#heldBytes += bytes;
  }
}

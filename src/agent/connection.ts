/**
 * The agent's WebSocket to the daemon, which it dials again whenever it ends.
 * @module
 */

import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { CLOSE_CODES, MAX_BODY_BYTES, type ToDevice } from '../fleet/messages.js';
import { SECOND_MS } from '../model/duration.js';
import { messageOf } from '../model/errors.js';
import { isObject } from '../model/json.js';
import type { Log } from '../model/log.js';
import { describeTlsFailure, ownCertificates } from '../net/own-certificates.js';
import { retryDelayMs } from './retry-delays.js';
import { refusalOf, type Server } from './server.js';

const HANDSHAKE_MS = 15 * SECOND_MS;
/** The daemon is pinged this often, and given up on if nothing comes from it for two such times. */
const PING_MS = 30 * SECOND_MS;
/** A connection that ends sooner than this counts as one more failure. */
const STABLE_MS = 5 * SECOND_MS;
const CLOSING_MS = SECOND_MS;

export interface Listener {
  /** Whatever was sent before and not answered must be sent again. */
  onOpen(): void;
  onMessage(message: ToDevice): void;
}

export class Connection {
  readonly #server: Server;
  readonly #log: Log;
  readonly #listener: Listener;
  readonly #stopping = new AbortController();
  #socket: WebSocket | undefined;
  #dialling: Promise<void> | undefined;

  constructor(server: Server, log: Log, listener: Listener) {
    this.#server = server;
    this.#log = log;
    this.#listener = listener;
  }

  get isOpen(): boolean {
    return this.#socket?.readyState === WebSocket.OPEN;
  }

  start(): void {
    this.#dialling = this.#keepDialling();
  }

  /** Does nothing while there is no connection. */
  send(frame: string): void {
    if (this.isOpen) this.#socket!.send(frame);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#socket?.close(CLOSE_CODES.stopping);
    await Promise.race([this.#dialling, sleep(CLOSING_MS, undefined, { ref: false })]);
    this.#socket?.terminate();
  }

  async #keepDialling(): Promise<void> {
    const { signal } = this.#stopping;
    let [failures, lastCause] = [0, ''];
    while (!signal.aborted) {
      const { cause, openMs, code } = await this.#dial().catch((error: unknown) => ({
        cause: messageOf(error),
        openMs: undefined,
        code: 0,
      }));
      if (signal.aborted) return;
      // A daemon that is gone again after a short while is no reason to stay away. One that turns us out is.
      const wasTurnedOut = code === CLOSE_CODES.unavailable || code === CLOSE_CODES.replaced;
      if (openMs !== undefined && (openMs >= STABLE_MS || !wasTurnedOut)) failures = 0;
      const delayMs = Math.round(retryDelayMs(failures++));
      if (cause !== lastCause || openMs !== undefined)
        this.#log.warn({ cause, delayMs }, 'not connected to the server; trying again');
      lastCause = cause;
      await sleep(delayMs, undefined, { signal }).catch(() => {});
    }
  }

  /** Resolves when the connection has ended, with how long it was open if it ever was. */
  async #dial(): Promise<{ cause: string; openMs: number | undefined; code: number }> {
    const headers = { authorization: await this.#server.authorization() };
    this.#stopping.signal.throwIfAborted();
    const url = `${this.#server.url.replace(/^http/, 'ws')}/ws/device`;
    const socket = (this.#socket = new WebSocket(url, {
      ...ownCertificates(),
      headers,
      handshakeTimeout: HANDSHAKE_MS,
      maxPayload: MAX_BODY_BYTES,
    }));
    let [cause, openedMs, quietChecks]: [string | undefined, number | undefined, number] = [undefined, undefined, 0];
    const watchdog = setInterval(
      () => (++quietChecks > 2 ? socket.terminate() : this.isOpen && socket.ping()),
      PING_MS,
    );
    socket.on('error', (error) => {
      cause ??= (openedMs === undefined && describeTlsFailure(error, this.#server.url)) || messageOf(error);
    });
    socket.on('unexpected-response', (_, response) => {
      const advice = response.statusCode === 401 ? this.#server.tokenAdvice : '';
      void refusalOf(response.statusCode!, response).then(
        ({ message }) => ((cause = message + advice), socket.terminate()),
      );
    });
    socket.on('open', () => {
      openedMs = performance.now();
      this.#log.info({}, 'connected');
      this.#listener.onOpen();
    });
    socket.on('pong', () => (quietChecks = 0));
    socket.on('message', (frame: Buffer) => {
      quietChecks = 0;
      this.#read(frame);
    });
    const [code, reason] = await new Promise<[number, Buffer]>((resolve) =>
      socket.once('close', (...args) => resolve(args)),
    );
    clearInterval(watchdog);
    cause ??= `the connection ended (${[code, reason.toString()].join(' ').trim()})`;
    return { cause, code, openMs: openedMs === undefined ? undefined : performance.now() - openedMs };
  }

  #read(frame: Buffer): void {
    try {
      const message: unknown = JSON.parse(frame.toString());
      if (isObject(message)) this.#listener.onMessage(message as ToDevice);
    } catch (error) {
      this.#log.error({ error: messageOf(error) }, 'could not handle a message from the server');
    }
  }
}

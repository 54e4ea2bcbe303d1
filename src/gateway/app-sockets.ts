/**
 * The WebSockets of `/ws/workflows/:name`: apps that cannot be dialled wait here, and each serves one run.
 * @module
 */

import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { SECOND_MS } from '../model/duration.js';
import { BinnacleError } from '../model/errors.js';
import {
  type AppListener,
  type AppSocket,
  attach,
  DAEMON_STOPPED,
  MAX_FRAME_BYTES,
} from '../workflows/apps/app-socket.js';

const MAX_WAITING = 10_000;
const PING_MS = 30 * SECOND_MS;
/** Of one app's frames that its host has yet to take. The host would end the run at fewer. */
const MAX_IN_FLIGHT = 5000;

export interface Claim {
  readonly runId: string;
  readonly workflow: string;
  readonly deviceId: string;
  readonly waitMs: number;
}

/** Hands what an app has sent to the host of its run. */
export type ToRun = (claim: Claim, method: keyof AppListener, text: string | undefined) => Promise<void>;

interface Waiting {
  readonly socket: WebSocket;
  /** Its token may have been rotated since it connected. */
  readonly isStillAllowed: () => Promise<boolean>;
  isAlive: boolean;
}

export class AppSockets {
  readonly #toRun: ToRun;
  readonly #server = new WebSocketServer({ noServer: true, maxPayload: MAX_FRAME_BYTES, handleProtocols: () => false });
  /** By the workflow, the oldest first. */
  readonly #waiting = new Map<string, Set<Waiting>>();
  /** The runs that wait for an app, the oldest first, each with what wakes it. */
  readonly #seeking = new Map<string, { claim: Claim; wake: (goesOn: boolean) => void }>();
  readonly #serving = new Map<string, { claim: Claim; socket: AppSocket }>();
  readonly #timer = setInterval(() => this.#checkLife(), PING_MS);

  constructor(toRun: ToRun) {
    this.#toRun = toRun;
  }

  accept(
    workflow: string,
    isStillAllowed: Waiting['isStillAllowed'],
    request: IncomingMessage,
    duplex: Duplex,
    head: Buffer,
  ): void {
    if (this.#server.clients.size - this.#serving.size >= MAX_WAITING)
      throw new BinnacleError('unavailable', `${MAX_WAITING} apps are waiting for a run; close some`);
    this.#server.handleUpgrade(request, duplex, head, (socket) => {
      const [app, all] = [{ socket, isStillAllowed, isAlive: true }, this.#waiting.get(workflow) ?? new Set<Waiting>()];
      this.#waiting.set(workflow, all.add(app));
      socket.on('error', () => {}).on('pong', () => (app.isAlive = true));
      socket.once('close', () => all.delete(app));
      [...this.#seeking.values()].find(({ claim }) => claim.workflow === workflow)?.wake(true);
    });
  }

  /** Resolves to whether an app now serves the run. */
  async claim(claim: Claim): Promise<boolean> {
    const untilMs = performance.now() + claim.waitMs;
    for (;;) {
      const [app] = this.#waiting.get(claim.workflow) ?? [];
      if (!app && !(await this.#seek(claim, untilMs - performance.now()))) return false;
      if (!app) continue;
      this.#waiting.get(claim.workflow)!.delete(app);
      const socket = this.#serve(claim, app.socket);
      if (await app.isStillAllowed().catch(() => false)) return true;
      this.#serving.delete(claim.runId);
      socket.close();
    }
  }

  send(runId: string, method: keyof AppSocket, text: string): void {
    this.#serving.get(runId)?.socket[method](text);
    if (method !== 'close') return;
    this.#serving.delete(runId);
    this.#seeking.get(runId)?.wake(false);
  }

  /** For runs whose host has died. */
  closeWhere(isLost: (deviceId: string) => boolean): void {
    for (const { claim } of [...this.#serving.values(), ...this.#seeking.values()])
      if (isLost(claim.deviceId)) this.send(claim.runId, 'close', '');
  }

  stop(): void {
    clearInterval(this.#timer);
    // Otherwise the run would blame its app for the close.
    for (const { claim } of this.#serving.values()) this.#toRun(claim, 'onClose', DAEMON_STOPPED).catch(() => {});
    for (const socket of this.#server.clients) {
      socket.close(1001);
      setTimeout(() => socket.terminate(), SECOND_MS).unref();
    }
    this.#server.close();
  }

  #seek(claim: Claim, waitMs: number): Promise<boolean> {
    return new Promise((resolve) => {
      if (waitMs <= 0) return resolve(false);
      const wake = (goesOn: boolean): void => (clearTimeout(timer), this.#seeking.delete(claim.runId), resolve(goesOn));
      const timer = setTimeout(wake, waitMs, false);
      this.#seeking.set(claim.runId, { claim, wake });
    });
  }

  #serve(claim: Claim, webSocket: WebSocket): AppSocket {
    let inFlight = 0;
    const pass = (method: keyof AppListener, text: string | undefined): void => {
      if (this.#serving.get(claim.runId)?.socket !== socket) return;
      if (++inFlight > MAX_IN_FLIGHT && method !== 'onClose') return webSocket.terminate();
      void this.#toRun(claim, method, text)
        .catch(() => {})
        .finally(() => inFlight--);
    };
    const socket = attach(webSocket, {
      onFrame: (text) => pass('onFrame', text),
      onPong: (text) => pass('onPong', text),
      onClose: (reason) => pass('onClose', reason),
    });
    this.#serving.set(claim.runId, { claim, socket });
    return socket;
  }

  #checkLife(): void {
    for (const [workflow, all] of this.#waiting) {
      if (all.size === 0) this.#waiting.delete(workflow);
      for (const app of all) {
        if (app.isAlive) app.socket.ping();
        else app.socket.terminate();
        app.isAlive = false;
      }
    }
  }
}

/**
 * Finds the app for a run: one that has connected to the main thread and is waiting, or else the one at its URL.
 * @module
 */

import { type AppListener, CONNECT_MS, dial, type OpenApp } from '../../src/workflows/apps/app-socket.js';
import type { Remote } from '../channel.js';
import type { FromApp, MainApi } from '../protocol.js';

export class AppLinks {
  readonly #call: Remote<MainApi>['call'];
  /** By the run's id. */
  readonly #listeners = new Map<string, AppListener>();

  constructor(call: Remote<MainApi>['call']) {
    this.#call = call;
  }

  readonly open: OpenApp = async ({ id, workflow, deviceId }, uri, listener, signal) => {
    const toApp = (...args: Parameters<MainApi['toApp']>): void => void this.#call('toApp', args).catch(() => {});
    const close = (): void => {
      if (this.#listeners.delete(id)) toApp(id, 'close', '');
    };
    this.#listeners.set(id, listener);
    signal.addEventListener('abort', close);
    const claiming = this.#call('claimApp', [{ runId: id, workflow, deviceId, waitMs: uri ? 0 : CONNECT_MS }]);
    if (await claiming.finally(() => signal.removeEventListener('abort', close)))
      return { send: (text) => toApp(id, 'send', text), ping: (text) => toApp(id, 'ping', text), close };
    this.#listeners.delete(id);
    if (uri) return dial(uri, listener, signal);
    throw new Error(`no app connected to /ws/workflows/${encodeURIComponent(workflow)} within ${CONNECT_MS / 1000}s`);
  };

  readonly receive: FromApp = (runId, method, text) => this.#listeners.get(runId)?.[method](text!);
}

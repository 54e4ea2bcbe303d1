/**
 * A virtual device's WebSocket: the same one, with the same messages, that firmware opens.
 * @module
 */

import type { CLOSE_CODES, ToDevice } from '../../fleet/messages.js';
import { apiPath } from '../../model/api.js';
import { send } from '../api.js';
import { BASE } from '../url-state.js';

export type LinkState = 'connecting' | 'online' | 'taken over';

const TAKEN_OVER: (typeof CLOSE_CODES)['revoked' | 'replaced'][] = [4001, 4002];
const RETRY_MS = 2000;
const MAX_UNSENT_BYTES = 64 * 1024;

export interface LinkListener {
  onState(state: LinkState, trouble?: string): void;
  onMessage(message: ToDevice): void;
  onAudio(frame: ArrayBuffer): void;
}

export class DeviceLink {
  readonly #listener: LinkListener;
  #socket: WebSocket | undefined;
  #token: string | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #isClosed = false;

  constructor(
    readonly deviceId: string,
    listener: LinkListener,
  ) {
    this.#listener = listener;
  }

  /** It takes a new token, which stays in this tab's memory and shuts out any other tab. */
  async open(): Promise<void> {
    try {
      this.#token ??= (await send<{ token: string }>('POST', apiPath`devices/${this.deviceId}/token`)).token;
    } catch (error) {
      return this.#openLater((error as Error).message);
    }
    if (this.#isClosed) return;
    const socket = (this.#socket = new WebSocket(`${location.origin.replace('http', 'ws')}${BASE}/ws/device`, [
      'json',
      `bearer.${this.#token}`,
    ]));
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => this.#listener.onState('online');
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) =>
      typeof data === 'string' ? this.#listener.onMessage(JSON.parse(data) as ToDevice) : this.#listener.onAudio(data);
    socket.onclose = ({ code }) =>
      TAKEN_OVER.some((each) => each === code) ? this.#listener.onState('taken over') : this.#openLater();
  }

  send(content: object): void {
    const socket = this.#socket;
    if (socket?.readyState !== WebSocket.OPEN) return;
    if (!(content instanceof ArrayBuffer)) socket.send(JSON.stringify(content));
    else if (socket.bufferedAmount < MAX_UNSENT_BYTES) socket.send(content);
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#retry);
    this.#socket?.close();
  }

  #openLater(trouble?: string): void {
    if (this.#isClosed) return;
    this.#listener.onState('connecting', trouble);
    this.#retry = setTimeout(() => void this.open(), RETRY_MS);
  }
}

/**
 * The WebSockets of `/ws/device`.
 * @module
 */

import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import type { CloseReason } from '../fleet/links.js';
import { CLOSE_CODES, MAX_BODY_BYTES } from '../fleet/messages.js';
import { claimedDeviceId } from '../fleet/tokens.js';
import { AUDIO_MARK } from '../model/audio.js';
import { SECOND_MS } from '../model/duration.js';
import { AudioWindow } from './audio-window.js';
import type { Connection, Gateway } from './gateway.js';

/** A socket from which nothing has come for this long is pinged, and after as long again it is dropped. */
const PING_SECONDS = 30;
/** A device that does not read what it is sent is not read from either, since each message would add an answer. */
const MAX_UNSENT_BYTES = 1024 * 1024;
const CLOSING_MS = SECOND_MS;
const MESSAGE_PACK = 'msgpack';

class DeviceSocket implements Connection {
  /** How many times it has been checked since it was last heard. */
  quietChecks = 0;
  audioPeer: string | undefined;
  #audio: AudioWindow | undefined;
  #webSocket: WebSocket | undefined;
  #isOverloaded = false;
  #isCorked = false;

  constructor(readonly socket: Duplex) {}

  attach(webSocket: WebSocket, onFrame: (frame: Buffer, isBinary: boolean) => void): void {
    this.#webSocket = webSocket;
    this.socket.on('data', () => (this.quietChecks = 0)).on('drain', () => this.#pace());
    // After an error ws closes the socket with the fitting code, which is all that the device needs.
    webSocket.on('error', () => {});
    webSocket.on(
      'message',
      (frame: Buffer, isBinary) => webSocket.readyState === webSocket.OPEN && onFrame(frame, isBinary),
    );
    webSocket.on('pong', (frame) => this.#audio?.notePong(frame.toString()));
  }

  /** Returns whether the frame was sent. */
  sendAudio(frame: Buffer): boolean {
    this.#audio ??= new AudioWindow();
    const isAdmitted = this.#audio.admit(frame.length, performance.now(), (text) => this.#webSocket?.ping(text));
    if (isAdmitted) this.send(frame);
    return isAdmitted;
  }

  send(data: string | Uint8Array): void {
    if (!this.#isCorked) {
      // Many acknowledgements then take one system call.
      this.#isCorked = true;
      this.socket.cork();
      process.nextTick(() => {
        this.#isCorked = false;
        this.socket.uncork();
        this.#pace();
      });
    }
    this.#webSocket?.send(data);
  }

  close(reason: CloseReason | 'replaced' | 'stopping'): void {
    if (!this.#webSocket) return void this.socket.destroy();
    if (this.#webSocket.readyState !== this.#webSocket.OPEN) return;
    this.#webSocket.close(CLOSE_CODES[reason], reason);
    setTimeout(() => this.socket.destroy(), CLOSING_MS).unref();
  }

  setPaused(isPaused: boolean): void {
    this.#isOverloaded = isPaused;
    this.#pace();
  }

  checkLife(): void {
    if (this.#isOverloaded) return;
    if (++this.quietChecks === 2) this.#webSocket?.ping();
    else if (this.quietChecks > 2) this.socket.destroy();
  }

  #pace(): void {
    const shouldPause = this.#isOverloaded || this.socket.writableLength > MAX_UNSENT_BYTES;
    if (shouldPause !== this.#webSocket?.isPaused) this.#webSocket?.[shouldPause ? 'pause' : 'resume']();
  }
}

export class DeviceSockets {
  readonly #gateway: Gateway;
  readonly #byDevice = new Map<string, DeviceSocket>();
  /** One of these is checked each second, so that a large fleet is not pinged all at once. */
  readonly #shifts = Array.from({ length: PING_SECONDS }, () => new Set<DeviceSocket>());
  readonly #timer: NodeJS.Timeout;
  readonly #server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: MAX_BODY_BYTES,
    handleProtocols: (offered) => [MESSAGE_PACK, 'json'].find((name) => offered.has(name)) ?? false,
  });

  constructor(gateway: Gateway) {
    this.#gateway = gateway;
    let second = 0;
    this.#timer = setInterval(
      () => this.#shifts[second++ % PING_SECONDS]!.forEach((each) => each.checkLife()),
      SECOND_MS,
    );
  }

  /** Rejects, with the socket untouched, if the token is not a device's. A device's newer socket replaces its older. */
  async accept(token: string, request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const [deviceId, device] = [claimedDeviceId(token), new DeviceSocket(socket)];
    const protocols = request.headers['sec-websocket-protocol']?.split(',');
    const usesMessagePack = protocols?.some((protocol) => protocol.trim() === MESSAGE_PACK);
    const link = this.#gateway.open(deviceId, token, device, usesMessagePack);
    await link.admitted;
    if (socket.destroyed) return this.#gateway.close(link);
    const shift = this.#shifts[link.id % PING_SECONDS]!.add(device);
    const forget = (): void => {
      this.#gateway.close(link);
      shift.delete(device);
      if (this.#byDevice.get(deviceId) === device) this.#byDevice.delete(deviceId);
    };
    socket.once('close', forget);
    this.#server.handleUpgrade(request, socket, head, (webSocket) => {
      // ws reports the end only after the frames that it still holds.
      socket.off('close', forget);
      webSocket.once('close', forget);
      this.#byDevice.get(deviceId)?.close('replaced');
      this.#byDevice.set(deviceId, device);
      device.attach(webSocket, (frame, isBinary) =>
        isBinary && frame[0] === AUDIO_MARK
          ? this.#passAudio(deviceId, device, frame)
          : this.#gateway.receive(link, frame),
      );
      this.#gateway.setListening(link, true);
    });
  }

  stop(): void {
    clearInterval(this.#timer);
    this.#server.close();
    for (const device of this.#byDevice.values()) device.close('stopping');
  }

  #passAudio(senderId: string, { audioPeer }: DeviceSocket, frame: Buffer): void {
    const peer = audioPeer === undefined ? undefined : this.#byDevice.get(audioPeer);
    this.#gateway.audioFrames[peer?.audioPeer === senderId && peer.sendAudio(frame) ? 'passed' : 'dropped']++;
  }
}

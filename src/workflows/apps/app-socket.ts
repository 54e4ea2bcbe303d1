/**
 * An app's WebSocket, whether the daemon dialled it or the app connected. The two may be in different threads.
 * @module
 */

import type { WebSocket } from 'ws';
import { SECOND_MS } from '../../model/duration.js';
import { messageOf } from '../../model/errors.js';
import { VERSION } from '../../model/version.js';
import type { Run } from '../run.js';

export const MAX_FRAME_BYTES = 256 * 1024;
/** For the app to answer, or to connect by itself. */
export const CONNECT_MS = 10 * SECOND_MS;
export const DAEMON_STOPPED = 'the daemon was stopped, and no app resumes a connection';
export const DAEMON_RESTARTED = 'the daemon was restarted, and no app resumes a connection';
const MAX_UNSENT_BYTES = 4 * 1024 * 1024;
const CLOSING_MS = SECOND_MS;

export interface AppSocket {
  send(text: string): void;
  ping(text: string): void;
  close(): void;
}

export interface AppListener {
  /** A binary frame has no text. */
  onFrame(text: string | undefined): void;
  onPong(text: string): void;
  /** The first call tells why. */
  onClose(reason: string): void;
}

/** Rejects, with the cause for the run, if there is no app. */
export type OpenApp = (
  run: Run,
  uri: string | undefined,
  listener: AppListener,
  signal: AbortSignal,
) => Promise<AppSocket>;

/** The socket is never paused, and `ws` answers its pings: from a ping until its pong, one SDK fails every request. */
export function attach(socket: WebSocket, listener: AppListener): AppSocket {
  socket.on('message', (frame: Buffer, isBinary) => listener.onFrame(isBinary ? undefined : frame.toString()));
  socket.on('pong', (frame) => listener.onPong(frame.toString()));
  socket.on('error', (error) => listener.onClose(`the app's connection failed: ${error.message}`));
  socket.on('close', (code) => listener.onClose(`the app closed its connection (code ${code}) before it terminated`));
  const checkBacklog = (): void => {
    if (socket.bufferedAmount <= MAX_UNSENT_BYTES) return;
    listener.onClose(`the app does not read what it is sent, and is over ${MAX_UNSENT_BYTES} bytes behind`);
    // The run ends only after the requests that have come, and their responses would all be held.
    socket.terminate();
  };
  socket.on('ping', checkBacklog);
  return {
    send: (text) => (socket.send(text), checkBacklog()),
    ping: (text) => socket.ping(text),
    close() {
      if (socket.readyState === socket.CLOSED) return;
      const timer = setTimeout(() => socket.terminate(), CLOSING_MS);
      socket.once('close', () => clearTimeout(timer)).close(1000);
    },
  };
}

export async function dial(uri: string, listener: AppListener, signal: AbortSignal): Promise<AppSocket> {
  // Loaded here so that it does not slow the start.
  const { WebSocket } = await import('ws');
  signal.throwIfAborted();
  const headers = { 'user-agent': `Binnacle/${VERSION}` };
  const socket = new WebSocket(uri, { headers, maxPayload: MAX_FRAME_BYTES, perMessageDeflate: false });
  const giveUp = (): void => socket.terminate();
  let isLate = false;
  const timer = setTimeout(() => ((isLate = true), giveUp()), CONNECT_MS);
  signal.addEventListener('abort', giveUp);
  try {
    return await new Promise<AppSocket>((resolve, reject) =>
      socket.on('error', reject).once('open', () => resolve(attach(socket, listener))),
    );
  } catch (error) {
    // The rest of the URL may hold a secret.
    const { protocol, host, pathname } = new URL(uri);
    const cause = isLate ? `no answer within ${CONNECT_MS / SECOND_MS}s` : messageOf(error);
    throw new Error(`the app at ${protocol}//${host}${pathname} cannot be reached: ${cause}`);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', giveUp);
  }
}

/**
 * Typed calls between two threads over a MessagePort. Errors cross as data, since cloning loses their class and code.
 *
 * Only the main thread may transfer a buffer. Once a thread has done so, V8 checks every access to a typed array in it
 * for a detached buffer, and tight loops such as those of ingest take up to half as long again.
 * @module
 */

import type { MessagePort, Transferable } from 'node:worker_threads';
import type { Api, Caller } from '../src/model/caller.js';
import { BinnacleError, codeOf, type ErrorCode, messageOf } from '../src/model/errors.js';
import { noteMessage } from './buffer-collector.js';

export interface SentError {
  readonly code: ErrorCode;
  readonly message: string;
  readonly stack: string | undefined;
}

/** The id of a call that wants no answer. */
const NO_ANSWER = undefined;

type Call = readonly [id: number | typeof NO_ANSWER, method: string, args: unknown[]];
type Answer = readonly [id: number, error: SentError | undefined, result?: unknown];

export const sendableError = (error: unknown): SentError => ({
  code: codeOf(error),
  message: messageOf(error),
  stack: codeOf(error) === 'internal' && error instanceof Error ? error.stack : undefined,
});

export const receivedError = ({ code, message, stack }: SentError): BinnacleError =>
  Object.assign(new BinnacleError(code, message), stack && { stack });

/** Answers calls on `port` until it closes. */
export function serve<T extends Api<T>>(port: MessagePort, api: T): void {
  const answer = async (id: number, method: string, args: unknown[]): Promise<void> => {
    try {
      const result = await api[method as keyof T](...(args as never[]));
      port.postMessage([id, undefined, result] satisfies Answer);
    } catch (error) {
      port.postMessage([id, sendableError(error)] satisfies Answer);
    }
  };
  port.on('message', ([id, method, args]: Call) => {
    noteMessage();
    if (id === NO_ANSWER) api[method as keyof T](...(args as never[]));
    else void answer(id, method, args);
  });
}

export const unavailable = (peer: string): BinnacleError =>
  new BinnacleError('unavailable', `${peer} is not running; try again shortly`);

/** The calling end. When the other thread dies, calls fail as `unavailable`. */
export class Remote<T extends Api<T>> implements Caller<T> {
  readonly #port: MessagePort;
  readonly #peer: string;
  readonly #pending = new Map<number, { resolve(result: unknown): void; reject(error: Error): void }>();
  #nextId = 0;
  #isClosed = false;

  constructor(port: MessagePort, peer: string) {
    this.#port = port;
    this.#peer = peer;
    port.on('message', ([id, error, result]: Answer) => {
      noteMessage();
      const waiting = this.#pending.get(id);
      this.#pending.delete(id);
      if (error) waiting?.reject(receivedError(error));
      else waiting?.resolve(result);
    });
    port.once('close', () => this.close());
  }

  get isOpen(): boolean {
    return !this.#isClosed;
  }

  /** Calls that have not been answered. */
  get load(): number {
    return this.#pending.size;
  }

  call<Method extends keyof T & string>(
    method: Method,
    args: Parameters<T[Method]>,
    transfer?: readonly Transferable[],
  ): Promise<Awaited<ReturnType<T[Method]>>> {
    if (this.#isClosed) return Promise.reject(unavailable(this.#peer));
    return new Promise((resolve, reject) => {
      const id = (this.#nextId = (this.#nextId + 1) | 0);
      this.#port.postMessage([id, method, args] satisfies Call, transfer);
      this.#pending.set(id, { resolve, reject });
    });
  }

  /** For a method that cannot fail and has no result. */
  tell<Method extends keyof T & string>(method: Method, args: Parameters<T[Method]>): void {
    this.#port.postMessage([NO_ANSWER, method, args] satisfies Call);
  }

  close(): void {
    this.#isClosed = true;
    this.#port.close();
    for (const waiting of this.#pending.values()) waiting.reject(unavailable(this.#peer));
    this.#pending.clear();
  }
}

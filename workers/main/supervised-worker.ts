/**
 * One stateful worker: a Piscina pool of a single thread, replaced after a delay whenever it dies.
 * @module
 */

import { setTimeout as sleep } from 'node:timers/promises';
import { MessageChannel, type Transferable } from 'node:worker_threads';
import type { Api } from '../../src/model/caller.js';
import { codeOf } from '../../src/model/errors.js';
import type { Log } from '../../src/model/log.js';
import { Backoff } from '../backoff.js';
import { receivedError, Remote, type SentError, unavailable } from '../channel.js';
import type { WorkerApi, WorkerSetup } from '../protocol.js';
import type { LifelineTask } from '../threads/lifeline.js';
import { startPool } from './thread-pool.js';

export interface WorkerOptions<T extends Api<T>> {
  readonly file: URL;
  readonly setup: WorkerSetup;
  /** Brings a new thread up to date. It takes requests only afterwards. */
  readonly prepare: (remote: Remote<T>) => Promise<void>;
  readonly log: Log;
}

export class SupervisedWorker<T extends Api<T> & WorkerApi> {
  restarts = 0;
  /** The current thread, even while it is being prepared. */
  remote: Remote<T> | undefined;
  readonly #options: WorkerOptions<T>;
  readonly #stopping = new AbortController();
  #isPrepared = false;
  #preparing: Promise<unknown> | undefined;
  #kill: (() => Promise<void>) | undefined;
  #supervision: Promise<void> | undefined;

  constructor(options: WorkerOptions<T>) {
    this.#options = options;
  }

  get name(): string {
    return this.#options.setup.name;
  }

  get isUp(): boolean {
    return this.#isPrepared && (this.remote?.isOpen ?? false);
  }

  /** Rejects if the first thread cannot start, since that calls for a person rather than another try. */
  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#supervision = this.#supervise(resolve, reject);
    });
  }

  call<Method extends keyof T & string>(
    method: Method,
    args: Parameters<T[Method]>,
    transfer?: readonly Transferable[],
  ): Promise<Awaited<ReturnType<T[Method]>>> {
    return this.isUp ? this.remote!.call(method, args, transfer) : Promise.reject(unavailable(this.name));
  }

  /** Resolves once a thread that is starting has come up or failed. */
  async settled(): Promise<void> {
    await this.#preparing;
  }

  /** Ends the thread wherever it is, as a crash would. It is then replaced. */
  async kill(): Promise<void> {
    await this.#kill?.();
  }

  /** Lets the worker finish, for `graceMs` at most, and ends it for good. */
  async stop(graceMs: number): Promise<void> {
    this.#stopping.abort();
    try {
      const stopped = (this.remote as Remote<WorkerApi> | undefined)?.call('stop', []);
      await Promise.race([stopped, sleep(graceMs, undefined, { ref: false })]);
    } catch (error) {
      if (this.remote?.isOpen)
        this.#options.log.error({ err: error, worker: this.name }, 'a worker did not stop cleanly');
    }
    await this.kill();
    await this.#supervision;
  }

  async #supervise(onFirstStart: () => void, onFirstFailure: (cause: unknown) => void): Promise<void> {
    const { signal } = this.#stopping;
    const backoff = new Backoff();
    let hasBeenUp = false;
    while (!signal.aborted) {
      const startedMs = performance.now();
      const cause = await this.#runThread(() => {
        if (hasBeenUp) this.#options.log.info({ worker: this.name }, 'a worker is back');
        hasBeenUp = true;
        onFirstStart();
      });
      if (!hasBeenUp) return onFirstFailure(cause);
      if (signal.aborted) return;
      const delayMs = backoff.nextDelayMs(performance.now() - startedMs);
      this.#options.log.error({ err: cause, worker: this.name, delayMs }, 'a worker died and will be replaced');
      this.restarts++;
      await sleep(delayMs, undefined, { signal }).catch(() => {});
    }
  }

  /** Resolves to the cause of the thread's end, once it has let go of its files. */
  async #runThread(onUp: () => void): Promise<unknown> {
    const { file, setup, prepare } = this.#options;
    const pool = startPool(file);
    const exited = Promise.all(pool.threads.map((thread) => new Promise((resolve) => thread.once('exit', resolve))));
    const { port1, port2 } = new MessageChannel();
    const remote = (this.remote = new Remote<T>(port1, this.name));
    let destroying: Promise<void> | undefined;
    this.#kill = () => (destroying ??= pool.destroy());

    const cause = await new Promise<unknown>((end) => {
      pool.on('error', end);
      const task: LifelineTask<WorkerSetup> = { port: port2, setup };
      const lifeline = pool.run(task, { transferList: [port2] }) as Promise<SentError | undefined>;
      lifeline.then((error) => end(error && receivedError(error)), end);
      this.#preparing = prepare(remote).then(
        () => {
          this.#isPrepared = true;
          onUp();
        },
        // If the thread died, the lifeline tells why.
        (error: unknown) => codeOf(error) === 'unavailable' || end(error),
      );
    });
    this.#isPrepared = false;
    remote.close();
    await Promise.all([this.#kill(), exited]);
    return cause;
  }
}

/** The first of the workers with the fewest calls in progress: an idle daemon then keeps to one, which stays warm. */
export function leastBusy<T extends Api<T> & WorkerApi>(workers: readonly SupervisedWorker<T>[]): SupervisedWorker<T> {
  const loadOf = (worker: SupervisedWorker<T>): number => (worker.isUp ? worker.remote!.load : Infinity);
  return workers.reduce((best, worker) => (loadOf(worker) < loadOf(best) ? worker : best));
}

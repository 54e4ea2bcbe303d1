/**
 * Ways of keeping asynchronous work from overlapping.
 * @module
 */

/** Runs tasks one at a time, in the order given. A failed task does not stop the next. */
export class SerialQueue {
  /** Tasks running or waiting. */
  size = 0;
  #last: Promise<unknown> = Promise.resolve();

  run<T>(task: () => Promise<T>): Promise<T> {
    this.size++;
    const result = this.#last.then(task).finally(() => this.size--);
    this.#last = result.catch(() => {});
    return result;
  }

  /** Resolves once the tasks given so far have ended. */
  async idle(): Promise<void> {
    await this.#last;
  }
}

/** Each call is served by a run of `task` that starts after it; calls made during one run share the next. */
export function coalesced(task: () => Promise<void>): () => Promise<void> {
  const queue = new SerialQueue();
  let next: Promise<void> | undefined;
  return () =>
    (next ??= queue.run(() => {
      next = undefined;
      return task();
    }));
}

/** As `Promise.all`, but it waits for all even if one fails, so that no work outlives the caller's clean-up. */
export async function allOf<T extends readonly unknown[]>(work: { [K in keyof T]: Promise<T[K]> }): Promise<T> {
  await Promise.allSettled(work);
  return (await Promise.all(work)) as T;
}

/**
 * Starts the Piscina pool of one thread that a worker runs in.
 * @module
 */

import { Piscina } from 'piscina';

/** Samples live outside the heap, so V8's default of 48 would be idle memory in each thread. */
const YOUNG_GENERATION_MB = 6;

export type ThreadKind = 'shard' | 'query' | 'actor-host';

const startedAhead = new Map<string, Piscina>();

export const threadFile = (kind: ThreadKind): URL => new URL(import.meta.resolve(`#threads/${kind}.js`));

export function startPool({ href }: URL): Piscina {
  const ready = startedAhead.get(href);
  startedAhead.delete(href);
  return (
    ready ??
    new Piscina({
      filename: href,
      minThreads: 1,
      maxThreads: 1,
      // Piscina's default of waiting on Atomics would freeze the idle thread's timers.
      atomics: 'disabled',
      recordTiming: false,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
    })
  );
}

/** Lets a thread of each kind load its code while the main thread loads its own. Idle, they keep no process alive. */
export function startThreadsAhead(): void {
  for (const file of (['shard', 'actor-host', 'query'] as const).map(threadFile)) {
    // The task that it is given later fails with the same error.
    startedAhead.set(
      file.href,
      startPool(file).on('error', () => {}),
    );
  }
}

/**
 * A scrape target: it waits for its turn, scrapes, and waits again.
 * @module
 */

import { type AnyActorRef, assign, setup, type Snapshot } from 'xstate';
import type { ScrapeTarget } from '../src/model/scrape-target.js';
import { nextTurn, phaseOf } from '../src/model/turns.js';

export interface ScrapeTargetInput {
  readonly target: Pick<ScrapeTarget, 'id' | 'intervalMs'>;
  readonly now: () => number;
  readonly scrape: (timeMs: number) => Promise<void>;
}

interface ScrapeTargetContext extends ScrapeTargetInput {
  readonly phaseMs: number;
  readonly dueMs: number;
}

/** A scrape that starts within this share of its interval gets its planned time: even times compress far better. */
const ALIGNMENT_SHARE = 0.01;
const MAX_ALIGNMENT_MS = 50;

function sampleTime({ target, dueMs, now }: ScrapeTargetContext): number {
  const nowMs = now();
  return Math.abs(nowMs - dueMs) <= Math.min(target.intervalMs * ALIGNMENT_SHARE, MAX_ALIGNMENT_MS) ? dueMs : nowMs;
}

type Outcome = { type: 'scraped' } | { type: 'failed'; error: unknown };

/** The actor may have been stopped during its scrape. */
function report(actor: AnyActorRef, outcome: Outcome): void {
  if ((actor.getSnapshot() as Snapshot<unknown>).status === 'active') actor.send(outcome);
}

export const scrapeTargetMachine = setup({
  types: { input: {} as ScrapeTargetInput, context: {} as ScrapeTargetContext, events: {} as Outcome },
  actions: {
    // Invoking a promise would create and stop a child actor for each scrape.
    scrape: ({ context, self }) =>
      void context.scrape(sampleTime(context)).then(
        () => report(self, { type: 'scraped' }),
        (error: unknown) => report(self, { type: 'failed', error }),
      ),
    fail: ({ event }) => {
      if (event.type === 'failed') throw event.error;
    },
  },
  delays: { untilDue: ({ context }) => Math.max(0, context.dueMs - context.now()) },
}).createMachine({
  id: 'scrapeTarget',
  context: ({ input }) => ({
    ...input,
    phaseMs: phaseOf(input.target.id, input.target.intervalMs),
    dueMs: NaN,
  }),
  initial: 'waiting',
  states: {
    waiting: {
      entry: assign({
        dueMs: ({ context: { target, phaseMs, dueMs, now } }) => nextTurn(target.intervalMs, phaseMs, dueMs, now()),
      }),
      after: { untilDue: 'scraping' },
    },
    // A fault of the target is a result. An error here is Binnacle's own, and fails the actor.
    scraping: { entry: 'scrape', on: { scraped: 'waiting', failed: { actions: 'fail' } } },
  },
});

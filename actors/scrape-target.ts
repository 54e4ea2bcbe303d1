/**
 * A scrape target: it waits for its turn, scrapes, and waits again.
 * @module
 */

import { assign, fromPromise, setup } from 'xstate';
import { hashText } from '../src/model/hash.js';
import type { ScrapeTarget } from '../src/model/scrape-target.js';

export interface ScrapeTargetInput {
  readonly target: Pick<ScrapeTarget, 'id' | 'intervalMs'>;
  readonly now: () => number;
  readonly scrape: (timeMs: number) => Promise<void>;
}

interface ScrapeTargetContext extends ScrapeTargetInput {
  /** Targets are spread over the interval by their ids, and keep their place across restarts. */
  readonly phaseMs: number;
  readonly dueMs: number;
}

/** A scrape that starts within this share of its interval gets its planned time: even times compress far better. */
const ALIGNMENT_SHARE = 0.01;
const MAX_ALIGNMENT_MS = 50;

/**
 * A turn is still taken up to half an interval late, as after a scrape that ran into its timeout, and else skipped.
 * No turn is taken twice.
 */
function nextTurn({ target: { intervalMs }, phaseMs, dueMs, now }: ScrapeTargetContext): number {
  const earliestMs = Number.isNaN(dueMs) ? now() : now() - intervalMs / 2;
  const turn = Math.ceil((earliestMs - phaseMs) / intervalMs) * intervalMs + phaseMs;
  return turn === dueMs ? turn + intervalMs : turn;
}

function sampleTime({ target, dueMs, now }: ScrapeTargetContext): number {
  const nowMs = now();
  return Math.abs(nowMs - dueMs) <= Math.min(target.intervalMs * ALIGNMENT_SHARE, MAX_ALIGNMENT_MS) ? dueMs : nowMs;
}

export const scrapeTargetMachine = setup({
  types: { input: {} as ScrapeTargetInput, context: {} as ScrapeTargetContext },
  actors: { scrape: fromPromise<void, ScrapeTargetContext>(({ input }) => input.scrape(sampleTime(input))) },
  delays: { untilDue: ({ context }) => Math.max(0, context.dueMs - context.now()) },
}).createMachine({
  id: 'scrapeTarget',
  context: ({ input }) => ({
    ...input,
    phaseMs: (hashText(input.target.id) >>> 0) % input.target.intervalMs,
    dueMs: NaN,
  }),
  initial: 'waiting',
  states: {
    waiting: {
      entry: assign({ dueMs: ({ context }) => nextTurn(context) }),
      after: { untilDue: 'scraping' },
    },
    // A fault of the target is a result. An error here is Binnacle's own, and fails the actor.
    scraping: { invoke: { src: 'scrape', input: ({ context }) => context, onDone: 'waiting' } },
  },
});

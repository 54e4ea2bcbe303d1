/**
 * The commands that the agent has begun. An id is on disk before its command acts, so none acts twice.
 * @module
 */

import type { Outcome } from '../fleet/messages.js';
import { idsUnder, type Journal } from '../model/journal.js';

const [COMMAND, UNREPORTED, SLOT, COUNT] = ['command', 'unreported', 'reportedSlot', ['reportedCount']];

/** The daemon does not send a command again once it has the result, but a snapshot of it could. */
const REPORTED_KEPT = 10_000;
const MAX_REPORTED_OUTPUT_LENGTH = 2048;

const CUT_SHORT: Outcome = { error: 'the agent stopped while the command was running', isUnknown: true };

export class Ledger {
  readonly #journal: Journal;
  /** Those whose result the daemon has not acknowledged. */
  readonly unreported: Set<string>;

  constructor(journal: Journal) {
    this.#journal = journal;
    this.unreported = new Set(idsUnder(journal, [UNREPORTED]));
  }

  /** Nothing for a command that has never begun. */
  outcomeOf(id: string): Outcome | undefined {
    return this.#journal.get([COMMAND, id]) as Outcome | undefined;
  }

  /** Until it is ended, the record says what a crash would make true. */
  begin(id: string): Promise<void> {
    return this.end(id, CUT_SHORT);
  }

  end(id: string, outcome: Outcome): Promise<void> {
    this.unreported.add(id);
    this.#journal.set([UNREPORTED, id], true);
    this.#journal.set([COMMAND, id], outcome);
    return this.#journal.synced();
  }

  noteReported(id: string): void {
    const outcome = this.outcomeOf(id);
    if (!this.unreported.delete(id) || !outcome) return;
    const count = (this.#journal.get(COUNT) as number | undefined) ?? 0;
    const slot = [SLOT, count % REPORTED_KEPT];
    const oldest = this.#journal.get(slot) as string | undefined;
    if (oldest !== undefined) this.#journal.remove([COMMAND, oldest]);
    if (JSON.stringify(outcome).length > MAX_REPORTED_OUTPUT_LENGTH)
      this.#journal.set([COMMAND, id], { ...outcome, output: undefined });
    this.#journal.remove([UNREPORTED, id]);
    this.#journal.set(slot, id);
    this.#journal.set(COUNT, count + 1);
  }
}

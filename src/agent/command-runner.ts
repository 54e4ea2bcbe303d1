/**
 * Carries out the daemon's commands, each at most once, and reports each until the report is acknowledged.
 * @module
 */

import { isName } from '../fleet/names.js';
import type { MessageId, Outcome, ToDevice } from '../fleet/messages.js';
import { DAY_MS, formatDuration, MINUTE_MS } from '../model/duration.js';
import { excerpt, messageOf } from '../model/errors.js';
import { own } from '../model/json.js';
import type { Log } from '../model/log.js';
import type { Actions } from './actions.js';
import type { Connection } from './connection.js';
import type { Ledger } from './ledger.js';

const MAX_AT_ONCE = 32;
const DEFAULT_TIMEOUT_MS = 5 * MINUTE_MS;
/** A timer cannot be set further ahead. */
const MAX_TIMEOUT_MS = 24 * DAY_MS;

type Command = Extract<ToDevice, { type: 'command' }>;

interface Job {
  readonly command: Command;
  /** Its reason is the outcome to report. */
  readonly ending: AbortController;
  readonly timer: NodeJS.Timeout;
  done?: Promise<void>;
}

export class CommandRunner {
  readonly #ledger: Ledger;
  readonly #actions: Actions;
  readonly #connection: Pick<Connection, 'send'>;
  readonly #log: Log;
  /** In the order of their coming. Those without `done` wait their turn. */
  readonly #jobs = new Map<string, Job>();
  #running = 0;
  #isStopping = false;

  constructor(ledger: Ledger, actions: Actions, connection: Pick<Connection, 'send'>, log: Log) {
    this.#ledger = ledger;
    this.#actions = actions;
    this.#connection = connection;
    this.#log = log;
  }

  take(command: Command): void {
    const { id, args } = command;
    if (!isName(id) || this.#jobs.has(id) || this.#isStopping) return;
    const known = this.#ledger.outcomeOf(id);
    if (known) return this.#report(id, known);
    // The time runs from now, as it does for the daemon, even if the command must wait its turn.
    const timeoutMs = Math.min(Number(args?.timeoutMs) || DEFAULT_TIMEOUT_MS, MAX_TIMEOUT_MS);
    const timer = setTimeout(() => this.#end(id, { error: `timed out after ${formatDuration(timeoutMs)}` }), timeoutMs);
    this.#jobs.set(id, { command, ending: new AbortController(), timer });
    this.#beginNext();
  }

  cancel(id: MessageId): void {
    this.#end(String(id), { error: 'cancelled' });
  }

  reportAll(): void {
    for (const id of this.#ledger.unreported) {
      const outcome = this.#jobs.has(id) ? undefined : this.#ledger.outcomeOf(id);
      if (outcome) this.#report(id, outcome);
    }
  }

  noteAnswer(id: MessageId | undefined): void {
    if (typeof id === 'string' && this.#ledger.unreported.has(id) && !this.#jobs.has(id)) this.#ledger.noteReported(id);
  }

  /** Commands that have not begun are left for the daemon to send again. */
  async stop(): Promise<void> {
    this.#isStopping = true;
    const jobs = [...this.#jobs.values()];
    for (const { ending, timer } of jobs) {
      clearTimeout(timer);
      ending.abort({ error: 'the agent was stopped while the command was running', isUnknown: true } satisfies Outcome);
    }
    await Promise.all(jobs.flatMap(({ done }) => done ?? []));
  }

  #end(id: string, outcome: Outcome): void {
    const job = this.#jobs.get(id);
    job?.ending.abort(outcome);
    if (job) job.done ??= this.#finish(job, { error: `${outcome.error}, before its turn came` });
  }

  #beginNext(): void {
    for (const job of this.#jobs.values()) {
      if (this.#running >= MAX_AT_ONCE || this.#isStopping) return;
      job.done ??= this.#run(job);
    }
  }

  async #run(job: Job): Promise<void> {
    this.#running++;
    const outcome = await this.#act(job).catch((error: unknown): Outcome => ({ error: messageOf(error) }));
    const { signal } = job.ending;
    await this.#finish(
      job,
      signal.aborted && outcome.error !== undefined ? { ...outcome, ...(signal.reason as Outcome) } : outcome,
    );
    this.#running--;
    this.#beginNext();
  }

  async #act({ command: { id, action, args }, ending: { signal } }: Job): Promise<Outcome> {
    await this.#ledger.begin(id);
    const act = own(this.#actions, action);
    if (!act)
      return {
        error: `the agent has no action ${excerpt(String(action))}; it has ${Object.keys(this.#actions).join(', ')}`,
      };
    signal.throwIfAborted();
    return act(args, signal);
  }

  async #finish({ command: { id, action }, timer }: Job, outcome: Outcome): Promise<void> {
    clearTimeout(timer);
    await this.#ledger
      .end(id, outcome)
      .catch((err: unknown) => this.#log.error({ err, id }, "could not record a command's outcome"));
    this.#jobs.delete(id);
    this.#log.info({ id, action, error: outcome.error }, 'a command has ended');
    this.#report(id, outcome);
  }

  #report(id: string, { output, error, isUnknown: unknown }: Outcome): void {
    this.#connection.send(JSON.stringify({ type: 'result', id, ok: error === undefined, output, error, unknown }));
  }
}

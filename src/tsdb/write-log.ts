/**
 * Makes a head's samples durable until they are sealed: numbered records in a store, committed in groups.
 * @module
 */

import { type Change, Store } from '../disk/store.js';
import { coalesced } from '../model/serial.js';

const RECORD = 'record';
/** Samples that no one waits for, such as scraped ones, cause at most one commit in this time. */
const UNHURRIED_COMMIT_GAP_MS = 100;

export class WriteLog {
  /** The number of the next record. */
  end: number;
  /** Whether the last commit failed. Its records are kept, and go out with the next. */
  isFailing = false;
  readonly #store: Store;
  #start: number;
  readonly #unsynced: Change[] = [];
  #lastCommitMs = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  constructor(path: string) {
    this.#store = new Store(path);
    const [first] = this.#store.keys([RECORD]);
    const [last] = this.#store.keys([RECORD], 'descending');
    this.#start = Number(first?.[1] ?? 0);
    this.end = Number(last?.[1] ?? -1) + 1;
  }

  /** Each record is valid until the next is asked for. */
  *records(): Iterable<Uint8Array> {
    for (let number = this.#start; number < this.end; number++) yield this.#store.expect([RECORD, number]);
  }

  append(record: Uint8Array): void {
    this.#unsynced.push({ key: [RECORD, this.end++], value: record });
  }

  /** Resolves once every record appended so far is on disk. */
  readonly sync = coalesced(async () => {
    const group = [...this.#unsynced];
    if (group.length === 0) return;
    this.#lastCommitMs = performance.now();
    try {
      await this.#store.write(group);
    } catch (error) {
      this.isFailing = true;
      throw error;
    }
    this.isFailing = false;
    this.#unsynced.splice(0, group.length);
  });

  syncSoon(): void {
    this.#timer ??= setTimeout(
      () => {
        this.#timer = undefined;
        // A failure shows in `isFailing`, and the next write reports it.
        this.sync().catch(() => {});
      },
      Math.max(0, this.#lastCommitMs + UNHURRIED_COMMIT_GAP_MS - performance.now()),
    );
  }

  /** Drops the records before number `end`. */
  async truncate(end: number): Promise<void> {
    await this.sync();
    await this.#store.write(Array.from({ length: end - this.#start }, (_, i) => ({ key: [RECORD, this.#start + i] })));
    this.#start = end;
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    await this.sync().finally(() => this.#store.close());
  }
}

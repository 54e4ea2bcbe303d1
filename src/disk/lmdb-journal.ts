/**
 * The journal on LMDB. Every actor host opens the same store, and each writes only the keys of its own devices.
 * @module
 */

import { Packr } from 'msgpackr';
import type { Journal, JournalEntry, JournalKey } from '../model/journal.js';
import { SerialQueue } from '../model/serial.js';
import { type Change, Store } from './store.js';

const packr = new Packr({ useRecords: false });

/** Commits that go to disk together. */
interface Group {
  readonly changes: Map<string, Change>;
  readonly done: Promise<void>;
  failure?: Error;
}

export class LmdbJournal implements Journal {
  readonly #store: Store;
  readonly #queue = new SerialQueue();
  #writing: Group | undefined;
  #waiting: Group | undefined;

  constructor(path: string) {
    this.#store = new Store(path);
  }

  get(key: JournalKey): unknown {
    const name = this.#writing || this.#waiting ? JSON.stringify(key) : '';
    const pending = this.#waiting?.changes.get(name) ?? this.#writing?.changes.get(name);
    const packed = pending ? pending.value : this.#store.get(key);
    return packed && (packr.unpack(packed) as unknown);
  }

  keys(prefix: JournalKey, order: 'ascending' | 'descending'): Iterable<JournalKey> {
    this.#store.refresh();
    return this.#store.keys(prefix, order);
  }

  commit(entries: readonly JournalEntry[]): Promise<void> {
    const changes = entries.map(({ key, value }) => ({
      key,
      value: value === undefined ? undefined : packr.pack(value),
    }));
    const group = (this.#waiting ??= this.#newGroup());
    for (const change of changes) group.changes.set(JSON.stringify(change.key), change);
    return group.done;
  }

  copyTo(path: string): Promise<void> {
    return this.#store.copyTo(path);
  }

  async close(): Promise<void> {
    await this.#queue.idle();
    await this.#store.close();
  }

  #newGroup(): Group {
    const group: Group = { changes: new Map(), done: this.#queue.run(() => this.#write(group)) };
    return group;
  }

  async #write(group: Group): Promise<void> {
    if (group.failure) throw group.failure;
    [this.#writing, this.#waiting] = [group, undefined];
    try {
      await this.#store.write([...group.changes.values()]);
    } catch (error) {
      this.#failWaiting(error as Error);
      throw error;
    } finally {
      this.#writing = undefined;
    }
  }

  #failWaiting(failure: Error): void {
    if (this.#waiting) this.#waiting.failure = failure;
    this.#waiting = undefined;
  }
}

/**
 * The journal on LMDB. Every actor host opens the same store, and no two write the same key.
 * @module
 */

import { Packr } from 'msgpackr';
import type { Journal, JournalKey } from '../model/journal.js';
import { SerialQueue } from '../model/serial.js';
import { Store } from './store.js';

const packr = new Packr({ useRecords: false });

/** How long changes that nobody waits for may gather. */
const LINGER_MS = 250;

interface Entry {
  readonly key: JournalKey;
  readonly name: string;
  readonly value: unknown;
}

/** Changes that go to disk together. Values are packed only then, so a record that changes often is packed once. */
interface Group {
  readonly changes: Map<string, Entry>;
  readonly timer: NodeJS.Timeout;
  done?: Promise<void>;
  failure?: Error;
}

/** No part of a key holds a control character. */
const nameOf = (key: JournalKey): string => key.join('\0');

export class LmdbJournal implements Journal {
  readonly #store: Store;
  readonly #queue = new SerialQueue();
  /** By the two parts of their keys. */
  readonly #kept: ReadonlyMap<unknown, Map<unknown, Entry>>;
  #writing: Group | undefined;
  #waiting: Group | undefined;

  /** Records whose keys are one of `keptKinds` and an id stay in memory. Read only those that no other writer changes. */
  constructor(path: string, keptKinds: readonly string[] = []) {
    this.#store = new Store(path);
    this.#kept = new Map(keptKinds.map((kind) => [kind, new Map<unknown, Entry>()]));
  }

  get(key: JournalKey): unknown {
    const kept = this.#kept.get(key[0]);
    const entry = kept?.get(key[1]);
    if (entry) return entry.value;
    const name = nameOf(key);
    const pending = this.#waiting?.changes.get(name) ?? this.#writing?.changes.get(name);
    if (pending) return pending.value;
    const packed = this.#store.get(key);
    const value = packed && (packr.unpack(packed) as unknown);
    if (value !== undefined) kept?.set(key[1], { key, name, value });
    return value;
  }

  keys(prefix: JournalKey, order: 'ascending' | 'descending', after?: string | number): Iterable<JournalKey> {
    this.#store.refresh();
    return this.#store.keys(prefix, order, after);
  }

  set(key: JournalKey, value: unknown): void {
    const kept = this.#kept.get(key[0]);
    const entry = { key, name: kept?.get(key[1])?.name ?? nameOf(key), value };
    this.#waiting ??= { changes: new Map(), timer: setTimeout(() => void this.synced(), LINGER_MS) };
    this.#waiting.changes.set(entry.name, entry);
    if (value === undefined) kept?.delete(key[1]);
    else kept?.set(key[1], entry);
  }

  remove(key: JournalKey): void {
    this.set(key, undefined);
  }

  synced(): Promise<void> {
    const group = this.#waiting ?? this.#writing;
    if (!group) return Promise.resolve();
    clearTimeout(group.timer);
    return (group.done ??= this.#queue.run(() => this.#write(group)));
  }

  refresh(): void {
    this.#store.refresh();
  }

  copyTo(path: string): Promise<void> {
    return this.#store.copyTo(path);
  }

  async close(): Promise<void> {
    void this.synced();
    await this.#queue.idle();
    await this.#store.close();
  }

  async #write(group: Group): Promise<void> {
    if (group.failure) throw group.failure;
    [this.#writing, this.#waiting] = [group, undefined];
    try {
      await this.#store.write(
        Array.from(group.changes.values(), ({ key, value }) => ({
          key,
          value: value === undefined ? undefined : packr.pack(value),
        })),
      );
    } catch (error) {
      this.#undoAll(error as Error);
      throw error;
    } finally {
      this.#writing = undefined;
    }
  }

  #undoAll(failure: Error): void {
    if (this.#waiting) this.#waiting.failure = failure;
    this.#waiting = undefined;
    for (const kept of this.#kept.values()) kept.clear();
  }
}

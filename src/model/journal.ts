/**
 * The durable record of devices and runs. It is one interface, so that another store can stand behind it.
 * @module
 */

export type JournalKey = (string | number)[];

/** Removes the key if there is no value. Values are plain data. */
export interface JournalEntry {
  readonly key: JournalKey;
  readonly value?: unknown;
}

export interface Journal {
  /** Sees this writer's commits as soon as they are made, so a read and a commit with no `await` between are atomic. */
  get(key: JournalKey): unknown;
  /** The keys that start with `prefix`, as far as they are on disk, whoever wrote them. */
  keys(prefix: JournalKey, order: 'ascending' | 'descending'): Iterable<JournalKey>;
  /**
   * Records all the entries or none, and resolves once they and all earlier commits are on disk.
   * If a commit fails, so do those made after it, since they may build on it.
   */
  commit(entries: readonly JournalEntry[]): Promise<void>;
}

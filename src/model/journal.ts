/**
 * The durable record of devices, runs and alerts. It is one interface, so that another store can stand behind it.
 *
 * Changes made with no `await` between them reach the disk together or not at all, and never before earlier ones.
 * If a write fails, all changes that are not yet on disk are undone, since later ones may build on earlier ones.
 * @module
 */

export type JournalKey = (string | number)[];

export interface Journal {
  /** Sees this writer's changes at once. */
  get(key: JournalKey): unknown;
  /** The keys that start with `prefix`, as far as they are on disk. With `after`, those beyond that next part. */
  keys(prefix: JournalKey, order: 'ascending' | 'descending', after?: string | number): Iterable<JournalKey>;
  /** The value is plain data, and must not be changed afterwards. It is written soon, even if nobody waits for it. */
  set(key: JournalKey, value: unknown): void;
  remove(key: JournalKey): void;
  /** Resolves once all changes so far are on disk. Call it with no `await` after the changes that it is to vouch for. */
  synced(): Promise<void>;
  /** Lets `get` see the latest of what other writers have on disk. */
  refresh(): void;
}

/** Removes the keys on disk that start with `prefix`. */
export function removeAll(journal: Journal, prefix: JournalKey): void {
  for (const key of journal.keys(prefix, 'ascending')) journal.remove(key);
}

/** The last part of each key, for an index whose keys end in an id. */
export const idsUnder = (journal: Journal, prefix: JournalKey): string[] =>
  Array.from(journal.keys(prefix, 'ascending'), (key) => key.at(-1) as string);

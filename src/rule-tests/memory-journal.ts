import { compareText } from '../model/labels.js';
import type { Journal, JournalKey } from '../model/journal.js';

type Part = JournalKey[number];

interface Branch {
  value?: unknown;
  readonly children: Map<Part, Branch>;
}

/** As in LMDB, numbers come before texts. */
const compareParts = (a: Part, b: Part): number =>
  typeof a === 'string' ? (typeof b === 'string' ? compareText(a, b) : 1) : typeof b === 'string' ? -1 : a - b;

function* keysBelow({ children }: Branch, key: JournalKey, sign: number, after?: Part): Iterable<JournalKey> {
  const parts = [...children.keys()].filter((part) => after === undefined || sign * compareParts(part, after) > 0);
  for (const part of parts.sort((a, b) => sign * compareParts(a, b))) {
    const child = children.get(part);
    if (child?.value !== undefined) yield [...key, part];
    if (child) yield* keysBelow(child, [...key, part], sign);
  }
}

/** A journal that lasts as long as a test. Each change counts as on disk at once. */
export class MemoryJournal implements Journal {
  readonly #root: Branch = { children: new Map() };

  get(key: JournalKey): unknown {
    return this.#find(key)?.value;
  }

  keys(prefix: JournalKey, order: 'ascending' | 'descending', after?: Part): Iterable<JournalKey> {
    const branch = this.#find(prefix);
    return branch ? keysBelow(branch, prefix, order === 'ascending' ? 1 : -1, after) : [];
  }

  set(key: JournalKey, value: unknown): void {
    let branch = this.#root;
    for (const part of key)
      branch = branch.children.get(part) ?? branch.children.set(part, { children: new Map() }).get(part)!;
    branch.value = value;
  }

  remove(key: JournalKey): void {
    const branch = this.#find(key);
    if (branch) branch.value = undefined;
    if (branch?.children.size === 0) this.#find(key.slice(0, -1))!.children.delete(key.at(-1)!);
  }

  synced(): Promise<void> {
    return Promise.resolve();
  }

  refresh(): void {}

  #find(key: JournalKey): Branch | undefined {
    return key.reduce<Branch | undefined>((branch, part) => branch?.children.get(part), this.#root);
  }
}

/**
 * An LMDB store, used in the one way that survives a worker's death: synced batches of plain puts and removes.
 * (A worker that dies inside one of lmdb's transactions hangs, or commits half of it.)
 * Every value ends in a CRC-32, so damage is reported and never served.
 * @module
 */

import { closeSync, existsSync, mkdirSync, openSync, readSync, statfsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import * as lmdb from 'lmdb';
import { viewOf } from '../model/bytes.js';
import { BinnacleError } from '../model/errors.js';
import { syncToDisk, writeFailure } from './files.js';

export type Key = (string | number)[];

/** Removes the key if there is no value. */
export interface Change {
  readonly key: Key;
  readonly value?: Uint8Array;
}

const CHECKSUM_BYTES = 4;
export const DATA_FILE = 'data.mdb';
const LOCK_FILE = 'lock.mdb';
/** Creating a store on a full disk kills the whole process with SIGBUS, so it is not tried below this. */
const MIN_FREE_BYTES_TO_CREATE = 1024 * 1024;
/** Sorts after every other part of a key. */
const AFTER_ALL = Buffer.from([0xff]);
const NEVER = 1e9;

export class DamageError extends BinnacleError {
  /** `path` is the store's. */
  constructor(
    readonly path: string,
    fault: string,
  ) {
    super('internal', `${path} is damaged: ${fault}`);
  }
}

/** LMDB's codes for a page that is missing or corrupt, and for a file that is not LMDB's. */
const DAMAGE_CODES = new Set([-30797, -30796, -30794, -30793, -30784]);

/**
 * LMDB's code for a transaction that it had to abort. lmdb 3.5 also gives it, rarely, for a sound one: when saving its list of
 * free pages, it tests the size of a record that it did not find.
 */
const ABORTED_CODE = -30782;
const MAX_COMMIT_TRIES = 3;

/** The real cause is a second promise, which would end the thread if it were left unhandled. */
async function causeOf(error: unknown): Promise<unknown> {
  const { commitError } = error as { commitError?: Promise<never> };
  return commitError ? commitError.catch((reason: unknown) => reason) : error;
}

function withChecksum(value: Uint8Array): Buffer {
  const stored = Buffer.allocUnsafe(value.length + CHECKSUM_BYTES);
  stored.set(value);
  stored.writeUInt32LE(crc32(value), value.length);
  return stored;
}

/** The number that LMDB starts its first page's content with. */
const MAGIC = Buffer.from('dec0efbe', 'hex');
const HEADER_BYTES = 64;

/** lmdb crashes the process on a file that it cannot make sense of, so the start of it is looked at first. */
function checkFile(path: string): void {
  const header = Buffer.alloc(HEADER_BYTES);
  const fd = openSync(join(path, DATA_FILE), 'r');
  const length = readSync(fd, header);
  closeSync(fd);
  // An empty file is a store that a crash kept from being set up.
  if (length > 0 && !header.includes(MAGIC)) throw new DamageError(path, `${DATA_FILE} does not start as a store does`);
}

/** lmdb gives a one-part key back as that part. */
const asKey = (key: unknown): Key => (Array.isArray(key) ? key : [key]) as Key;

export class Store {
  readonly #db: lmdb.RootDatabase<Buffer>;
  #writeCount = 0;

  /** Opens the store in the folder `path`, creating it if need be. */
  constructor(readonly path: string) {
    const isNew = !existsSync(join(path, DATA_FILE));
    if (!existsSync(join(path, LOCK_FILE))) {
      mkdirSync(path, { recursive: true });
      const { bavail, bsize } = statfsSync(path);
      if (bavail * bsize < MIN_FREE_BYTES_TO_CREATE) throw writeFailure(path, 'the disk is full');
    }
    if (!isNew) checkFile(path);
    this.#db = lmdb.open({
      path,
      noSubdir: false,
      encoding: 'binary',
      overlappingSync: false,
      // With these three, lmdb starts a transaction only once it has the whole batch.
      eventTurnBatching: false,
      batchStartThreshold: NEVER,
      txnStartThreshold: NEVER,
    } as lmdb.RootDatabaseOptionsWithPath);
    // lmdb lists every store that was ever opened, which would keep each day's buffers for good.
    (lmdb as unknown as { allDbs: Map<string, unknown> }).allDbs.clear();
    if (isNew) for (const folder of [path, dirname(path)]) syncToDisk(folder);
  }

  /** Returns a value that is valid only until the next read of any store in this thread. */
  peek(key: Key): Uint8Array | undefined {
    let stored: Buffer | undefined;
    try {
      stored = this.#db.getBinaryFast(key);
    } catch (error) {
      throw DAMAGE_CODES.has((error as { code: number }).code) ? this.#damage(key, 'lies in a corrupt page') : error;
    }
    // lmdb reuses one large buffer, and overrides its `length`.
    return stored && this.#verified(key, new Uint8Array(stored.buffer, stored.byteOffset, stored.length));
  }

  get(key: Key): Uint8Array | undefined {
    return this.peek(key)?.slice();
  }

  /** As `peek`, for a key that other data refers to. */
  expect(key: Key): Uint8Array {
    const value = this.peek(key);
    if (!value) throw this.#damage(key, 'is missing');
    return value;
  }

  /** The keys that start with `prefix`, in order, read as they are iterated. With `after`, those beyond that next part. */
  keys(prefix: Key, order: 'ascending' | 'descending' = 'ascending', after?: string | number): Iterable<Key> {
    const [first, last] = prefix.length > 0 ? [prefix, [...prefix, AFTER_ALL]] : [];
    const range =
      order === 'ascending'
        ? { start: after === undefined ? first : [...prefix, after, AFTER_ALL], end: last }
        : { start: after === undefined ? last : [...prefix, after], end: first, reverse: true, exclusiveStart: true };
    return this.#db.getKeys(range).map(asKey);
  }

  /** Lets the next read see what other threads have committed since this turn of the event loop began. */
  refresh(): void {
    this.#db.resetReadTxn();
  }

  /** Makes all the changes or none, and resolves once they are synced to disk. */
  async write(changes: readonly Change[]): Promise<void> {
    if (changes.length === 0) return;
    const values = changes.map(({ value }) => value && withChecksum(value));
    const turn = ++this.#writeCount;
    for (let tries = 1; ; tries++) {
      try {
        await this.#db.batch(() => {
          changes.forEach(({ key }, i) => void (values[i] ? this.#db.put(key, values[i]) : this.#db.remove(key)));
        });
        return;
      } catch (error) {
        const cause = await causeOf(error);
        // Tried again after a later write, it could undo that one.
        const mayRetry = tries < MAX_COMMIT_TRIES && turn === this.#writeCount;
        if (!mayRetry || (cause as { code?: number }).code !== ABORTED_CODE) throw writeFailure(this.path, cause);
      }
    }
  }

  /** Writes a consistent copy, without the free pages, to a new folder. */
  async copyTo(path: string): Promise<void> {
    mkdirSync(path, { recursive: true });
    await this.#db.backup(path, true).catch((error: unknown) => Promise.reject(writeFailure(path, error)));
    for (const written of [join(path, DATA_FILE), path, dirname(path)]) syncToDisk(written);
  }

  close(): Promise<void> {
    return this.#db.close();
  }

  #verified(key: Key, stored: Uint8Array): Uint8Array {
    const length = stored.length - CHECKSUM_BYTES;
    const value = stored.subarray(0, length);
    if (length < 0 || viewOf(stored).getUint32(length, true) !== crc32(value)) {
      throw this.#damage(key, 'fails its checksum');
    }
    return value;
  }

  #damage(key: Key, fault: string): DamageError {
    return new DamageError(this.path, `the record ${key.join('/')} ${fault}`);
  }
}

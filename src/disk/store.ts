/**
 * An LMDB store, used in the one way that survives a worker's death: synced batches of plain puts and removes.
 * (A worker that dies inside one of lmdb's transactions hangs, or commits half of it.)
 * Every value ends in a CRC-32, so damage is reported and never served.
 * @module
 */

import { existsSync, mkdirSync, statfsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { open, type RootDatabase, type RootDatabaseOptionsWithPath } from 'lmdb';
import { viewOf } from '../model/bytes.js';
import { BinnacleError } from '../model/errors.js';
import { syncToDisk, writeFailure } from './files.js';

export type Key = (string | number)[];

/** Removes the key if there is no value. */
export interface Change {
  readonly key: Key;
  readonly value?: Uint8Array;
}

export const CHECKSUM_BYTES = 4;
const DATA_FILE = 'data.mdb';
/** Creating a store on a full disk kills the whole process with SIGBUS, so it is not tried below this. */
const MIN_FREE_BYTES_TO_CREATE = 1024 * 1024;
/** Sorts after every other part of a key. */
const AFTER_ALL = Buffer.from([0xff]);
const NEVER = 1e9;

function withChecksum(value: Uint8Array): Buffer {
  const stored = Buffer.allocUnsafe(value.length + CHECKSUM_BYTES);
  stored.set(value);
  stored.writeUInt32LE(crc32(value), value.length);
  return stored;
}

/** lmdb gives a one-part key back as that part. */
const asKey = (key: unknown): Key => (Array.isArray(key) ? key : [key]) as Key;

export class Store {
  readonly #db: RootDatabase<Buffer>;

  /** Opens the store in the folder `path`, creating it if need be. */
  constructor(readonly path: string) {
    const isNew = !existsSync(join(path, DATA_FILE));
    if (isNew) {
      mkdirSync(path, { recursive: true });
      const { bavail, bsize } = statfsSync(path);
      if (bavail * bsize < MIN_FREE_BYTES_TO_CREATE) {
        throw new BinnacleError('unavailable', `cannot create ${path}: the disk is full; free some space`);
      }
    }
    this.#db = open({
      path,
      noSubdir: false,
      encoding: 'binary',
      overlappingSync: false,
      // With these three, lmdb starts a transaction only once it has the whole batch.
      eventTurnBatching: false,
      batchStartThreshold: NEVER,
      txnStartThreshold: NEVER,
    } as RootDatabaseOptionsWithPath);
    if (isNew) for (const folder of [path, dirname(path)]) syncToDisk(folder);
  }

  /** Returns a value that is valid only until the next read of any store in this thread. */
  peek(key: Key): Uint8Array | undefined {
    const stored = this.#db.getBinaryFast(key);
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

  /** The keys that start with `prefix`, in order, read as they are iterated. */
  keys(prefix: Key, order: 'ascending' | 'descending' = 'ascending'): Iterable<Key> {
    const [first, last] = [prefix, [...prefix, AFTER_ALL]];
    const range = order === 'ascending' ? { start: first, end: last } : { start: last, end: first, reverse: true };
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
    try {
      await this.#db.batch(() => {
        changes.forEach(({ key }, i) => void (values[i] ? this.#db.put(key, values[i]) : this.#db.remove(key)));
      });
    } catch (error) {
      // The real cause is a second promise, which would end the thread if it were left unhandled.
      const { commitError } = error as { commitError?: Promise<never> };
      const cause: unknown = commitError ? await commitError.catch((reason: unknown) => reason) : error;
      throw writeFailure(this.path, cause);
    }
  }

  /** Writes a consistent copy, without the free pages, to a new folder. */
  async copyTo(path: string): Promise<void> {
    mkdirSync(path, { recursive: true });
    await this.#db.backup(path, true);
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

  #damage(key: Key, fault: string): BinnacleError {
    const advice = 'restore that folder from a snapshot';
    return new BinnacleError('internal', `${this.path} is damaged: the record ${key.join('/')} ${fault}; ${advice}`);
  }
}

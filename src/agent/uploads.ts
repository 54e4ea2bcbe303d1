/**
 * Files that local programs hand in. One that cannot be sent at once is copied into the spool, and sent from there.
 * @module
 */

import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Content, receiveFile, streamOf } from '../disk/transfers.js';
import { checkedFilePath } from '../fleet/file-names.js';
import { messageOf } from '../model/errors.js';
import { newId } from '../model/ids.js';
import { idsUnder, type Journal } from '../model/journal.js';
import type { Log } from '../model/log.js';
import type { AllowedFolders } from './allowed-folders.js';
import type { Connection } from './connection.js';
import { retryDelayMs } from './retry-delays.js';
import { isPassing, type Server } from './server.js';
import type { SpoolRoom } from './spool-room.js';

const UPLOAD = 'upload';
/** Even an empty file takes a block. */
const BYTES_PER_FILE = 4096;

interface Upload extends Content {
  readonly id: string;
  readonly destination: string;
}

export interface UploadServices {
  readonly server: Server;
  readonly connection: Pick<Connection, 'isOpen'>;
  readonly folders: AllowedFolders;
}

export class Uploads {
  readonly #journal: Journal;
  readonly #folder: string;
  readonly #room: SpoolRoom;
  readonly #services: UploadServices;
  readonly #log: Log;
  readonly #queue: Upload[];
  readonly #stopping = new AbortController();
  #copyingBytes = 0;
  #sending: Promise<void> | undefined;

  constructor(journal: Journal, folder: string, room: SpoolRoom, services: UploadServices, log: Log) {
    this.#journal = journal;
    this.#folder = folder;
    this.#room = room;
    this.#services = services;
    this.#log = log;
    const ids = idsUnder(journal, [UPLOAD]);
    this.#queue = ids.map((id) => journal.get([UPLOAD, id]) as Upload);
    mkdirSync(folder, { recursive: true });
    for (const name of readdirSync(folder)) if (!ids.includes(name)) rmSync(join(folder, name));
  }

  get bytes(): number {
    return this.#queue.reduce((sum, { bytes }) => sum + bytes + BYTES_PER_FILE, this.#copyingBytes);
  }

  /** Resolves once the file is on the server or in the spool, and tells whether it is on the server. */
  async add(path: string, destination: string): Promise<boolean> {
    const { server, connection, folders } = this.#services;
    checkedFilePath(destination);
    const file = await folders.openToRead(path);
    try {
      // It must not overtake an older version of itself.
      const isFirst = !this.#queue.some((upload) => upload.destination === destination);
      const sending =
        connection.isOpen && isFirst ? server.upload(file, destination, this.#stopping.signal) : undefined;
      if (await sending?.catch((error: unknown) => (isPassing(error) ? undefined : Promise.reject(error)))) return true;
      await this.#spool(file, destination);
      return false;
    } finally {
      await file.close();
    }
  }

  wake(): void {
    this.#sending ??= this.#sendAll().finally(() => (this.#sending = undefined));
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#sending;
  }

  async #spool(file: FileHandle, destination: string): Promise<void> {
    const [{ size }, id] = [await file.stat(), newId(Date.now())];
    this.#room.check(size + BYTES_PER_FILE);
    this.#copyingBytes += size + BYTES_PER_FILE;
    try {
      const place = { path: join(this.#folder, id), draftFolder: this.#folder, sha256: undefined };
      const upload = { id, destination, ...(await receiveFile(streamOf(file, size), place)) };
      this.#journal.set([UPLOAD, id], upload);
      await this.#journal.synced();
      this.#queue.push(upload);
    } finally {
      this.#copyingBytes -= size + BYTES_PER_FILE;
    }
    this.wake();
  }

  async #sendAll(): Promise<void> {
    const { signal } = this.#stopping;
    for (let failures = 0; this.#queue.length > 0 && this.#services.connection.isOpen && !signal.aborted;) {
      try {
        await this.#send(this.#queue[0]!);
        this.#queue.shift();
        failures = 0;
      } catch (error) {
        this.#log.warn({ error: messageOf(error) }, 'could not upload a file; trying again');
        await sleep(retryDelayMs(failures++), undefined, { signal }).catch(() => {});
      }
    }
  }

  /** Rejects if it should be tried again. */
  async #send(upload: Upload): Promise<void> {
    const { id, destination } = upload;
    const copy = join(this.#folder, id);
    try {
      const file = await open(copy);
      await this.#services.server.upload(file, destination, this.#stopping.signal, upload).finally(() => file.close());
    } catch (error) {
      if (isPassing(error)) throw error;
      this.#log.error({ destination, error: messageOf(error) }, 'a file was refused, and is not tried again');
    }
    this.#journal.remove([UPLOAD, id]);
    await this.#journal.synced();
    await rm(copy, { force: true });
  }
}

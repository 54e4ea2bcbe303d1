/**
 * The files on the server: a folder for each device, and one that all devices may read.
 * @module
 */

import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { type FileHandle, link, mkdir, open, readdir, rm, rmdir, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { syncToDisk } from '../disk/files.js';
import { type Content, receiveFile } from '../disk/transfers.js';
import { BinnacleError, excerpt } from '../model/errors.js';
import { formatTime } from '../model/time.js';
import { checkedFilePath } from './file-names.js';

/** A device's id, or this for the shared files. */
export const SHARED = '';

const MAX_FILES = 1000;
const MAX_UPLOADS_AT_ONCE = 8;
const PLAIN_ID = /^\w[\w.-]*$/;

export interface StoredFile {
  readonly path: string;
  readonly bytes: number;
  readonly modifiedAt: string;
}

interface Arriving {
  count: number;
  /** All that has been written since there was no upload, and the share of those that have ended. */
  bytes: number;
  endedBytes: number;
}

const isAbsent = (error: unknown): boolean =>
  ['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '');

const orNothing = <T>(work: Promise<T>): Promise<T | undefined> =>
  work.catch((error: unknown) => (isAbsent(error) ? undefined : Promise.reject(error)));

async function filesUnder(folder: string): Promise<StoredFile[]> {
  const files: StoredFile[] = [];
  for (const path of ((await orNothing(readdir(folder, { recursive: true }))) ?? []).sort()) {
    const stats = await orNothing(stat(join(folder, path)));
    if (stats?.isFile()) files.push({ path, bytes: stats.size, modifiedAt: formatTime(stats.mtimeMs) });
  }
  return files;
}

export const noSuchFile = (path: string): BinnacleError =>
  new BinnacleError('not_found', `there is no file ${excerpt(path)} on the server`);

export class FileStore {
  readonly #root: string;
  readonly #drafts: string;
  readonly #maxBytes: () => number;
  /** For the owners with uploads in progress. */
  readonly #arriving = new Map<string, Arriving>();

  /** `maxBytes` bounds each device's folder. */
  constructor(root: string, maxBytes: () => number) {
    this.#root = root;
    this.#drafts = join(root, 'arriving');
    this.#maxBytes = maxBytes;
    rmSync(this.#drafts, { recursive: true, force: true });
  }

  list(owner: string): Promise<StoredFile[]> {
    return filesUnder(this.#folderOf(owner));
  }

  /** The caller closes it. */
  async open(owner: string, path: string): Promise<FileHandle | undefined> {
    const file = await orNothing(open(this.#place(owner, path)));
    if (!file || (await file.stat()).isFile()) return file;
    await file.close();
    return undefined;
  }

  async save(owner: string, path: string, source: AsyncIterable<Uint8Array>, sha256?: string): Promise<Content> {
    const place = this.#place(owner, path);
    const arriving = this.#arriving.get(owner) ?? { count: 0, bytes: 0, endedBytes: 0 };
    if (arriving.count >= MAX_UPLOADS_AT_ONCE)
      throw new BinnacleError('unavailable', `${MAX_UPLOADS_AT_ONCE} uploads are in progress; try again shortly`);
    this.#arriving.set(owner, arriving);
    arriving.count++;
    let ownBytes = 0;
    try {
      // What has ended by now is among the folder's files, or is gone, and must not count twice.
      const { endedBytes } = arriving;
      const room = endedBytes + (await this.#roomFor(owner, path));
      const onBytes = (bytes: number): void => {
        ownBytes += bytes;
        if ((arriving.bytes += bytes) <= room) return;
        const limit = `the device's files would be over the limit of ${this.#maxBytes()} bytes`;
        throw new BinnacleError('too_large', `${limit}; delete some, or raise fleet.max_files_size`);
      };
      return await receiveFile(source, { path: place, draftFolder: this.#drafts, sha256, onBytes });
    } finally {
      arriving.endedBytes += ownBytes;
      if (--arriving.count === 0) this.#arriving.delete(owner);
    }
  }

  async remove(owner: string, path: string): Promise<void> {
    const place = this.#place(owner, path);
    if (!(await orNothing(stat(place)))?.isFile()) throw noSuchFile(path);
    await rm(place);
    // A folder that is not empty refuses, and stays.
    for (let folder = dirname(place); folder !== this.#folderOf(owner); folder = dirname(folder))
      await rmdir(folder).catch(() => {});
  }

  removeAll(owner: string): Promise<void> {
    return rm(this.#folderOf(owner), { recursive: true, force: true });
  }

  /** Files are replaced whole and never changed, so a hard link is as good as a copy. */
  async copyTo(root: string): Promise<void> {
    const folders = new Set<string>();
    for (const { path } of await filesUnder(this.#root)) {
      if (dirname(join(this.#root, path)) === this.#drafts) continue;
      await mkdir(dirname(join(root, path)), { recursive: true });
      await orNothing(link(join(this.#root, path), join(root, path)));
      for (let folder = path; folder !== '.';) folders.add(join(root, (folder = dirname(folder))));
    }
    folders.forEach((folder) => syncToDisk(folder));
  }

  async #roomFor(owner: string, path: string): Promise<number> {
    if (owner === SHARED) return Infinity;
    const others = (await this.list(owner)).filter((file) => file.path !== path);
    if (others.length >= MAX_FILES)
      throw new BinnacleError('too_large', `the device already has the limit of ${MAX_FILES} files; delete some`);
    return others.reduce((room, { bytes }) => room - bytes, this.#maxBytes());
  }

  #place(owner: string, path: string): string {
    return join(this.#folderOf(owner), checkedFilePath(path));
  }

  #folderOf(owner: string): string {
    if (owner === SHARED) return join(this.#root, 'shared');
    const name = PLAIN_ID.test(owner) ? owner : `~${createHash('sha256').update(owner).digest('hex')}`;
    return join(this.#root, 'devices', name);
  }
}

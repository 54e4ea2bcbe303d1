/**
 * Files that arrive or leave as streams, with their SHA-256.
 * @module
 */

import { createHash, randomBytes } from 'node:crypto';
import { type FileHandle, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { badData } from '../model/errors.js';
import { writeFailure } from './files.js';

export interface Content {
  readonly bytes: number;
  /** In hexadecimal. */
  readonly sha256: string;
}

/** The first `bytes` of an open file, so that a log that grows meanwhile still matches its checksum. */
export const streamOf = (file: FileHandle, bytes: number): Readable =>
  Readable.from(chunksOf(file, bytes), { objectMode: false });

const CHUNK_BYTES = 256 * 1024;

async function* chunksOf(file: FileHandle, bytes: number): AsyncIterable<Buffer> {
  for (let position = 0; position < bytes;) {
    const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, bytes - position));
    const { bytesRead } = await file.read({ buffer, position });
    if (bytesRead === 0) throw badData('the file became shorter while it was read');
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

export async function contentOf(file: FileHandle): Promise<Content> {
  const [{ size: bytes }, hash] = [await file.stat(), createHash('sha256')];
  for await (const chunk of chunksOf(file, bytes)) hash.update(chunk);
  return { bytes, sha256: hash.digest('hex') };
}

export interface Destination {
  readonly path: string;
  /** Where the file lies until it is whole. It must be on the same file system. */
  readonly draftFolder: string;
  readonly sha256: string | undefined;
  /** Told of each piece before it is written. It may throw to refuse the file. */
  readonly onBytes?: (bytes: number) => void;
  readonly mode?: number | undefined;
}

/** After a failure or a crash, the path holds what it held before. */
export async function receiveFile(source: AsyncIterable<Uint8Array>, destination: Destination): Promise<Content> {
  const { path, draftFolder } = destination;
  const fail = (cause: unknown): never => {
    const isBlocked = ['EISDIR', 'ENOTDIR', 'EEXIST'].includes((cause as NodeJS.ErrnoException).code ?? '');
    throw isBlocked
      ? badData('a file and a folder cannot share a name; choose another path')
      : writeFailure(path, cause);
  };
  await mkdir(draftFolder, { recursive: true }).catch(fail);
  const draft = join(draftFolder, `.binnacle-${randomBytes(8).toString('hex')}.part`);
  const file = await open(draft, 'wx', destination.mode).catch(fail);
  try {
    const hash = createHash('sha256');
    let bytes = 0;
    for await (const chunk of source) {
      destination.onBytes?.(chunk.length);
      bytes += chunk.length;
      hash.update(chunk);
      await file.appendFile(chunk).catch(fail);
    }
    const sha256 = hash.digest('hex');
    if ((destination.sha256 ?? sha256) !== sha256)
      throw badData(`what arrived has the SHA-256 ${sha256}, not ${destination.sha256}; send it again`);
    await file.sync().catch(fail);
    await moveInto(draft, path).catch(fail);
    return { bytes, sha256 };
  } finally {
    await file.close();
    await rm(draft, { force: true });
  }
}

async function moveInto(draft: string, path: string): Promise<void> {
  const firstMade = await mkdir(dirname(path), { recursive: true });
  await rename(draft, path);
  for (let changed = path; changed !== dirname(firstMade ?? path); changed = dirname(changed)) {
    const folder = await open(dirname(changed));
    await folder.sync().finally(() => folder.close());
  }
}

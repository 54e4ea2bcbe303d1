/**
 * The folders of the device that files may be taken from and put into. Links are followed before a path is judged.
 * @module
 */

import { constants, realpathSync } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve, sep } from 'node:path';
import { badData, BinnacleError, excerpt, messageOf } from '../model/errors.js';

const MAX_PATH_LENGTH = 4096;

/** Where the path leads, as far as it exists. */
function realPath(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

const isWithin = (path: string, folder: string): boolean => path === folder || path.startsWith(join(folder, sep));

export class AllowedFolders {
  readonly #home: string;
  readonly #allowed: readonly string[];
  readonly #secret: readonly string[];

  /** `home` is always allowed, and is where relative paths start. `secret` is refused even inside an allowed folder. */
  constructor(home: string, allowed: readonly string[], secret: readonly string[]) {
    this.#home = home;
    this.#allowed = [home, ...allowed].map((folder) => realPath(resolve(folder)));
    this.#secret = secret.map((path) => realPath(resolve(path)));
  }

  /** Returns where the path leads. */
  check(path: string): string {
    if (path.includes('\0') || path.length > MAX_PATH_LENGTH) throw badData(`${excerpt(path)} is not a path`);
    const real = realPath(resolve(this.#home, path));
    if (this.#secret.some((secret) => isWithin(real, secret)))
      throw new BinnacleError('forbidden', `${excerpt(path)} is one of the agent's own files`);
    if (this.#allowed.some((folder) => real !== folder && isWithin(real, folder))) return real;
    const allowed = this.#allowed.join(', ');
    throw new BinnacleError(
      'forbidden',
      `${excerpt(path)} is outside ${allowed}; allow its folder with --allow-folder`,
    );
  }

  /** The caller closes it. */
  async openToRead(path: string): Promise<FileHandle> {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    const file = await open(this.check(path), constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK).catch(
      (error: unknown) => {
        if ((error as NodeJS.ErrnoException).code === 'ENOENT')
          throw new BinnacleError('not_found', `there is no file ${excerpt(path)} on the device`);
        throw badData(`cannot read ${excerpt(path)}: ${messageOf(error)}`);
      },
    );
    try {
      // A folder on the way may have been swapped for a link in between.
      const [opened, named] = [await file.stat(), await stat(this.check(path))];
      if (!opened.isFile() || opened.ino !== named.ino || opened.dev !== named.dev)
        throw badData(`${excerpt(path)} is not a plain file`);
      return file;
    } catch (error) {
      await file.close();
      throw error;
    }
  }
}

/**
 * Finds the file that a request's path names within a folder.
 * @module
 */

import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { BinnacleError, excerpt } from '../model/errors.js';

/** Hidden files are not served, and so neither is `..`. A link in the folder is followed: its owner put it there. */
export async function fileWithin(folder: string, path: string, flag: string): Promise<{ file: string; size: number }> {
  const file = join(folder, path);
  const found = /(^|\/)\.|\\/.test(path) ? undefined : await stat(file).catch(() => undefined);
  if (found?.isFile()) return { file, size: found.size };
  throw new BinnacleError('not_found', `there is no file ${excerpt(path)} in the folder that ${flag} names`);
}

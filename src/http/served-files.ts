/**
 * Finds the file that a request's path names within a folder, and its type.
 * @module
 */

import { stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { BinnacleError, excerpt } from '../model/errors.js';
import { own } from '../model/json.js';

const CONTENT_TYPES = {
  '.css': 'text/css',
  '.gif': 'image/gif',
  '.html': 'text/html; charset=utf-8',
  '.ico': 'image/x-icon',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.js': 'text/javascript',
  '.json': 'application/json',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain; charset=utf-8',
  '.woff2': 'font/woff2',
};

export const contentTypeOf = (name: string): string =>
  own(CONTENT_TYPES, extname(name).toLowerCase()) ?? 'application/octet-stream';

/** Hidden files are not served, and so neither is `..`. A link in the folder is followed: its owner put it there. */
export async function fileWithin(folder: string, path: string, flag: string): Promise<{ file: string; size: number }> {
  const file = join(folder, path);
  const found = /(^|\/)\.|\\/.test(path) ? undefined : await stat(file).catch(() => undefined);
  if (found?.isFile()) return { file, size: found.size };
  throw new BinnacleError('not_found', `there is no file ${excerpt(path)} in the folder that ${flag} names`);
}

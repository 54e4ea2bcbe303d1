/**
 * Reads the small files that users write.
 * @module
 */

import { readFileSync, statSync } from 'node:fs';
import { badData, messageOf } from './errors.js';
import { decodeText } from './text.js';

export const MAX_FILE_BYTES = 16 * 1024 * 1024;

export function readBytes(file: string): Buffer {
  try {
    const { size } = statSync(file);
    if (size > MAX_FILE_BYTES) throw new Error(`it has ${size} bytes, and the limit is ${MAX_FILE_BYTES}`);
    return readFileSync(file);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw badData(`cannot read ${file}: ${isMissing ? 'there is no such file' : messageOf(error)}`);
  }
}

export const readTextFile = (file: string): string => decodeText(readBytes(file), file);

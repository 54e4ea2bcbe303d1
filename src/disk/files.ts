/**
 * Small files that must survive a power cut.
 * @module
 */

import { closeSync, fsyncSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { BinnacleError, messageOf } from '../model/errors.js';

export const writeFailure = (path: string, cause: unknown): BinnacleError =>
  new BinnacleError('unavailable', `cannot write to ${path}: ${messageOf(cause)}; check that the disk has room`, {
    cause,
  });

/** Syncs a file's content, or a folder's list of names. */
export function syncToDisk(path: string): void {
  const fd = openSync(path, 'r');
  try {
    fsyncSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** After a crash the file is either as it was or complete. */
export function writeFileAtomically(path: string, content: string, mode = 0o644): void {
  const draft = `${path}.tmp`;
  writeFileSync(draft, content, { mode });
  syncToDisk(draft);
  renameSync(draft, path);
  syncToDisk(dirname(path));
}

/**
 * The data folder: its format version, its shard count, its lock, and what lies where in it.
 * @module
 */

import { accessSync, closeSync, constants, existsSync, mkdirSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { tryLock } from 'fs-native-extensions';
import { badData, BinnacleError, messageOf } from '../model/errors.js';
import { writeFileAtomically } from './files.js';

export const FORMAT_VERSION = 1;

const FORMAT_FILE = 'binnacle.json';
const LOCK_FILE = 'binnacle.lock';

/** The count is in the name, so that resharding can build the new shards beside the old. */
export const shardPath = (root: string, shard: number, count: number): string =>
  join(root, `shard-${shard}-of-${count}`);
export const clockPath = (root: string): string => join(root, 'clock.json');
export const fleetPath = (root: string): string => join(root, 'fleet');
export const filesPath = (root: string): string => join(root, 'files');
export const adminTokenPath = (root: string): string => join(root, 'admin-token');
export const sessionsPath = (root: string): string => join(root, 'sessions.json');
export const snapshotsPath = (root: string): string => join(root, 'snapshots');

export interface DataFolder {
  readonly path: string;
  readonly shardCount: number;
  unlock(): void;
}

/** Marks a folder as Binnacle's. For a snapshot this comes last, so that half of one cannot be opened. */
export function writeFormat(root: string, shardCount: number): void {
  writeFileAtomically(join(root, FORMAT_FILE), `${JSON.stringify({ formatVersion: FORMAT_VERSION, shardCount })}\n`);
}

/** As it does when the daemon takes Prometheus's place, with its flags. The two leave each other's files alone. */
export const holdsPrometheusData = (root: string): boolean => existsSync(join(root, 'wal'));

/** Returns nothing for a new folder. */
function readShardCount(root: string): number | undefined {
  const file = join(root, FORMAT_FILE);
  const advice = 'restore it from a snapshot, or use another --storage.tsdb.path';
  if (!existsSync(file)) {
    if (readdirSync(root).some((name) => name.startsWith('shard-')))
      throw badData(`${root} holds shards but no ${FORMAT_FILE}; ${advice}`);
    return undefined;
  }
  let format: { formatVersion?: unknown; shardCount?: unknown };
  try {
    format = { ...(JSON.parse(readFileSync(file, 'utf8')) as object) };
  } catch (error) {
    throw badData(`cannot read ${file}: ${messageOf(error)}; ${advice}`);
  }
  const { formatVersion, shardCount } = format;
  if (typeof formatVersion === 'number' && formatVersion > FORMAT_VERSION) {
    throw badData(
      `${root} has format version ${formatVersion}, and this Binnacle reads up to ${FORMAT_VERSION}; upgrade it`,
    );
  }
  if (formatVersion !== FORMAT_VERSION || !Number.isInteger(shardCount) || (shardCount as number) < 1) {
    throw badData(`${file} does not give a format version and a shard count; ${advice}`);
  }
  return shardCount as number;
}

/** The folder may hold other programs' files too, such as Prometheus's or `lost+found`. */
const WRITTEN_ENTRY = /^(shard-.*|fleet|files|journal|uploads)$/;

/** Finds what a run as another user has left, which would otherwise fail only at some later write. */
function checkWritable(root: string): void {
  accessSync(root, constants.W_OK);
  for (const name of readdirSync(root).filter((each) => WRITTEN_ENTRY.test(each))) {
    accessSync(join(root, name), constants.W_OK);
    if (name !== 'files')
      for (const inner of readdirSync(join(root, name))) accessSync(join(root, name, inner), constants.W_OK);
  }
}

function whyUnwritable(error: unknown): string {
  const { code, path, syscall } = error as NodeJS.ErrnoException;
  if (code === 'EACCES') return `this user may not write to ${path}; change its owner, or`;
  if (syscall === 'mkdir' && (code === 'EEXIST' || code === 'ENOTDIR')) return 'a file is in its way;';
  return `${messageOf(error)};`;
}

/** Creates and locks a folder that `flag` names. The system frees the lock when the process ends, however it ends. */
export function lockFolder(root: string, flag: string, mode?: number): number {
  let fd: number | undefined;
  try {
    mkdirSync(root, { recursive: true, mode });
    fd = openSync(join(root, LOCK_FILE), 'a');
    if (tryLock(fd)) {
      checkWritable(root);
      return fd;
    }
  } catch (error) {
    if (fd !== undefined) closeSync(fd);
    throw badData(`cannot write to the data folder ${root}: ${whyUnwritable(error)} set another with ${flag}`);
  }
  closeSync(fd);
  throw new BinnacleError('conflict', `another Binnacle is using ${root}; stop it, or set another ${flag}`);
}

/** Opens and locks the folder, or creates it if there is a shard count to create it with. */
export function openDataFolder(
  path: string,
  shards: { requested: number | undefined; byDefault: number | undefined },
  flag = '--storage.tsdb.path',
): DataFolder {
  const root = resolve(path);
  if ((shards.requested ?? shards.byDefault) === undefined && !existsSync(join(root, FORMAT_FILE))) {
    throw badData(`${root} is not a data folder; name one with --storage.tsdb.path`);
  }
  const fd = lockFolder(root, flag);
  try {
    const stored = readShardCount(root);
    const shardCount = shards.requested ?? stored ?? shards.byDefault!;
    if (stored === undefined) writeFormat(root, shardCount);
    else if (stored !== shardCount) {
      throw badData(
        `${root} has ${stored} shards, not ${shardCount}; leave out --storage.tsdb.shards, or run binnacle tsdb reshard`,
      );
    }
    return { path: root, shardCount, unlock: () => closeSync(fd) };
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

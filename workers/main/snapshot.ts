/**
 * Writes a copy of the data folder that a daemon can be started on.
 * @module
 */

import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { copyFile, mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import {
  adminTokenPath,
  clockPath,
  type DataFolder,
  filesPath,
  fleetPath,
  shardPath,
  snapshotsPath,
  writeFormat,
} from '../../src/disk/data-folder.js';
import { syncToDisk } from '../../src/disk/files.js';
import type { FileStore } from '../../src/fleet/file-store.js';
import { allOf } from '../../src/model/serial.js';
import { formatTime } from '../../src/model/time.js';
import type { Cluster } from './cluster.js';

/** Returns its name. It holds all that was acknowledged before the call. */
export async function takeSnapshot(cluster: Cluster, folder: DataFolder, files: FileStore): Promise<string> {
  const name = `${formatTime(Date.now()).replace(/[-:]|\.\d+/g, '')}-${randomBytes(8).toString('hex')}`;
  const root = join(snapshotsPath(folder.path), name);
  await mkdir(root, { recursive: true });
  try {
    // The journal goes first: a reading is stored before it is journalled, so every run in the copy has its reading.
    await cluster.hosts[0]!.call('snapshot', [fleetPath(root)]);
    await allOf(
      cluster.shards.map((shard, index) => shard.call('snapshot', [shardPath(root, index, folder.shardCount)])),
    );
    await files.copyTo(filesPath(root));
    for (const pathIn of [adminTokenPath, clockPath].filter((each) => existsSync(each(folder.path)))) {
      await copyFile(pathIn(folder.path), pathIn(root));
      syncToDisk(pathIn(root));
    }
    writeFormat(root, folder.shardCount);
    return name;
  } catch (error) {
    await rm(root, { recursive: true, force: true });
    throw error;
  }
}

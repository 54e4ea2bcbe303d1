/**
 * The agent that runs on a device: it takes telemetry from local programs, keeps it until the daemon has it, and
 * carries out the daemon's commands.
 * @module
 */

import { closeSync, existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { lockFolder } from '../disk/data-folder.js';
import { LmdbJournal } from '../disk/lmdb-journal.js';
import { HttpServer } from '../http/server.js';
import { badData } from '../model/errors.js';
import type { ListenAddress } from '../model/listening.js';
import type { Log } from '../model/log.js';
import { VERSION } from '../model/version.js';
import { actionsFor } from './actions.js';
import { AllowedFolders } from './allowed-folders.js';
import { CommandRunner } from './command-runner.js';
import { Connection } from './connection.js';
import { Ledger } from './ledger.js';
import { localActions } from './local-actions.js';
import { localRoutes } from './local-api.js';
import { Server, type ServerOptions } from './server.js';
import { SpoolRoom } from './spool-room.js';
import { Spool } from './spool.js';
import { Uploads } from './uploads.js';

export interface AgentOptions extends ServerOptions {
  readonly dataPath: string;
  readonly listenAddress: ListenAddress;
  readonly allowsCommands: boolean;
  /** Without any, the system's temporary folder. */
  readonly allowedFolders: readonly string[];
  /** By the action. */
  readonly actionLines: Readonly<Record<string, string>>;
  readonly maxSpoolBytes: number;
  readonly healthIntervalMs: number;
}

const OWNER_ONLY_FOLDER = 0o700;
const DRAIN_MS = 2000;
const [FORMAT_KEY, FORMAT_VERSION] = [['formatVersion'], 1];

function openJournal(statePath: string): LmdbJournal {
  const journal = new LmdbJournal(join(statePath, 'journal'));
  const version = journal.get(FORMAT_KEY) as number | undefined;
  if (version === undefined) journal.set(FORMAT_KEY, FORMAT_VERSION);
  else if (version > FORMAT_VERSION)
    throw badData(
      `${statePath} has format version ${version}, and this agent reads up to ${FORMAT_VERSION}; upgrade it`,
    );
  return journal;
}

/** Resolves once `stopRequested` has, and all is on disk. */
export async function runAgent(options: AgentOptions, log: Log, stopRequested: Promise<unknown>): Promise<void> {
  const statePath = resolve(options.dataPath, 'state');
  const lock = lockFolder(statePath, '--data-dir', OWNER_ONLY_FOLDER);
  const folders = new AllowedFolders(
    resolve(options.dataPath, 'files'),
    options.allowedFolders.length > 0 ? options.allowedFolders : [tmpdir()],
    [statePath, ...(options.tokenFile ? [options.tokenFile] : [])],
  );
  for (const folder of options.allowedFolders)
    if (!existsSync(folder)) log.warn({ folder }, '--allow-folder names a folder that is not there');
  const journal = openJournal(statePath);
  const server = new Server(options, join(statePath, 'token'), log);
  const room = new SpoolRoom(options.maxSpoolBytes, () => spool.bytes + uploads.bytes);
  const connection: Connection = new Connection(server, log, {
    onOpen() {
      reportHealth();
      commands.reportAll();
      spool.restart();
      uploads.wake();
    },
    onMessage(message) {
      if (message.type === 'command') commands.take(message);
      else if (message.type === 'cancel') commands.cancel(message.id);
      else if (message.type === 'ack' || message.type === 'error') {
        const refused = message.type === 'error' ? message.error : undefined;
        if (!spool.noteAnswer(message.id, refused)) commands.noteAnswer(message.id);
      }
    },
  });
  const spool: Spool = new Spool(journal, room, connection, log);
  const uploads: Uploads = new Uploads(journal, join(statePath, 'uploads'), room, { server, connection, folders }, log);
  const commands = new CommandRunner(
    new Ledger(journal),
    { ...actionsFor(server, folders, options.allowsCommands), ...localActions(options.actionLines) },
    connection,
    log,
  );
  const reportHealth = (): void =>
    connection.send(JSON.stringify({ type: 'health', version: VERSION, spoolBytes: spool.bytes + uploads.bytes }));

  const local = new HttpServer(
    localRoutes(spool, uploads, options.listenAddress.host),
    { allowedOrigins: () => false },
    log,
  );
  const healthTimer = setInterval(reportHealth, options.healthIntervalMs);
  try {
    const address = await local.listen(options.listenAddress, '--listen');
    connection.start();
    log.info({ version: VERSION, address, server: server.url, allowsCommands: options.allowsCommands }, 'ready');
    await stopRequested;
  } finally {
    clearInterval(healthTimer);
    await Promise.all([local.close(DRAIN_MS), commands.stop(), uploads.stop()]);
    await connection.stop();
    await journal.close();
    closeSync(lock);
  }
}

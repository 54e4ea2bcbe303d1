/**
 * What the daemon can have the agent do.
 * @module
 */

import { stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import * as z from 'zod';
import type { Outcome } from '../fleet/messages.js';
import { checked } from '../model/validation.js';
import type { AllowedFolders } from './allowed-folders.js';
import { retryDelayMs } from './retry-delays.js';
import { isPassing, type Server } from './server.js';
import { runInShell } from './shell.js';

export type Actions = Readonly<Record<string, (args: unknown, signal: AbortSignal) => Promise<Outcome>>>;

const commandArgs = z.object({ command: z.string(), env: z.record(z.string(), z.string()).default({}) });
const downloadArgs = z.object({ source: z.string(), path: z.string() });
const uploadArgs = z.object({ path: z.string(), destination: z.string() });

const PERMISSION_BITS = 0o777;

/** A transfer outlasts a restart of the daemon or a break in the network, for as long as its timeout allows. */
async function persistently<T>(transfer: () => Promise<T>, signal: AbortSignal): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await transfer();
    } catch (error) {
      if (!isPassing(error)) throw error;
      await sleep(retryDelayMs(failures), undefined, { signal });
    }
  }
}

export const actionsFor = (server: Server, folders: AllowedFolders, allowsCommands: boolean): Actions => ({
  async run_command(args, signal) {
    if (!allowsCommands) return { error: 'the agent runs no commands; start it with --allow-commands' };
    const { command, env } = checked(commandArgs, args);
    return runInShell(command, env, signal);
  },
  async download_file(args, signal) {
    const { source, path: written } = checked(downloadArgs, args);
    const path = folders.check(written);
    // A script that is replaced stays executable, and a private file private.
    const mode = await stat(path).then(
      (old) => old.mode & PERMISSION_BITS,
      () => undefined,
    );
    return { output: { path, ...(await persistently(() => server.download(source, path, mode, signal), signal)) } };
  },
  async upload_file(args, signal) {
    const { path, destination } = checked(uploadArgs, args);
    const file = await folders.openToRead(path);
    const content = await persistently(() => server.upload(file, destination, signal), signal).finally(() =>
      file.close(),
    );
    return { output: { path: destination, ...content } };
  },
});

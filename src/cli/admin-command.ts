/**
 * What the commands that need the admin token have in common.
 * @module
 */

import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { badData } from '../model/errors.js';
import { readTextFile } from '../model/text-files.js';
import { ApiClient } from './api-client.js';
import { withExample } from './helpful-command.js';
import { formatTable } from './table.js';

const DEFAULT_TOKEN_FILE = 'data/admin-token';

export interface AdminFlags {
  readonly server: string;
  readonly token?: string;
  readonly tokenFile?: string;
  readonly json?: boolean;
}

export const serverOption = (): Option =>
  new Option('--server <url>', 'the daemon').env('BINNACLE_SERVER').default('http://127.0.0.1:9090');

/** `usage` is the subcommand's name with its arguments. */
export function adminSubcommand(parent: Command, usage: string, description: string, example: string): Command {
  return withExample(parent.command(usage), example)
    .description(description)
    .addOption(serverOption())
    .addOption(new Option('--token <token>', 'the admin token').env('BINNACLE_TOKEN'))
    .option('--token-file <path>', `a file with the admin token (default: ${DEFAULT_TOKEN_FILE})`)
    .option('--json', "print the API's data");
}

export function adminClient({ server, token, tokenFile }: AdminFlags): ApiClient {
  if (!token && !tokenFile && !existsSync(DEFAULT_TOKEN_FILE))
    throw badData(
      "there is no admin token; set BINNACLE_TOKEN, or give --token-file with admin-token in the daemon's data folder",
    );
  return new ApiClient(server, (token && !tokenFile ? token : readTextFile(tokenFile ?? DEFAULT_TOKEN_FILE)).trim());
}

export function print<Data>({ json }: AdminFlags, data: Data, asText: (data: Data) => string): void {
  console.log(json ? JSON.stringify(data) : asText(data));
}

export function printList<Item>(
  flags: AdminFlags,
  items: readonly Item[],
  columns: Record<string, (item: Item) => string>,
): void {
  print(flags, items, () =>
    formatTable([Object.keys(columns), ...items.map((item) => Object.values(columns).map((cell) => cell(item)))]),
  );
}

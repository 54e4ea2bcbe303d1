/**
 * Reads the command line, and starts what it asks for.
 * @module
 */

import { Command } from 'commander';
import { declareQueryCommand } from '../src/cli/query-command.js';
import { declareServeFlags } from '../src/cli/serve-options.js';
import { declareTsdbCommand } from '../src/cli/tsdb-command.js';
import { BinnacleError } from '../src/model/errors.js';
import { VERSION } from '../src/model/version.js';

const program = new Command('binnacle')
  .description('Stores and queries metrics as Prometheus does, and runs workflows on what devices report.')
  .enablePositionalOptions()
  .version(VERSION, '--version')
  .addHelpText('after', '\nExample:\n  binnacle --config.file=prometheus.yml --web.enable-remote-write-receiver');

const serveOptions = declareServeFlags(program);
program.action(async () => {
  const { runDaemon } = await import('../workers/main/run-daemon.js');
  await runDaemon(serveOptions());
});
declareQueryCommand(program);
declareTsdbCommand(program);

// A reader such as `head` may close the pipe once it has seen enough.
process.stdout.on('error', (error: NodeJS.ErrnoException) => process.exit(error.code === 'EPIPE' ? 0 : 1));

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof BinnacleError ? `binnacle: ${error.message}` : error);
  process.exitCode = 1;
}

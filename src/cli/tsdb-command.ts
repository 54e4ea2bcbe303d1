/**
 * `binnacle tsdb …`: work on a data folder while the daemon is stopped, or on a snapshot.
 * @module
 */

import { type Command, Option } from 'commander';
import { MAX_SHARDS } from '../model/sample-writer.js';
import { collect, count, parserFor } from './flags.js';
import { withExample } from './helpful-command.js';
import type * as Actions from './tsdb-actions.js';

const FORMATS = ['openmetrics', 'dump', 'csv'];

/** The actions are loaded only when one is run, so that they do not slow the daemon's start. */
const actions = (): Promise<typeof Actions> => import('./tsdb-actions.js');

export function declareTsdbCommand(program: Command): void {
  const tsdb = withExample(program.command('tsdb'), 'verify --storage.tsdb.path=data/').description(
    'import, export, verify or reshard a data folder that no daemon is using',
  );
  const subcommand = (name: string, description: string, example: string): Command =>
    withExample(tsdb.command(name), example)
      .description(description)
      .option('--storage.tsdb.path <path>', 'the data folder', 'data/');

  subcommand('import', 'store the samples of files; a fault in any file stores nothing', '--time-zone=UTC readings.csv')
    .argument('<files...>')
    .addOption(
      new Option('--format <format>', "the files' format; dump is promtool's (default: by content)").choices(FORMATS),
    )
    .option('--encoding <name>', 'the code page of files that are not Unicode, such as windows-1252')
    .option('--time-column <heading>', 'CSV: the column of times (default: time, timestamp, date or datetime)')
    .option('--labels <headings>', 'CSV: the columns that are labels, not metrics (default: device)', (text) =>
      text
        .split(',')
        .map((heading) => heading.trim())
        .filter(Boolean),
    )
    .option('--time-zone <zone>', 'CSV: the zone of times that name none')
    .addOption(new Option('--date-order <order>', 'CSV: for dates such as 01/02/2030').choices(['dmy', 'mdy']))
    .addOption(new Option('--decimal <mark>', 'CSV: for numbers such as 1,234').choices(['point', 'comma']))
    .action(async (files: string[], options: Actions.ImportFlags) => (await actions()).runImport(files, options));

  subcommand('export', 'print samples', "--format=csv --match='up' > up.csv")
    .addOption(
      new Option('--format <format>', "the format; dump is promtool's").choices(FORMATS).default('openmetrics'),
    )
    .option('--match <selector>', 'only these series; may be repeated', collect)
    .option('--start <time>', 'from this time on, in RFC 3339 or Unix seconds')
    .option('--end <time>', 'up to this time')
    .action(async (options: Actions.ExportFlags) => (await actions()).runExport(options));

  subcommand('verify', 'check everything against its checksums; exits with 1 on damage', '--storage.tsdb.path=data/')
    .option('--json', 'list the findings as JSON')
    .action(async (options: Actions.VerifyFlags) => (await actions()).runVerify(options));

  subcommand('reshard', 'change the number of shards; it needs room for a second copy', '--shards=4')
    .requiredOption('--shards <count>', 'the new number', parserFor(count(MAX_SHARDS)))
    .action(async (options: Actions.FolderFlags & { shards: number }) => (await actions()).runReshard(options));
}

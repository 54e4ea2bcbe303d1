/**
 * `binnacle check config`, `check metrics` and `check web-config`, with promtool's arguments and exit codes.
 * What they do is loaded only when one is run, so that it does not slow the daemon's start.
 * @module
 */

import { type Command, Option } from 'commander';
import { MINUTE_MS } from '../model/duration.js';
import type { CheckFleet, ConfigFlags } from './config-check.js';
import { duration, parserFor } from './flags.js';
import { withExample } from './helpful-command.js';
import type { MetricsFlags } from './metrics-check.js';
import { featuresOf, IGNORE_UNKNOWN, withFeatures } from './rule-commands.js';

export function declareCheckCommands(check: Command, checkFleet: () => Promise<CheckFleet>): void {
  const lookback = (): Option =>
    new Option('--query.lookback-delta <duration>', 'what a scrape interval must stay below').argParser(
      parserFor(duration()),
    );
  const subcommand = (usage: string, description: string, example: string, start?: string): Command =>
    withExample(withFeatures(check.command(usage)), example, start).description(description);

  check.addOption(
    lookback()
      .default(5 * MINUTE_MS, '5m')
      .hideHelp(),
  );
  subcommand(
    'config <files...>',
    'check configurations and the files that they name; exits with 1 on a fault',
    'prometheus.yml',
  )
    .option('--syntax-only', 'leave out the files that it names')
    .option('--lint <checks>', 'any of all, duplicate-rules, too-long-scrape-interval, none', 'duplicate-rules')
    .option('--lint-fatal', 'exit with 3 if the lint finds something')
    .option('--agent', 'check it for binnacle --agent')
    .option(...IGNORE_UNKNOWN)
    .addOption(lookback())
    .action(async (files: string[], flags: Partial<ConfigFlags>, command: Command) => {
      const all = { ...check.opts(), ...flags } as ConfigFlags;
      process.exitCode = await (
        await import('./config-check.js')
      ).checkConfigs(files, all, featuresOf(command), await checkFleet());
    });

  subcommand(
    'metrics [files...]',
    'check a page of metrics, by default from standard input; exits with 3 if names are unusual',
    '--extended',
    'curl -s http://127.0.0.1:9090/metrics | ',
  )
    .option('--extended', 'list how many series each metric has')
    .option('--json', 'with --extended, list them as JSON')
    .option('--lint <checks>', 'all or none', 'all')
    .action(async (files: string[], flags: MetricsFlags) => {
      process.exitCode = await (await import('./metrics-check.js')).checkMetrics(files, flags);
    });

  subcommand('web-config <files...>', 'check files for --web.config.file; exits with 1 on a fault', 'web.yml').action(
    async (files: string[]) => {
      process.exitCode = await (await import('./config-check.js')).checkWebConfigs(files);
    },
  );
}

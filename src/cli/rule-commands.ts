/**
 * `binnacle check rules`, `test rules` and `convert rules`. The first two have promtool's arguments and exit codes.
 * @module
 */

import type { Command } from 'commander';
import type { StartFleet } from '../rule-tests/simulated-fleet.js';
import { FEATURE_HELP } from './features.js';
import { collect, wordsIn } from './flags.js';
import { withExample } from './helpful-command.js';
import type * as Actions from './rule-actions.js';

/** The actions are loaded only when one is run, so that they do not slow the daemon's start. */
const actions = (): Promise<typeof Actions> => import('./rule-actions.js');

export const IGNORE_UNKNOWN = ['--ignore-unknown-fields', 'pass over keys that are not known'] as const;

/** As in promtool, the flag may stand before or after each word of the command. */
export function featuresOf(command: Command | null): string[] {
  const own = (command?.getOptionValue('enableFeature') as string[] | undefined) ?? [];
  return command ? [...featuresOf(command.parent), ...wordsIn(own)] : [];
}

export const withFeatures = (command: Command): Command =>
  command.option('--enable-feature <names>', FEATURE_HELP, collect);

/** Returns the command `check`, which has other subcommands too. */
export function declareRuleCommands(program: Command, startFleet: () => Promise<StartFleet>): Command {
  const rulesCommand = (verb: string, purpose: string, description: string, example: string): Command => {
    const parent = withExample(withFeatures(program.command(verb)), `rules ${example}`).description(purpose);
    return withExample(withFeatures(parent.command('rules')), example).description(description);
  };

  const checkRules = rulesCommand(
    'check',
    'find the faults in files',
    'check rule files; exits with 1 on a fault',
    'rules/*.yml',
  )
    .argument('[files...]', 'default: standard input')
    .option('--lint <checks>', 'any of all, duplicate-rules, none', 'duplicate-rules')
    .option('--lint-fatal', 'exit with 3 if the lint finds something')
    .option(...IGNORE_UNKNOWN)
    .action(async (files: string[], flags: Actions.CheckFlags, command: Command) => {
      process.exitCode = await (await actions()).runCheck(files, flags, featuresOf(command));
    });

  const junit = ['--junit <file>', 'also write the results there, as JUnit XML'] as const;
  rulesCommand(
    'test',
    'run unit tests',
    'run unit tests of rules and workflows; exits with 1 if any fails',
    'tests/*.yml',
  )
    .argument('<files...>')
    .option('--run <regex>', 'only the tests whose names match; may be repeated', collect)
    .option('--diff', 'show only what differs')
    .option('--debug', 'print the samples of each test')
    .option(...junit)
    .option(...IGNORE_UNKNOWN)
    .action(async (files: string[], _: unknown, command: Command) => {
      const flags = command.optsWithGlobals<Actions.TestFlags>();
      process.exitCode = await (await actions()).runTests(files, flags, featuresOf(command), startFleet);
    })
    .parent!.option(...junit);

  rulesCommand(
    'convert',
    'rewrite files in a newer form',
    'print rules of Prometheus 1.x as YAML',
    'old.rules > rules.yml',
  )
    .argument('<files...>')
    .option('--write', 'write each to its own name with .yml added, instead of printing them')
    .action(async (files: string[], { write }: { write?: boolean }, command: Command) =>
      (await actions()).runConvert(files, write === true, featuresOf(command)),
    );
  return checkRules.parent!;
}

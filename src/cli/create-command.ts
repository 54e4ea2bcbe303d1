/**
 * `binnacle workflow create <type>`: registers an app, with the flags of Relay's CLI.
 * @module
 */

import { type Command, InvalidArgumentError, Option } from 'commander';
import { ALL_DEVICES } from '../fleet/targets.js';
import { HOUR_MS } from '../model/duration.js';
import { badData } from '../model/errors.js';
import { plainPhrase } from '../workflows/triggers/gestures.js';
import { FREQUENCIES, WEEKDAYS } from '../workflows/triggers/recurrence.js';
import { adminClient, type AdminFlags, adminSubcommand, print } from './admin-command.js';
import { collect, collectPairs, count, parserFor } from './flags.js';
import { withExample } from './helpful-command.js';
import { printable } from './table.js';

type Pairs = Record<string, string>;

interface CreateFlags extends AdminFlags {
  readonly name: string;
  readonly uri?: string;
  readonly install?: string[];
  readonly installAll?: boolean;
  readonly installGroup?: string;
  readonly transient?: boolean;
  readonly hidden?: boolean;
  readonly arg?: Pairs;
  readonly boolean?: Pairs;
  readonly number?: Pairs;
  readonly absorb?: string[];
  readonly dryRun?: boolean;
}

interface TimerFlags extends Record<'trigger' | 'frequency', string> {
  readonly timezone?: string;
  readonly start?: string;
  readonly until?: string;
  readonly count?: number;
  readonly day?: string[];
  readonly interval: number;
}

const whole = parserFor(count(1e9));

function typedPairs(pattern: RegExp, expected: string): (text: string, earlier?: Pairs) => Pairs {
  return (text, earlier) => {
    if (!pattern.test(text.slice(text.indexOf('=') + 1))) throw new InvalidArgumentError(`Expected ${expected}.`);
    return collectPairs(text, earlier);
  };
}

/** The first choice is the default. */
const kinds = (help: string, ...choices: string[]): Option =>
  new Option('--trigger <kind>', help).choices(choices).default(choices[0]);

function nextFullHour(timeZone: string): string {
  try {
    return `${new Date(Date.now() + HOUR_MS).toLocaleString('sv', { timeZone }).replace(' ', 'T').slice(0, 13)}:00:00`;
  } catch {
    throw badData('--timezone: expected a time zone such as Europe/Berlin');
  }
}

function timerOf(flags: TimerFlags): object {
  const { trigger, start, frequency, interval, day, count: times, until } = flags;
  const timezone = flags.timezone ?? Intl.DateTimeFormat().resolvedOptions().timeZone;
  if (trigger === 'immediately') return { start_time: trigger };
  const first = { start_time: start ?? nextFullHour(timezone), timezone };
  if (trigger === 'schedule') return { ...first, count: 1 };
  const byweekday = day?.map((name) => (WEEKDAYS as readonly string[]).indexOf(name.toUpperCase()) + 1);
  if (byweekday?.includes(0)) throw badData(`--day: expected one of ${WEEKDAYS.join(', ')}`);
  return { ...first, frequency, interval, byweekday, count: times, until };
}

function registrationOf(flags: CreateFlags, trigger: object): object {
  const { name, uri, install = [], installAll, installGroup, transient = true, hidden = false, absorb } = flags;
  const typed = (pairs: Pairs | undefined, read: (text: string) => unknown): object =>
    Object.fromEntries(Object.entries(pairs ?? {}).map(([key, text]) => [key, read(text)]));
  const args = { ...flags.arg, ...typed(flags.boolean, (text) => text === 'true'), ...typed(flags.number, Number) };
  const rule = installAll ? ALL_DEVICES : installGroup;
  return {
    name,
    ...(rule === undefined ? { install } : { install_rule: rule }),
    options: { transient, hidden, absorb_triggers: absorb },
    config: { trigger: { ...trigger, start: { workflow: { uri, args } } } },
  };
}

async function create(flags: CreateFlags, trigger: object): Promise<void> {
  const registration = registrationOf(flags, trigger);
  if (flags.dryRun) return console.log(JSON.stringify(registration, undefined, 2));
  type Saved = { workflow_id: string; token?: string; warnings: string[] };
  const [saved] = await adminClient(flags).postBare<[Saved]>('/ibot/workflow', registration);
  const isIdle =
    !flags.install && !flags.installAll && !flags.installGroup && !('on_http' in trigger || 'on_timer' in trigger);
  for (const warning of [
    ...saved.warnings,
    ...(isIdle ? ['it is installed on no device; give --install or --install-all'] : []),
  ])
    console.error(`warning: ${printable(warning)}`);
  print(
    flags,
    saved,
    ({ workflow_id: id, token }) =>
      `Saved ${printable(flags.name)} as ${id}.${token ? ` Its token is shown only now: ${token}` : ''}`,
  );
}

export function declareCreateCommand(workflow: Command): void {
  const parent = withExample(
    workflow.command('create'),
    'phrase -n greeter -u ws://127.0.0.1:8080/hello -A --trigger hello',
  ).description("register or update an app, with the flags of Relay's CLI");
  const type = <Own>(name: string, cause: string, example: string, triggerOf: (flags: Own) => object): Command =>
    adminSubcommand(
      parent,
      name,
      `an app that ${cause} starts`,
      `-n greeter -u ws://127.0.0.1:8080/hello -A ${example}`,
    )
      .requiredOption('-n, --name <name>', "the workflow's name")
      .option('-u, --uri <uri>', "the app's WebSocket; without it the app connects to /ws/workflows/<name>")
      .addOption(
        new Option('-i, --install <id>', 'a device to install it on; may be repeated')
          .argParser(collect)
          .conflicts(['installAll', 'installGroup']),
      )
      .addOption(new Option('-A, --install-all', 'install it on every device').conflicts('installGroup'))
      .option('-G, --install-group <urn>', "install it on a group's devices; its name will do too")
      .option('-t, --transient', 'go on when the user leaves its channel (the default)')
      .option('--no-transient', 'end then instead')
      .option('-e, --hidden', 'hide its channel on its own device')
      .option('-a, --arg <name=text>', 'an argument; may be repeated, as may the next two', collectPairs)
      .option(
        '-b, --boolean <name=true|false>',
        'one that is true or false',
        typedPairs(/^(true|false)$/, 'name=true or name=false'),
      )
      .option('-r, --number <name=number>', 'one that is a number', typedPairs(/^-?\d+(\.\d+)?$/, 'name=number'))
      .option('--absorb <trigger>', 'on_call_request or on_incoming_call: a run that is there takes the call', collect)
      .option('-N, --dry-run', 'only print the registration')
      .option('-s, --subscriber-id <id>', 'has no effect: there is one account')
      .action((flags: CreateFlags & Own) => create(flags, triggerOf(flags)));
  type Kind = { trigger: string };

  type('phrase', 'a phrase', '--trigger hello', ({ trigger }: { trigger: string[] }) => ({
    on_phrases: trigger.map(plainPhrase),
  })).requiredOption('--trigger <phrase>', 'may be repeated', collect);
  type('button', 'the Talk button', '--trigger double', ({ trigger }: Kind) => ({
    on_button: `action_button_${trigger}_tap`,
  })).addOption(kinds('how many taps', 'single', 'double', 'triple'));
  type('http', 'a webhook', '', ({ trigger }: Kind) => ({ on_http: trigger })).addOption(kinds('the method', 'POST'));
  type(
    'nfc',
    'an NFC tag',
    '--label kitchen',
    ({ type: kind, category, label, matcher }: Pairs & { matcher?: Pairs }) => ({
      on_nfc: { type: kind, category, label, ...matcher },
    }),
  )
    .option('-c, --category <category>', 'only tags of this category')
    .option('-l, --label <label>', 'only tags with this label')
    .option('-m, --matcher <name=text>', 'only tags with this content; may be repeated', collectPairs)
    .addOption(new Option('--type <type>', 'of the tag').choices(['custom', 'user_profile']).default('custom'));
  type('battery', 'the battery', '--threshold 20', ({ trigger, threshold }: Kind & { threshold: number }) => ({
    [`on_battery_${trigger}`]: threshold,
  }))
    .addOption(kinds('the direction', 'discharge', 'charge'))
    .option('--threshold <percent>', 'the level that is crossed', parserFor(count(100)), 25);
  type('call', 'a call', '--trigger inbound', ({ trigger }: Kind) => ({
    [trigger === 'inbound' ? 'on_incoming_call' : 'on_call_request']: '.*',
  })).addOption(kinds('the direction', 'outbound', 'inbound'));
  type('event', "a device's event", '', ({ trigger }: Kind) => ({ on_device_event: trigger })).addOption(
    kinds("the event's code", 'emergency'),
  );
  type('timer', 'a timer', '--trigger repeat --start 2030-01-31T08:00:00 --day MO', (flags: TimerFlags) => ({
    on_timer: timerOf(flags),
  }))
    .addOption(kinds('when', 'immediately', 'schedule', 'repeat'))
    .option('--start <time>', 'the first time, as 2030-01-31T08:00:00 (default: the next full hour)')
    .option('-z, --timezone <zone>', "of the times (default: this machine's)")
    .addOption(new Option('-l, --until <time>', 'the last time').conflicts('count'))
    .option('-c, --count <count>', 'how many times', whole)
    .option('-d, --day <day>', 'MO to SU; may be repeated (default: any)', collect)
    .addOption(new Option('-f, --frequency <frequency>', 'the period').choices(FREQUENCIES).default('daily'))
    .option('-I, --interval <count>', 'every how many periods', whole, 1);
}

/**
 * `binnacle device …`: the registry of a running daemon.
 * @module
 */

import type { Command } from 'commander';
import type { DeviceEvent, Logged } from '../fleet/device-log.js';
import type { DeviceView } from '../fleet/device-view.js';
import { apiPath } from '../model/api.js';
import type { NewDevice } from '../workflows/fleet-api.js';
import { adminClient, type AdminFlags, adminSubcommand, print, printList } from './admin-command.js';
import type { ImportFlags } from './device-import.js';
import { collect, collectPairs, count, parserFor } from './flags.js';
import { withExample } from './helpful-command.js';
import { formatTable } from './table.js';

const PAGE_SIZE = 10_000;

interface Description extends AdminFlags {
  readonly name?: string;
  readonly model?: string;
  readonly tag?: Record<string, string>;
  readonly untag?: string[];
  readonly group?: string[];
}

const withDescription = (command: Command): Command =>
  command
    .option('--model <model>', 'the model, which decides what workflows apply')
    .option('--tag <name=value>', 'may be repeated', collectPairs)
    .option('--group <name>', 'may be repeated', collect);

const described = ({ name, model, tag, untag = [], group: groups }: Description): object => ({
  name,
  model,
  tags: { ...tag, ...Object.fromEntries(untag.map((each) => [each, null])) },
  groups,
});

const pairs = (map: Readonly<Record<string, string>>): string =>
  Object.entries(map)
    .map(([name, value]) => `${name}=${value}`)
    .join(', ');

const deviceText = (device: DeviceView): string =>
  formatTable([
    ['Id', device.id],
    ['Name', device.name],
    ['Model', device.model],
    ['Groups', device.groups.join(', ')],
    ['Tags', pairs(device.tags)],
    ['Status', pairs(device.status)],
    ['Alarms', device.alarms.join(', ')],
    ['Online', `${device.online ? 'yes' : 'no'}${device.revoked ? ', and its token is revoked' : ''}`],
    ['Health', `agent ${device.health.agent}, application ${device.health.application}`],
    ['Last heard', device.lastHeardAt ?? 'never'],
  ]);

/** The token alone goes to standard output, so that a script can take it. */
function printToken(flags: AdminFlags, data: { readonly token: string }, note: string): void {
  if (!flags.json) console.error(`${note}; it is shown only now:`);
  print(flags, data, ({ token }) => token);
}

async function list(
  flags: AdminFlags & Record<'model' | 'group' | 'alarm' | 'search', string | undefined> & { offline?: boolean },
): Promise<void> {
  const { model, group, alarm, search, offline } = flags;
  const filter = { model, group, alarm, search, online: offline ? 'false' : undefined, limit: String(PAGE_SIZE) };
  const devices: DeviceView[] = [];
  for (let asked = 0; devices.length === asked; asked += PAGE_SIZE)
    devices.push(...(await adminClient(flags).get<DeviceView[]>('devices', { ...filter, after: devices.at(-1)?.id })));
  printList(flags, devices, {
    ID: ({ id }) => id,
    NAME: ({ name }) => name,
    MODEL: (device) => device.model,
    ONLINE: ({ online }) => (online ? 'yes' : 'no'),
    AGENT: ({ health }) => health.agent,
    APPLICATION: ({ health }) => health.application,
    ALARMS: ({ alarms }) => alarms.join(', '),
  });
}

export function declareDeviceCommand(program: Command): void {
  const device = withExample(program.command('device'), 'show brewer-1').description(
    'list, add, show and import the devices of a running daemon',
  );

  adminSubcommand(device, 'list', 'list devices', '--group=Harbour --offline')
    .option('--model <model>', 'only those of this model')
    .option('--group <name>', 'only those in this group')
    .option('--alarm <name>', 'only those with this alarm set')
    .option('--search <text>', "only those with this in their id, their name or a tag's value")
    .option('--offline', 'only those that are offline')
    .action(list);

  withDescription(
    adminSubcommand(device, 'add <id>', 'add a device, and print its token', "brewer-1 --model='Baristamatic 2500'"),
  )
    .option('--name <name>', 'a name for people (default: the id)')
    .action(async (id: string, flags: Description) => {
      printToken(
        flags,
        await adminClient(flags).send<NewDevice>('POST', 'devices', { id, ...described(flags) }),
        "The device's token",
      );
    });

  adminSubcommand(device, 'show <id>', 'show a device', 'brewer-1').action(async (id: string, flags: AdminFlags) =>
    print(flags, await adminClient(flags).get<DeviceView>(apiPath`devices/${id}`), deviceText),
  );

  withDescription(
    adminSubcommand(
      device,
      'update <id>',
      'change a device; tags are merged, and groups replaced',
      'brewer-1 --tag floor=2',
    ),
  )
    .option('--name <name>', 'a name for people')
    .option('--untag <name>', 'remove a tag; may be repeated', collect)
    .action(async (id: string, flags: Description) =>
      print(
        flags,
        await adminClient(flags).send<DeviceView>('PATCH', apiPath`devices/${id}`, described(flags)),
        deviceText,
      ),
    );

  adminSubcommand(
    device,
    'delete <id>',
    'delete a device with its events and files; its samples and runs stay',
    'brewer-1',
  ).action((id: string, flags: AdminFlags) => adminClient(flags).send<void>('DELETE', apiPath`devices/${id}`));

  adminSubcommand(
    device,
    'import <file>',
    'add the devices of a CSV file, and print their tokens as CSV',
    'devices.csv > tokens.csv',
  )
    .option('--update', 'change the devices that exist already, instead of passing over them')
    .option('--encoding <name>', 'the code page of a file that is not Unicode, such as windows-1252')
    .action(async (file: string, flags: ImportFlags) =>
      (await import('./device-import.js')).importDevices(file, flags),
    );

  adminSubcommand(device, 'events <id>', "list a device's events, the newest first", 'brewer-1')
    .option('--limit <count>', 'how many', '50')
    .action(async (id: string, flags: AdminFlags & { limit: string }) =>
      printList(
        flags,
        await adminClient(flags).get<Logged<DeviceEvent>[]>(apiPath`devices/${id}/events`, { limit: flags.limit }),
        {
          TIME: ({ time }) => time,
          SEVERITY: ({ severity }) => String(severity),
          CODE: ({ code }) => code,
          TEXT: ({ text }) => text,
        },
      ),
    );

  adminSubcommand(device, 'rotate-token <id>', 'give a device a new token, which ends the old one', 'brewer-1').action(
    async (id: string, flags: AdminFlags) =>
      printToken(flags, await adminClient(flags).send('POST', apiPath`devices/${id}/token`), 'The new token'),
  );

  adminSubcommand(device, 'revoke-token <id>', 'shut a device out until it is given a new token', 'brewer-1').action(
    (id: string, flags: AdminFlags) => adminClient(flags).send<void>('DELETE', apiPath`devices/${id}/token`),
  );

  withDescription(
    adminSubcommand(device, 'enrolment-token', 'make a token with which devices register themselves', '--expires=7d'),
  )
    .option('--expires <duration>', 'how long it works (default: for good)')
    .option('--max-devices <count>', 'how many may use it (default: any number)', parserFor(count(1e9)))
    .action(async (flags: Description & { expires?: string; maxDevices?: number }) => {
      const settings = { ...described(flags), expires: flags.expires, maxDevices: flags.maxDevices };
      printToken(flags, await adminClient(flags).send('POST', 'enrolments', settings), 'The enrolment token');
    });
}

/**
 * `binnacle flow …`, for the flows of a running daemon, and `binnacle check flows`.
 * @module
 */

import { parse } from 'node:path';
import type { Command } from 'commander';
import { apiPath } from '../model/api.js';
import { readTextFile } from '../model/text-files.js';
import type { DocumentView, FlowView, SavedDocuments } from '../workflows/flows/views.js';
import { adminClient, type AdminFlags, adminSubcommand, print, printList } from './admin-command.js';
import { withExample } from './helpful-command.js';
import { printable } from './table.js';

async function apply(files: readonly string[], flags: AdminFlags): Promise<void> {
  const documents = files.map((file) => ({ name: parse(file).base, text: readTextFile(file) }));
  const saved = await adminClient(flags).send<SavedDocuments>('POST', 'flows/documents', { documents });
  for (const warning of saved.warnings) console.error(printable(warning));
  const lines = [
    ...documents.map(({ name }) => `Saved ${name}.`),
    ...saved.workflows.map((name) => `The workflow ${name} is deployed.`),
  ];
  print(flags, saved, () => lines.map(printable).join('\n'));
}

export function declareFlowCommands(program: Command, check: Command): void {
  withExample(check.command('flows'), 'flows/*.graphql')
    .description('check Things Graph definitions together; exits with 1 on an error')
    .argument('<files...>')
    .option('--complete', 'what the files use but do not define is an error, as it is on deployment')
    .action(async (files: string[], { complete }: { complete?: boolean }) => {
      // Loaded here so that it does not slow the daemon's start.
      process.exitCode = (await import('./flow-check.js')).checkFlows(files, complete === true);
    });

  const flow = withExample(program.command('flow'), 'list').description(
    'list, save and delete the flows of a running daemon',
  );
  adminSubcommand(flow, 'list', 'list flows', '').action(async (flags: AdminFlags) =>
    printList(flags, await adminClient(flags).get<FlowView[]>('flows'), {
      NAME: ({ name }) => name,
      PARAMETERS: ({ parameters }) => parameters.map(({ name }) => name).join(', '),
      URN: ({ id }) => id,
      FROM: ({ document }) => document,
    }),
  );
  adminSubcommand(flow, 'documents', 'list documents', '').action(async (flags: AdminFlags) =>
    printList(flags, await adminClient(flags).get<DocumentView[]>('flows/documents'), {
      NAME: ({ name }) => name,
      DEFINITIONS: ({ definitions }) => String(definitions.length),
      FROM: ({ saved }) => (saved ? 'the API' : 'a file'),
    }),
  );
  adminSubcommand(
    flow,
    'apply <files...>',
    'save documents under their file names, and start their deployments',
    'flows/*.graphql',
  ).action(apply);
  adminSubcommand(
    flow,
    'delete <document>',
    'delete a saved document, and stop its deployments',
    'door.graphql',
  ).action((name: string, flags: AdminFlags) =>
    adminClient(flags).send<void>('DELETE', apiPath`flows/documents/${name}`),
  );
}

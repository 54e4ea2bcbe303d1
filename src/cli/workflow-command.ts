/**
 * `binnacle workflow …`: the workflows of a running daemon.
 * @module
 */

import type { Command } from 'commander';
import { apiPath } from '../model/api.js';
import { BinnacleError, codeOf, messageOf } from '../model/errors.js';
import type { JsonObject } from '../model/json.js';
import { readBytes } from '../model/text-files.js';
import type { SavedWorkflow, WorkflowView } from '../workflows/fleet-api.js';
import type { DryRun } from '../workflows/triggers/dry-run.js';
import { adminClient, type AdminFlags, adminSubcommand, print, printList } from './admin-command.js';
import { declareCreateCommand } from './create-command.js';
import { collect, collectPairs, count, parserFor } from './flags.js';
import { withExample } from './helpful-command.js';
import { awaitRuns } from './run-command.js';
import { formatTable, printable } from './table.js';

interface StartFlags extends AdminFlags {
  readonly device?: string[];
  readonly group?: string;
  readonly model?: string;
  readonly arg?: Record<string, string>;
  readonly concurrency?: number;
  readonly maxFailures?: number;
  readonly wait?: boolean;
}

/** The daemon knows a file that it is sent only as "body". */
const sendFile = <Data>(flags: AdminFlags, path: string, file: string | undefined): Promise<Data> =>
  adminClient(flags)
    .send<Data>('POST', path, file === undefined ? undefined : readBytes(file))
    .catch((error: unknown) =>
      Promise.reject(
        new BinnacleError(
          codeOf(error),
          messageOf(error).replace(/^body(?=:)/gm, () => file!),
        ),
      ),
    );

async function show(name: string, flags: AdminFlags): Promise<void> {
  const [view, { stringify }] = await Promise.all([
    adminClient(flags).get<WorkflowView>(apiPath`workflows/${name}`),
    import('yaml'),
  ]);
  const written = Object.entries(view).filter(([key]) => !['version', 'file', 'nextRunAt'].includes(key));
  print(flags, view, () => stringify({ workflows: [Object.fromEntries(written)] }, { lineWidth: 0 }).trimEnd());
}

async function start(name: string, flags: StartFlags): Promise<void> {
  const { device: devices, group, model, arg: args, concurrency, maxFailures } = flags;
  const request = { devices, group, model, args, concurrency, maxFailures };
  const started = await adminClient(flags).send<{ runs: string[]; rollout: string }>(
    'POST',
    apiPath`workflows/${name}/runs`,
    request,
  );
  if (started.runs.length > 1)
    console.error(
      `Started ${started.runs.length} runs; to stop them: binnacle run cancel --rollout ${started.rollout}`,
    );
  if (flags.wait) await awaitRuns(flags, started.runs);
  else print(flags, started, ({ runs }) => runs.join('\n'));
}

function dryRunText({ examined, fired, matches }: DryRun): string {
  const rows = matches.map(({ device, message: { time, ...message }, outcome, error }) => [
    time,
    device,
    JSON.stringify(message),
    error ?? outcome,
  ]);
  const summary = `It would have fired on ${fired} of ${examined} recent messages.`;
  return rows.length === 0
    ? summary
    : `${formatTable([['TIME', 'DEVICE', 'MESSAGE', 'OUTCOME'], ...rows])}\n${summary}`;
}

export function declareWorkflowCommand(program: Command): void {
  const workflow = withExample(program.command('workflow'), 'list').description(
    'list, save, try and start the workflows of a running daemon',
  );

  adminSubcommand(workflow, 'list', 'list workflows', '').action(async (flags: AdminFlags) =>
    printList(flags, await adminClient(flags).get<WorkflowView[]>('workflows'), {
      NAME: ({ name }) => name,
      TRIGGER: ({ trigger }) => (trigger as JsonObject).type as string,
      MODEL: ({ model = '' }) => model as string,
      STEPS: ({ steps, flow }) => (steps ? String((steps as unknown[]).length) : flow ? 'flow' : 'app'),
      'NEXT RUN': ({ nextRunAt }) => nextRunAt ?? '',
      FROM: ({ file }) => file ?? 'the API',
    }),
  );

  declareCreateCommand(workflow);

  adminSubcommand(workflow, 'show <name>', 'print a workflow as YAML', 'pull-files').action(show);

  adminSubcommand(
    workflow,
    'apply <file>',
    'save the workflows of a file; runs in flight keep their version',
    'repairs.yml',
  ).action(async (file: string, flags: AdminFlags) => {
    const line = ({ name, token }: SavedWorkflow): string =>
      `Saved ${printable(name)}.${token ? ` Its token is shown only now: ${token}` : ''}`;
    const saved = await sendFile<SavedWorkflow[]>(flags, 'workflows', file);
    for (const warning of new Set(saved.flatMap(({ warnings }) => warnings)))
      console.error(`warning: ${printable(warning)}`);
    print(flags, saved, () => saved.map(line).join('\n'));
  });

  adminSubcommand(workflow, 'delete <name>', 'delete a saved workflow; runs in flight go on', 'pull-files').action(
    (name: string, flags: AdminFlags) => adminClient(flags).send<void>('DELETE', apiPath`workflows/${name}`),
  );

  adminSubcommand(
    workflow,
    'start <name>',
    'start runs, and print their ids',
    'pull-files --group=Harbour --concurrency=5 --wait',
  )
    .option('--device <id>', 'an id or a URN; may be repeated', collect)
    .option('--group <name>', "the group's devices")
    .option('--model <model>', 'all devices of the model, or only those among the others')
    .option('--arg <name=value>', 'an argument, as text; may be repeated', collectPairs)
    .option('--concurrency <count>', 'the most runs at a time', parserFor(count(1e9)))
    .option('--max-failures <count>', 'start no more after this many have failed', parserFor(count(1e9)))
    .option('--wait', 'wait for the end; exits with 1 unless all succeed')
    .action(start);

  adminSubcommand(
    workflow,
    'dry-run <name>',
    'show which recent messages its trigger would have fired on',
    'slow-motor --file=draft.yml',
  )
    .option('--file <path>', 'try the workflow in this file, which need not be saved')
    .action(async (name: string, flags: AdminFlags & { file?: string }) =>
      print(flags, await sendFile<DryRun>(flags, apiPath`workflows/${name}/dry-run`, flags.file), dryRunText),
    );

  adminSubcommand(workflow, 'rotate-token <name>', 'give an http trigger a new token, and print it', 'deploy').action(
    async (name: string, flags: AdminFlags) =>
      print(
        flags,
        await adminClient(flags).send<{ token: string }>('POST', apiPath`workflows/${name}/token`),
        ({ token }) => token,
      ),
  );
}

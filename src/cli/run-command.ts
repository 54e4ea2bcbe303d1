/**
 * `binnacle run …`: the runs of a running daemon.
 * @module
 */

import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { apiPath } from '../model/api.js';
import { formatDuration } from '../model/duration.js';
import { codeOf, messageOf } from '../model/errors.js';
import { isObject } from '../model/json.js';
import type { ExecutionView } from '../workflows/flows/views.js';
import type { RunView, StepView } from '../workflows/run-view.js';
import { adminClient, type AdminFlags, adminSubcommand, print, printList } from './admin-command.js';
import { withExample } from './helpful-command.js';
import { formatTable, printable } from './table.js';

const POLL_MS = 250;

const took = ({ startedAt, endedAt }: Pick<StepView, 'startedAt' | 'endedAt'>): string =>
  startedAt && endedAt ? formatDuration(Date.parse(endedAt) - Date.parse(startedAt)) : '';

/** What a step is about, in a few words. */
function subjectOf(step: StepView): string {
  const fields: Record<string, unknown> = { ...step };
  return (
    ['command', 'action', 'url', 'topic', 'expr', 'duration', 'path', 'name']
      .map((key) => fields[key])
      .find((value) => typeof value === 'string') ?? ''
  );
}

function outputText({ type, output }: StepView): string {
  if (output === null) return '';
  if (type !== 'run_command' || !isObject(output)) return JSON.stringify(output);
  return [output.stdout, output.stderr]
    .filter((text) => typeof text === 'string')
    .join('')
    .trimEnd();
}

function stepLines(step: StepView, i: number): string[] {
  const times = [
    step.startedAt && `from ${step.startedAt}`,
    step.until && `until ${step.until}`,
    took(step) && `took ${took(step)}`,
  ];
  const details = [
    ...step.retried.map(({ endedAt, error }) => `an attempt failed at ${endedAt}: ${error}`),
    ...(step.error ? [`error: ${step.error}`] : []),
    ...(outputText(step)
      ? outputText(step)
          .split('\n')
          .map((line) => `| ${line}`)
      : []),
  ];
  return [
    `${i + 1}. ${step.type} ${subjectOf(step)}`,
    ...[[step.state, ...times].filter(Boolean).join(', '), ...details].map((line) => `   ${line}`),
  ];
}

function flowLines({ steps, history = [] }: ExecutionView): string[] {
  const rows = steps.map((step) => [
    step.name,
    step.state,
    String(step.attempts),
    took(step),
    step.until ?? '',
    step.error ?? '',
  ]);
  return [
    formatTable([['STEP', 'STATE', 'ATTEMPTS', 'TOOK', 'UNTIL', 'ERROR'], ...rows]),
    '',
    ...history.map(({ timestamp, eventType, payload }) => printable(`${timestamp} ${eventType.padEnd(19)} ${payload}`)),
  ];
}

const stateOf = ({ state, held, steps }: RunView): string =>
  held ? 'held' : steps.some((step) => step.state === 'queued') ? 'queued' : state;

function runText(run: RunView): string {
  const facts = [
    ['Run', run.id],
    ['Workflow', `${run.workflow} (version ${run.version})`],
    ['Flow', run.flow?.id ?? ''],
    ['Device', run.device ?? ''],
    ['State', [stateOf(run), run.error].filter(Boolean).join(': ')],
    ['Trigger', JSON.stringify(run.trigger)],
    ['Arguments', Object.keys(run.args).length > 0 ? JSON.stringify(run.args) : ''],
    ['Retry of', run.retryOf ?? ''],
    ['Started', run.startedAt],
    ['Took', took(run)],
  ];
  return [
    formatTable(facts.filter(([, value]) => value !== '')),
    '',
    ...run.steps.flatMap(stepLines).map(printable),
    ...(run.flow ? flowLines(run.flow) : []),
    ...(run.app?.messages ?? []).map(({ time, from, text }) => printable(`${time} ${from.padEnd(6)} ${text}`)),
  ].join('\n');
}

const printRuns = (flags: AdminFlags, runs: readonly RunView[]): void =>
  printList(flags, runs, {
    RUN: ({ id }) => id,
    WORKFLOW: ({ workflow }) => workflow,
    DEVICE: ({ device }) => device ?? '',
    STATE: stateOf,
    STARTED: ({ startedAt }) => startedAt,
    TOOK: took,
    ERROR: ({ error }) => error ?? '',
  });

/** Prints the runs once they have ended, and sets the exit code by them. It outlasts a restart of the daemon. */
export async function awaitRuns(flags: AdminFlags, ids: readonly string[]): Promise<void> {
  const [client, ended]: [ReturnType<typeof adminClient>, RunView[]] = [adminClient(flags), []];
  let isAnswering = true;
  while (ended.length < ids.length) {
    const run = await client.get<RunView>(apiPath`runs/${ids[ended.length]!}`).catch((error: unknown) => {
      if (codeOf(error) !== 'unavailable') throw error;
      if (isAnswering) console.error(`Still waiting, and Ctrl-C cancels no run: ${printable(messageOf(error))}`);
    });
    if (run && !isAnswering) console.error('The daemon answers again.');
    isAnswering = run !== undefined;
    if (run && run.state !== 'running') ended.push(run);
    else await sleep(POLL_MS);
  }
  if (ended.length === 1 && !flags.json) console.log(runText(ended[0]!));
  else printRuns(flags, ended);
  if (ended.some(({ state }) => state !== 'succeeded')) process.exitCode = 1;
}

export function declareRunCommand(program: Command): void {
  const run = withExample(program.command('run'), 'list --workflow=pull-files --state=failed').description(
    'list, show, cancel and retry the runs of a running daemon',
  );

  adminSubcommand(run, 'list', 'list runs, the newest first', '--workflow=pull-files --state=failed')
    .option('--workflow <name>', 'only those of this workflow')
    .option('--device <id>', 'only those of this device')
    .option('--rollout <id>', 'only those that one request started')
    .option('--state <state>', 'running, succeeded, failed or cancelled')
    .option('--limit <count>', 'how many', '50')
    .action(
      async (flags: AdminFlags & Record<'workflow' | 'device' | 'rollout' | 'state' | 'limit', string | undefined>) => {
        const { workflow, device, rollout, state, limit } = flags;
        printRuns(flags, await adminClient(flags).get('runs', { workflow, device, rollout, state, limit }));
      },
    );

  adminSubcommand(run, 'show <id>', "show a run with each step's times, output and error", '"$run"').action(
    async (id: string, flags: AdminFlags) =>
      print(flags, await adminClient(flags).get<RunView>(apiPath`runs/${id}`), runText),
  );

  adminSubcommand(run, 'cancel <id>', 'cancel a run', '"$run"')
    .option('--rollout', "the id is a rollout's: cancel all of its runs")
    .action(async (id: string, flags: AdminFlags & { rollout?: boolean }) => {
      const client = adminClient(flags);
      if (!flags.rollout) return print(flags, await client.send<RunView>('POST', apiPath`runs/${id}/cancel`), runText);
      print(
        flags,
        await client.send<{ cancelled: number }>('POST', apiPath`rollouts/${id}/cancel`),
        ({ cancelled }) => `Cancelled ${cancelled}.`,
      );
    });

  adminSubcommand(run, 'retry <id>', 'start a new run from the step at which one ended', '"$run" --wait')
    .option('--from-start', 'do the steps that succeeded again too')
    .option('--wait', 'wait for the end; exits with 1 unless it succeeds')
    .action(async (id: string, flags: AdminFlags & { fromStart?: boolean; wait?: boolean }) => {
      const retry = await adminClient(flags).send<RunView>('POST', apiPath`runs/${id}/retry`, {
        fromStart: flags.fromStart,
      });
      if (flags.wait) await awaitRuns(flags, [retry.id]);
      else print(flags, retry, () => retry.id);
    });
}

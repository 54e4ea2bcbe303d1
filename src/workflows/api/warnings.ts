/**
 * What to tell someone who has saved a workflow that may not act as meant. None is a fault: a device may come later.
 * @module
 */

import { parseTarget } from '../../fleet/targets.js';
import { excerpt } from '../../model/errors.js';
import { aboutWorkflow, doubtsAbout } from '../doubts.js';
import type { Hosts } from '../fleet-api.js';
import { nextDueMs } from '../triggers/schedule.js';
import type { Workflow } from '../workflow.js';
import type { FleetParts } from './fleet-parts.js';

const plain = (model: string): string => model.toLowerCase().replaceAll(/\s/g, '');

async function emptyTargets(hosts: Hosts, workflow: Workflow): Promise<string[]> {
  const { devices: targets = 'none' } = workflow;
  if (targets === 'none') return [];
  const shares = await Promise.all(hosts.all.map((host) => host.call('selectOwn', [workflow, targets, undefined])));
  const known = new Set(shares.flatMap((share) => share.known));
  return targets.flatMap((text, position) =>
    known.has(position) || parseTarget(text).by === 'all'
      ? []
      : `${excerpt(text)} is the id or URN of no device so far`,
  );
}

function emptyModel({ model }: Workflow, models: readonly string[]): string[] {
  if (model === undefined || models.includes(model)) return [];
  const near = models.find((each) => plain(each) === plain(model));
  return [`${excerpt(model)} is the model of no device so far${near ? `; did you mean ${excerpt(near)}?` : ''}`];
}

/** The schedule is asked, since a timer that is due at once may have fired by now. */
const emptyTimer = ({ trigger }: Workflow, nowMs: number): string[] =>
  trigger.type === 'timer' && nextDueMs(trigger.schedule, undefined, nowMs) === undefined
    ? ['its timer has no time to come; check its start and end']
    : [];

/** Resolves to a list for each workflow. What only a host that is down could tell is left out. */
export async function warningsAbout({ hosts, now }: FleetParts, workflows: readonly Workflow[]): Promise<string[][]> {
  const clashes = (await Promise.all(hosts.all.map((host) => host.call('ownClashes', []).catch(() => [])))).flat();
  const models = await Promise.all(hosts.all.map((host) => host.call('ownCounts', ['models']))).then(
    (shares) => shares.flatMap((counts) => [...counts.keys()]),
    () => undefined,
  );
  return Promise.all(
    workflows.map(async (workflow) => {
      const own = clashes.filter((clash) => clash.workflows.includes(workflow.name));
      const idle = [
        ...emptyTimer(workflow, now()),
        ...(await emptyTargets(hosts, workflow).catch(() => [])),
        ...(models ? emptyModel(workflow, models) : []),
      ];
      return [
        ...new Set(own.map(({ text }) => text)),
        ...doubtsAbout(workflow),
        ...idle.map((text) => aboutWorkflow(workflow, text)),
      ];
    }),
  );
}

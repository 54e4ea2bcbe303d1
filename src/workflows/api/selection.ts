/**
 * Finds the devices that a request names, across all actor hosts.
 * @module
 */

import type { Device } from '../../fleet/device.js';
import { byId } from '../../fleet/device-view.js';
import type { Registry } from '../../fleet/registry.js';
import { parseTarget, TargetIndex } from '../../fleet/targets.js';
import { badData, BinnacleError, excerpt } from '../../model/errors.js';
import type { Hosts, Selection } from '../fleet-api.js';
import { scopeOf, type Workflow } from '../workflow.js';

/** One host's share. A group's members that the workflow does not apply to are left out. */
export function selectOwn(registry: Registry, workflow: Workflow, texts: readonly string[], model?: string): Selection {
  const targets = texts.map(parseTarget);
  const [index, appliesTo] = [new TargetIndex(targets), scopeOf(workflow)];
  const candidates: Iterable<Device> = targets.every(({ by }) => by === 'id')
    ? new Set(targets.flatMap(({ spellings }) => spellings.flatMap((id) => registry.find(id) ?? [])))
    : registry.all();
  const [chosen, known]: [Selection['chosen'][number][], Set<number>] = [[], new Set()];
  let outsider: string | undefined;
  for (const device of candidates) {
    const positions = index.positionsOf(device);
    for (const position of positions) known.add(position);
    if (positions.length === 0 || (model ?? device.model) !== device.model) continue;
    if (appliesTo(device)) chosen.push({ id: device.id, position: positions.reduce((a, b) => Math.min(a, b)) });
    else if (positions.some((position) => ['id', 'name'].includes(targets[position]!.by))) outsider = device.id;
  }
  return { chosen, known: [...known], outsider };
}

/** In the order of the targets, and within one by id. Throws rather than choose fewer devices than were named. */
export async function selectDevices(
  hosts: Hosts,
  workflow: Workflow,
  targets: readonly string[],
  model?: string,
): Promise<string[]> {
  const shares = await Promise.all(hosts.all.map((host) => host.call('selectOwn', [workflow, targets, model])));
  const known = new Set(shares.flatMap((share) => share.known));
  const unknown = targets.find((_, position) => !known.has(position));
  if (unknown !== undefined)
    throw new BinnacleError('not_found', `${excerpt(unknown)} names no device; GET /api/v1/devices lists them`);
  const outsider = shares.find((share) => share.outsider !== undefined)?.outsider;
  const chosen = shares.flatMap((share) => share.chosen).sort((a, b) => a.position - b.position || byId(a, b));
  if (outsider === undefined && chosen.length > 0) return chosen.map(({ id }) => id);
  const which = outsider === undefined ? 'any of these devices' : `the device ${excerpt(outsider)}`;
  throw badData(`the workflow ${excerpt(workflow.name)} does not apply to ${which}; check its model and devices`);
}

/**
 * Finds the devices that a request names, across all actor hosts.
 * @module
 */

import type { Device } from '../../fleet/device.js';
import { byId } from '../../fleet/device-view.js';
import { ALL_DEVICES, type DeviceRef, parseTarget, type Target, TargetIndex } from '../../fleet/targets.js';
import { badData, BinnacleError, excerpt } from '../../model/errors.js';
import type { Hosts, Selection } from '../fleet-api.js';
import type { Firing } from '../triggers/triggers.js';
import { NO_DEVICE, scopeOf, type Workflow } from '../workflow.js';
import type { FleetParts } from './fleet-parts.js';

type OwnDevices = Pick<FleetParts, 'registry' | 'handsets'>;

/** One host's devices that any of the targets name, each with the positions of those targets. */
export function* matchOwn(
  { registry, handsets }: OwnDevices,
  targets: readonly Target[],
): Generator<[Device, number[]]> {
  const index = new TargetIndex(targets);
  const candidates: Iterable<Device> = targets.every(({ by }) => by === 'id')
    ? new Set(targets.flatMap(({ spellings }) => spellings.flatMap((id) => registry.find(id) ?? [])))
    : registry.all();
  for (const device of candidates) {
    const positions = index.positionsOf(device, handsets.find(device.id)?.channels.open);
    if (positions.length > 0) yield [device, positions];
  }
}

export async function findDevices(hosts: Hosts, targets: readonly Target[]): Promise<DeviceRef[]> {
  return (await Promise.all(hosts.all.map((host) => host.call('findOwn', [targets])))).flat().sort(byId);
}

/** One host's share. A group's members that the workflow does not apply to are left out. */
export function selectOwn(own: OwnDevices, workflow: Workflow, texts: readonly string[], model?: string): Selection {
  const targets = texts.map(parseTarget);
  const appliesTo = scopeOf(workflow);
  const [chosen, known]: [Selection['chosen'][number][], Set<number>] = [[], new Set()];
  let outsider: string | undefined;
  for (const [device, positions] of matchOwn(own, targets)) {
    for (const position of positions) known.add(position);
    if ((model ?? device.model) !== device.model) continue;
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

/** An app chooses its devices itself, so it runs once: on its only device, or else on none. */
async function homeOfApp(hosts: Hosts, workflow: Workflow): Promise<string[]> {
  const shares = await Promise.all(
    hosts.all.map((host) => host.call('selectOwn', [workflow, [ALL_DEVICES], undefined])),
  );
  const [first, second] = shares.flatMap((share) => share.chosen);
  return [first && !second ? first.id : NO_DEVICE];
}

/** Without `deviceIds`, steps run on every device that they apply to. Resolves to the runs' ids. */
export async function fireOnAll(
  hosts: Hosts,
  firing: Firing,
  deviceIds: readonly string[] | undefined,
): Promise<string[]> {
  const chosen = deviceIds ?? (firing.workflow.app && (await homeOfApp(hosts, firing.workflow)));
  return (await Promise.all(hosts.all.map((host) => host.call('fireOwn', [firing, chosen])))).flat();
}

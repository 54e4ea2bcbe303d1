/**
 * Reads a workflow, and checks that its names and events fit together.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import { fold } from '../text/element.js';
import type { Faults } from '../text/faults.js';
import { parseElements } from '../text/parse.js';
import type { Named } from './definition.js';
import type { Reader } from './reader.js';
import { StepReader, type StepUses } from './steps.js';
import { readTriggers } from './triggers.js';
import type { ReadBody } from './types.js';

const MAX_STEPS = 200;

const namesOf = (all: readonly Named[]): Set<string> => new Set(all.map(({ name }) => fold(name)));

function checkNames(
  parameters: readonly Named[],
  variables: readonly Named[],
  steps: readonly StepUses[],
  reader: Reader,
): void {
  const [reads, assigns] = [steps.flatMap((step) => step.reads), steps.flatMap((step) => step.assigns)];
  const known = [...parameters, ...variables, ...assigns].map(({ name }) => name);
  reader.refuseUnknown(reads, [...known, 'systemConfig'], 'declare it as a parameter or a variable, or assign it');
  const [read, assigned] = [namesOf(reads), namesOf(assigns)];
  for (const { name, place } of parameters)
    if (!read.has(fold(name))) reader.faults.warn(place, `the parameter ${name} is never used`);
  for (const { name, place } of variables)
    if (read.has(fold(name)) && !assigned.has(fold(name)))
      reader.faults.warn(place, `nothing sets ${name}, so it is always null; give a step's activity out: "${name}"`);
}

function checkEvents(steps: readonly StepUses[], faults: Faults): void {
  const [awaits, publishes] = [steps.flatMap((step) => step.awaits), steps.flatMap((step) => step.publishes)];
  const [awaited, published] = [namesOf(awaits), namesOf(publishes)];
  for (const { name, place } of awaits)
    if (!published.has(fold(name)))
      faults.error(place, `nothing publishes ${excerpt(name)}; put it in a step's outEvent`);
  for (const { name, place, isRaised } of publishes)
    if (isRaised && !awaited.has(fold(name))) faults.warn(place, `no step waits for the event ${name}`);
}

function refuseCycles(steps: readonly StepUses[], faults: Faults): void {
  const published = new Map(steps.map((step) => [step, namesOf(step.publishes)]));
  const cleared = new Set<StepUses>();
  const visit = (step: StepUses, path: readonly StepUses[]): void => {
    if (cleared.has(step)) return;
    if (path.includes(step)) {
      const circle = [...path.slice(path.indexOf(step)), step].map(({ name }) => excerpt(name)).join(' waits for ');
      return faults.error(step.place, `${circle}; a step runs at most once, so break the cycle`);
    }
    const awaited = [...namesOf(step.awaits)];
    for (const other of steps)
      if (awaited.some((event) => published.get(other)!.has(event))) visit(other, [...path, step]);
    cleared.add(step);
  };
  for (const step of steps) visit(step, []);
}

export const readWorkflow: ReadBody<'workflow'> = (element, _, reader) => {
  const { faults } = reader;
  const { parameters } = element;
  const declared = element.child('variables')?.children() ?? [];
  reader.refuseTwins([...parameters, ...declared]);
  const written = element.child('steps')?.children('step') ?? [];
  if (written.length === 0) element.error(`${element.name} needs steps { step(name: "…") { … } }`);
  written[MAX_STEPS]?.error(`a flow has at most ${MAX_STEPS} steps; split it`);
  const readers = written.slice(0, MAX_STEPS).map((step) => new StepReader(step, reader));
  const [steps, uses] = [readers.flatMap((each) => each.read() ?? []), readers.map((each) => each.uses)];
  for (const [i, { name, place }] of uses.entries())
    if (uses.findIndex((other) => other.name === name) < i)
      faults.error(place, `there is already a step ${excerpt(name)}; rename one`);
  checkNames(parameters, declared, uses, reader);
  checkEvents(uses, faults);
  refuseCycles(uses, faults);

  const embedded = element.directive('triggers')?.text('definition');
  const holders = embedded ? parseElements(embedded, false, faults) : [];
  const triggers = holders.flatMap((holder) => readTriggers(holder, true, reader));
  for (const holder of holders) holder.warnOfUnread();
  return {
    parameters,
    variables: reader.typedFields(declared),
    steps,
    reads: uses.flatMap((step) => step.reads),
    triggers,
  };
};

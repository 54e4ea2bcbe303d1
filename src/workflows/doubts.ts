/**
 * What a workflow may say, but what fails or does nothing whenever a run gets there. Each gets a warning.
 * @module
 */

import { excerpt } from '../model/errors.js';
import { type Json, mapTexts } from '../model/json.js';
import { rootOf } from './conditions/env.js';
import { review } from './conditions/review.js';
import type { Step } from './steps/step.js';
import { expressionsIn, STEP_NAMES } from './steps/templates.js';
import type { Workflow } from './workflow.js';

export const aboutWorkflow = ({ name }: Workflow, text: string): string => `the workflow ${excerpt(name)}: ${text}`;

function expressionsOf(settings: object): string[] {
  const sources: string[] = [];
  mapTexts(settings as Json, (text) => sources.push(...expressionsIn(text)));
  return sources;
}

/** `earlier` is missing for a trigger's condition, which has none of a step's names. */
function doubtsIn(source: string, { trigger }: Workflow, earlier?: readonly Step[]): string[] {
  const { reads, misuse } = review(source, earlier ? STEP_NAMES : []);
  if (misuse !== undefined) return [`in ${excerpt(source)} at ${misuse}`];
  return reads.flatMap(({ name, field }) => {
    if (name === 'vars' && earlier?.every((step) => step.as !== field))
      return `vars.${field} is never set; no earlier step has "as: ${field}"`;
    const root = rootOf(name);
    return root && root !== 'device' && root !== trigger.type
      ? `${root}.${field} cannot be read, since its trigger is of the type ${trigger.type}`
      : [];
  });
}

export function doubtsAbout(workflow: Workflow): string[] {
  const { trigger, steps, flow } = workflow;
  const within = (part: string, sources: readonly (string | undefined)[], earlier?: readonly Step[]): string[] => {
    const doubts = sources.flatMap((source) => (source === undefined ? [] : doubtsIn(source, workflow, earlier)));
    return [...new Set(doubts)].map((doubt) => aboutWorkflow(workflow, `${part}: ${doubt}`));
  };
  return [
    ...within('its condition', 'condition' in trigger ? [trigger.condition] : []),
    ...steps.flatMap((step, i) => within(`step ${i + 1}`, [step.if, ...expressionsOf(step.action)], steps.slice(0, i))),
    ...within("its flow's args", expressionsOf(flow?.args ?? {}), []),
  ];
}

/**
 * How a workflow names its flow.
 * @module
 */

import * as z from 'zod';
import { shorthand } from '../../config/fields.js';
import { text } from '../../fleet/names.js';
import { badData } from '../../model/errors.js';
import { jsonObject } from '../../model/json.js';
import { entryOf } from '../../tdm/expressions/values.js';
import { MAX_ARGS_BYTES } from '../run.js';
import { withTemplates } from '../steps/step-schema.js';
import type { Trigger } from '../triggers/trigger.js';
import type { FlowUse } from './execution.js';

export const flowSchema = shorthand(
  'id',
  z.strictObject({ id: text, args: withTemplates(jsonObject(MAX_ARGS_BYTES)).optional() }),
);

/** Only a request can give a run the arguments that its workflow leaves out. */
export function checkFlowArgs(
  { definition: { name: flow, parameters }, args: given = {} }: FlowUse,
  trigger: Trigger,
): void {
  const names = parameters.map(({ name }) => name);
  const unknown = Object.keys(given).find((key) => !names.some((name) => name.toLowerCase() === key.toLowerCase()));
  if (unknown !== undefined) throw badData(`${flow} has no parameter ${unknown}; it has ${names.join(', ') || 'none'}`);
  const missing = parameters.find(
    ({ name, type }) => type.isRequired && type.default === undefined && entryOf(given, name) === undefined,
  );
  if (missing && trigger.type !== 'manual' && trigger.type !== 'http')
    throw badData(`${flow} needs ${missing.name}; give it under args`);
}

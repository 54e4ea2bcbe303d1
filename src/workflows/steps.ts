/**
 * The kinds of step: how each is written in a workflow file, and what it does.
 * @module
 */

import * as z from 'zod';
import { type Device, withAlarmCleared, withAlarmSet, withEntry } from '../fleet/device.js';
import { name, text } from '../fleet/names.js';

export type Step =
  | { readonly type: 'set_alarm' | 'clear_alarm'; readonly name: string }
  | { readonly type: 'set_tag'; readonly name: string; readonly value: string };

const kinds = z.strictObject({
  set_alarm: name.transform((alarm): Step => ({ type: 'set_alarm', name: alarm })).optional(),
  clear_alarm: name.transform((alarm): Step => ({ type: 'clear_alarm', name: alarm })).optional(),
  set_tag: z
    .strictObject({ name, value: text })
    .transform((tag): Step => ({ type: 'set_tag', ...tag }))
    .optional(),
});

/** A step is written as one key, which is its kind. */
export const stepSchema = kinds
  .refine(
    (step) => Object.keys(step).length === 1,
    `expected exactly one of ${Object.keys(kinds.shape).join(', ')}, with its value`,
  )
  .transform((step) => Object.values(step)[0]!);

/** Returns the device as the step leaves it. Throws if the step fails. */
export function applyStep(step: Step, device: Device, nowMs: number): Device {
  switch (step.type) {
    case 'set_alarm':
      return withAlarmSet(device, step.name, nowMs);
    case 'clear_alarm':
      return withAlarmCleared(device, step.name);
    case 'set_tag':
      return withEntry(device, 'tags', step.name, step.value);
  }
}

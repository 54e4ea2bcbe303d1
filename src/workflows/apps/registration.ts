/**
 * Turns a registration, as Relay's CLI and its `/ibot/workflow` route have it, into a workflow.
 * @module
 */

import { createHash } from 'node:crypto';
import * as z from 'zod';
import { segmentName } from '../../fleet/names.js';
import { groupUrn } from '../../fleet/targets.js';
import { badData, excerpt } from '../../model/errors.js';
import { type JsonObject, jsonObject } from '../../model/json.js';
import { formatTime } from '../../model/time.js';
import { checked } from '../../model/validation.js';
import { MAX_ARGS_BYTES } from '../run.js';
import { WEEKDAYS } from '../triggers/recurrence.js';
import type { Definition } from '../workflow.js';
import { parsedIfText } from './invocation.js';

const CALL_DIRECTIONS = { on_call_request: 'outbound', on_incoming_call: 'inbound' } as const;

const IMMEDIATELY = 'immediately';

const timer = z.object({
  start_time: z.string(),
  timezone: z.string().nullish(),
  frequency: z.string().nullish(),
  interval: z.number().nullish(),
  byweekday: z.array(z.int().min(1).max(7)).nullish(),
  count: z.number().nullish(),
  until: z.string().nullish(),
});

function timerOf({ start_time: at, byweekday, ...rest }: z.infer<typeof timer>, nowMs: number): object {
  if (at === IMMEDIATELY) return { at: formatTime(nowMs) };
  return rest.frequency
    ? { at, ...rest, weekdays: byweekday?.map((day) => WEEKDAYS[day - 1]) }
    : { at, timezone: rest.timezone };
}

const rule =
  <T>(schema: z.ZodType<T>, triggerOf: (value: T, nowMs: number) => object) =>
  (key: string, value: unknown, nowMs: number): object =>
    triggerOf(checked(z.object({ [key]: schema }), { [key]: value })[key]!, nowMs);

const battery = (direction: string): ReturnType<typeof rule> =>
  rule(z.coerce.number(), (threshold) => ({ type: 'battery', direction, threshold }));

const TRIGGERS: Readonly<Record<string, ReturnType<typeof rule>>> = {
  on_phrases: rule(z.array(z.string()), (phrases) => ({ type: 'phrase', phrases })),
  on_phrase: rule(z.string(), (phrase) => ({ type: 'phrase', phrases: [phrase] })),
  on_button: rule(z.string().regex(/^action_button_\w+_(tap|press)$/), (action) => ({
    type: 'button',
    taps: action.split('_')[2],
  })),
  on_http: rule(z.literal('POST'), () => ({ type: 'http' })),
  // Every tag is a custom one unless its content says otherwise.
  on_nfc: rule(jsonObject(MAX_ARGS_BYTES), ({ type, ...rest }) => ({
    type: 'nfc',
    match: type === 'custom' ? rest : { type, ...rest },
  })),
  on_battery_discharge: battery('discharge'),
  on_battery_charge: battery('charge'),
  on_call_request: rule(z.literal('.*'), () => ({ type: 'call', direction: CALL_DIRECTIONS.on_call_request })),
  on_incoming_call: rule(z.literal('.*'), () => ({ type: 'call', direction: CALL_DIRECTIONS.on_incoming_call })),
  on_device_event: rule(z.literal('emergency'), (code) => ({ type: 'event', condition: `event.code == "${code}"` })),
  on_timer: rule(timer, (value, nowMs) => ({ type: 'timer', ...timerOf(value, nowMs) })),
};

const start = z.object({
  workflow: z.object({ uri: z.string().nullish(), args: jsonObject(MAX_ARGS_BYTES).nullish() }),
});

const registrationSchema = z.object({
  workflow_id: z.string().nullish(),
  name: segmentName,
  install: z.array(z.string()).nullish(),
  install_rule: z.string().nullish(),
  options: z
    .object({
      transient: z.boolean().nullish(),
      hidden: z.boolean().nullish(),
      absorb_triggers: z.array(z.enum(['on_call_request', 'on_incoming_call'])).nullish(),
    })
    .nullish(),
  config: z.preprocess(parsedIfText, z.object({ trigger: z.looseObject({ start }) })),
});

export type Registration = z.infer<typeof registrationSchema>;

export const readRegistration = (input: unknown): Registration => checked(registrationSchema, input);

/** As the workflow would be written in a file. */
export function documentOf(
  { name, install, install_rule: installRule, options, config }: Registration,
  nowMs: number,
): object {
  const keys = Object.keys(config.trigger).filter((key) => key.startsWith('on_'));
  const [key = ''] = keys;
  if (keys.length !== 1 || !Object.hasOwn(TRIGGERS, key)) {
    const advice = /geofence|position/.test(key) ? '; for places, have the device send an event' : '';
    throw badData(
      `config.trigger: expected one of ${Object.keys(TRIGGERS).join(', ')}, got ${excerpt(keys.join())}${advice}`,
    );
  }
  const devices = [...(install ?? [])];
  if (installRule) devices.push(installRule.startsWith('urn:') ? installRule : groupUrn(installRule));
  const { transient, hidden, absorb_triggers: absorbed } = options ?? {};
  return {
    name,
    // A webhook that is installed nowhere may still name the device that it is for.
    devices: devices.length === 0 && key === 'on_http' ? undefined : devices,
    trigger: TRIGGERS[key]!(key, config.trigger[key], nowMs),
    app: {
      ...config.trigger.start.workflow,
      transient,
      hidden,
      absorb: absorbed?.map((each) => CALL_DIRECTIONS[each]),
    },
  };
}

export const workflowIdFor = (name: string): string =>
  `wf_${name.replace(/\W+/g, '')}_${createHash('sha256').update(name).digest('base64url').replace(/[-_]/g, '').slice(0, 22)}`;

/** A workflow that was written as YAML has no `on_…` key here. */
export function registrationOf({
  workflow: { name, devices, app },
  registration,
}: Definition): JsonObject & { workflow_id: string } {
  const { uri = null, args = {}, transient = true, hidden = false } = app ?? {};
  const derived = { name, install: Array.isArray(devices) ? devices : [], options: { transient, hidden } };
  return {
    workflow_id: workflowIdFor(name),
    ...(registration ?? { ...derived, config: { trigger: { start: { workflow: { uri, args } } } } }),
  };
}

/**
 * How each kind of trigger is written.
 * @module
 */

import * as z from 'zod';
import {
  checkedText,
  count,
  duration,
  flag,
  labelMap,
  oneOrMore,
  orFault,
  positiveDuration,
  shorthand,
} from '../../config/fields.js';
import { hashToken } from '../../fleet/tokens.js';
import { ALERT_NAME } from '../../model/alert.js';
import { MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { compileCondition } from '../conditions/condition.js';
import { conditionText } from '../steps/step-schema.js';
import { checkCron, checkTimeZone, parseInstant, type Schedule } from './schedule.js';
import type { Trigger } from './trigger.js';

const DEFAULT_MAX_AGE_MS = 5 * MINUTE_MS;
const MIN_TOKEN_LENGTH = 16;

const restraints = {
  condition: conditionText(compileCondition).optional(),
  cooldown: duration.optional(),
  max_concurrent: count.refine((n) => n > 0, 'must be at least 1').optional(),
};

const written = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('manual') }),
  z.strictObject({
    type: z.enum(['metric', 'event', 'status']),
    ...restraints,
    edge: flag.default(false),
    max_age: duration.default(DEFAULT_MAX_AGE_MS),
  }),
  z.strictObject({
    type: z.literal('alert'),
    alertname: z.string().min(1).optional(),
    labels: labelMap.default({}),
    state: oneOrMore(z.array(z.enum(['firing', 'resolved'])).min(1)).default(['firing']),
    device_label: z.string().min(1).default('device'),
    all_devices: flag.default(false),
    ...restraints,
  }),
  z.strictObject({ type: z.literal('silence'), after: positiveDuration, ...restraints }),
  z.strictObject({
    type: z.literal('http'),
    token: z
      .string()
      .min(MIN_TOKEN_LENGTH, `must have at least ${MIN_TOKEN_LENGTH} characters`)
      .regex(/^[\x21-\x7e]*$/, 'must be one word of printable ASCII')
      .optional(),
    ...restraints,
  }),
  z.strictObject({
    type: z.literal('timer'),
    at: z.string().optional(),
    every: duration.refine((ms) => ms >= SECOND_MS, 'must be at least 1s').optional(),
    cron: checkedText(checkCron, z.string().max(256)).optional(),
    timezone: checkedText(checkTimeZone).optional(),
    ...restraints,
  }),
]);

type Written = z.infer<typeof written>;

function scheduleOf({ at, every, cron, timezone }: Extract<Written, { type: 'timer' }>): Schedule {
  if ([at, every, cron].filter((each) => each !== undefined).length !== 1)
    throw new Error('expected exactly one of at, every and cron');
  if (at !== undefined) return { type: 'once', atMs: parseInstant(at, timezone) };
  return cron === undefined
    ? { type: 'interval', everyMs: every! }
    : { type: 'cron', cron, timeZone: timezone ?? 'UTC' };
}

function triggerOf(trigger: Written): Trigger {
  if (trigger.type === 'manual') return trigger;
  const common = { condition: trigger.condition, cooldownMs: trigger.cooldown, maxConcurrent: trigger.max_concurrent };
  switch (trigger.type) {
    case 'alert': {
      const { alertname, state: states, device_label: deviceLabel, all_devices: isForAllDevices } = trigger;
      const labels = { ...trigger.labels, ...(alertname && { [ALERT_NAME]: alertname }) };
      return { type: 'alert', ...common, states, labels, deviceLabel, isForAllDevices };
    }
    case 'silence':
      return { type: 'silence', ...common, afterMs: trigger.after };
    case 'http':
      return { type: 'http', ...common, tokenHash: trigger.token && hashToken(trigger.token) };
    case 'timer':
      return { type: 'timer', ...common, schedule: scheduleOf(trigger) };
    default:
      return { type: trigger.type, ...common, maxAgeMs: trigger.max_age, isEdge: trigger.edge };
  }
}

export const triggerSchema = shorthand(
  'type',
  written.transform((trigger, context) => orFault(context, () => triggerOf(trigger))),
);

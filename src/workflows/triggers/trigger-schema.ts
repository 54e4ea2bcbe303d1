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
import { buttonName, TAPS, tapsName } from '../../fleet/handset/presses.js';
import { name, text } from '../../fleet/names.js';
import { hashToken, MIN_TOKEN_LENGTH } from '../../fleet/tokens.js';
import { ALERT_NAME } from '../../model/alert.js';
import { MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { compileCondition } from '../conditions/condition.js';
import { conditionText } from '../steps/step-schema.js';
import { plainPhrase } from './gestures.js';
import { FREQUENCIES, MAX_COUNT, WEEKDAYS } from './recurrence.js';
import { checkCron, checkTimeZone, parseInstant, type Schedule, wallTimeOf } from './schedule.js';
import type { Trigger } from './trigger.js';

const DEFAULT_MAX_AGE_MS = 5 * MINUTE_MS;
const MAX_PHRASES = 100;

const atLeastOne = count.refine((n) => n > 0, 'must be at least 1');

const restraints = {
  condition: conditionText(compileCondition).optional(),
  cooldown: duration.optional(),
  max_concurrent: atLeastOne.optional(),
};

const ofMessages = { ...restraints, max_age: duration.default(DEFAULT_MAX_AGE_MS) };

const phrase = text.transform(plainPhrase).refine((words) => words !== '', 'must have a word');

const written = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('manual') }),
  z.strictObject({
    type: z.enum(['metric', 'event', 'status']),
    ...ofMessages,
    edge: flag.default(false),
  }),
  z.strictObject({
    type: z.literal('phrase'),
    phrases: oneOrMore(z.array(phrase).min(1).max(MAX_PHRASES)),
    ...ofMessages,
  }),
  z.strictObject({
    type: z.literal('button'),
    button: name.transform(buttonName).default('action'),
    taps: z.string().transform(tapsName).pipe(z.enum(TAPS)).default('single'),
    ...ofMessages,
  }),
  z.strictObject({ type: z.literal('nfc'), uid: name.optional(), match: labelMap.default({}), ...ofMessages }),
  z.strictObject({
    type: z.literal('battery'),
    direction: z.enum(['discharge', 'charge']).default('discharge'),
    threshold: count.refine((n) => n <= 100, 'must be at most 100'),
    ...ofMessages,
  }),
  z.strictObject({ type: z.literal('call'), direction: z.enum(['inbound', 'outbound']), ...restraints }),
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
    frequency: z.enum(FREQUENCIES).optional(),
    interval: atLeastOne.refine((n) => n <= MAX_COUNT, `must be at most ${MAX_COUNT}`).optional(),
    weekdays: oneOrMore(z.array(z.enum(WEEKDAYS)).min(1)).optional(),
    count: atLeastOne.refine((n) => n <= MAX_COUNT, `must be at most ${MAX_COUNT}`).optional(),
    until: z.string().optional(),
    ...restraints,
  }),
]);

type Written = z.infer<typeof written>;

function repeatsOf({
  at,
  timezone,
  frequency,
  interval = 1,
  weekdays,
  count: times,
  until,
}: Extract<Written, { type: 'timer' }>): Schedule {
  if (at === undefined || frequency === undefined)
    throw new Error('a timer that repeats by the calendar needs at and frequency');
  const timeZone = timezone ?? 'UTC';
  const rule = {
    firstWallMs: wallTimeOf(parseInstant(at, timezone), timeZone),
    frequency,
    interval,
    weekdays,
    count: times,
  };
  return { type: 'calendar', rule, timeZone, untilMs: until === undefined ? undefined : parseInstant(until, timezone) };
}

function scheduleOf(timer: Extract<Written, { type: 'timer' }>): Schedule {
  const { at, every, cron, timezone } = timer;
  if ([at, every, cron].filter((each) => each !== undefined).length !== 1)
    throw new Error('expected exactly one of at, every and cron');
  if (timer.frequency ?? timer.interval ?? timer.weekdays ?? timer.count ?? timer.until) return repeatsOf(timer);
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
    case 'call':
      return { type: 'call', ...common, direction: trigger.direction, maxAgeMs: DEFAULT_MAX_AGE_MS };
    case 'phrase':
    case 'button':
    case 'nfc':
    case 'battery': {
      const { condition: _, cooldown: __, max_concurrent: ___, max_age: maxAgeMs, ...own } = trigger;
      return { ...own, ...common, maxAgeMs };
    }
    default:
      return { type: trigger.type, ...common, maxAgeMs: trigger.max_age, isEdge: trigger.edge };
  }
}

export const triggerSchema = shorthand(
  'type',
  written.transform((trigger, context) => orFault(context, () => triggerOf(trigger))),
);

/**
 * The `mqtt` section of the configuration file.
 * @module
 */

import * as z from 'zod';
import { badData } from '../model/errors.js';
import { parseListenAddress } from '../model/listening.js';
import { checkedText, flag, parsedText } from './fields.js';

export const DEVICE_LEVEL = '{device}';
export const METRIC_LEVEL = '{metric}';

const MAX_PATTERNS = 1000;
const MAX_LEVELS = 32;

const pattern = (...placeholders: string[]): z.ZodString =>
  checkedText((text) => {
    const levels = text.split('/');
    const isWhole = (level: string, i: number): boolean =>
      level === '+' ||
      (level === '#' && i === levels.length - 1) ||
      (placeholders.includes(level) && levels.indexOf(level) === i);
    if (levels.length > MAX_LEVELS) throw badData(`has more than ${MAX_LEVELS} levels`);
    if (levels.some((level, i) => /[+#{}\0]/.test(level) && !isWhole(level, i)))
      throw badData(
        `"+", ${placeholders.join(', ')} and a last "#" must each be a whole level, as in tele/{device}/SENSOR`,
      );
  }, z.string().min(1).max(1024));

const mapping = z
  .strictObject({
    topic: pattern(DEVICE_LEVEL, METRIC_LEVEL),
    device: z.string().min(1).optional(),
    metric: z.string().min(1).optional(),
    prefix: z.string().default(''),
    register: flag.default(false),
    model: z.string().optional(),
  })
  .refine(
    ({ topic, device }) => topic.includes(DEVICE_LEVEL) !== (device !== undefined),
    `needs either ${DEVICE_LEVEL} in its topic or a device, but not both`,
  );

const brokerUrl = checkedText((text) => {
  if (!/^(mqtts?|wss?):\/\//.test(text) || !URL.canParse(text))
    throw badData('expected a URL such as mqtt://127.0.0.1:1883');
  if (new URL(text).username || new URL(text).password)
    throw badData('must not hold a user; set username and password');
});

export const mqttSchema = z.strictObject({
  listen: parsedText('host:port, such as 127.0.0.1:1883', parseListenAddress).optional(),
  client: z
    .strictObject({
      url: brokerUrl,
      client_id: z.string().min(1).optional(),
      username: z.string().optional(),
      password: z.string().optional(),
      password_file: z.string().optional(),
      ca_file: z.string().optional(),
    })
    .optional(),
  topic_prefix: z
    .string()
    .max(128)
    .regex(/^[\w.-]+(\/[\w.-]+){0,7}$/, 'expected plain levels, such as site1/binnacle')
    .default('binnacle'),
  device_topics: z
    .array(pattern(DEVICE_LEVEL).refine((text) => text.includes(DEVICE_LEVEL), `needs ${DEVICE_LEVEL}`))
    .max(MAX_PATTERNS)
    .default([]),
  mappings: z.array(mapping).max(MAX_PATTERNS).default([]),
});

export type MqttSection = z.infer<typeof mqttSchema>;

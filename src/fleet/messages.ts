/**
 * What devices send, and what they are sent.
 * @module
 */

import * as z from 'zod';
import { badData, excerpt } from '../model/errors.js';
import { isObject, type Json, json, type JsonObject, whyNotJson } from '../model/json.js';
import { MAX_TIME_MS, parseRfc3339 } from '../model/time.js';
import { describeFault, validate } from '../model/validation.js';
import type { Topic } from './contacts.js';
import { isName, mapOf, MAX_TEXT_LENGTH, name, text } from './names.js';

export const MAX_MESSAGES = 10_000;
/** Of a request's body, a WebSocket's message or an MQTT payload. */
export const MAX_BODY_BYTES = 4 * 1024 * 1024;
export const MAX_OUTPUT_BYTES = 512 * 1024;
const MAX_LABELS = 32;

export type MessageId = string | number;

const isMessageId = (id: unknown): id is MessageId => (typeof id === 'string' ? isName(id) : Number.isSafeInteger(id));

const messageId = z.custom<MessageId>(isMessageId, 'expected a whole number, or text of 1 to 128 characters');

const time = z.unknown().transform((input, context) => {
  const timeMs = typeof input === 'string' ? parseRfc3339(input) : input instanceof Date ? input.getTime() : input;
  if (typeof timeMs === 'number' && Math.abs(timeMs) <= MAX_TIME_MS) return Math.round(timeMs) + 0;
  context.addIssue({ code: 'custom', message: 'expected Unix milliseconds, or RFC 3339 such as 2030-01-31T12:00:00Z' });
  return z.NEVER;
});

const extraLabels = mapOf(text, MAX_LABELS).refine(
  (labels) => Object.keys(labels).every((label) => label !== 'device' && !label.startsWith('__')),
  'cannot set "device", which comes from the token, or a label that starts with "__"',
);

const mayBeRounded = (input: unknown): boolean => Number.isInteger(input) && !Number.isSafeInteger(input);

/** Numbers and booleans stand for their text. */
const asText = (schema: z.ZodString): z.ZodType<string> =>
  z
    .unknown()
    .refine((input) => !mayBeRounded(input), 'is too long a number to keep its digits; send it as text')
    .transform((input) => (typeof input === 'number' || typeof input === 'boolean' ? String(input) : input))
    .pipe(schema);

const common = { time: time.optional(), id: messageId.optional() };

/** Fields that are not known here are ignored, so that a newer device can talk to an older daemon. */
const SCHEMAS = {
  metric: z.object({
    type: z.literal('metric'),
    label: name,
    value: z.number(),
    labels: extraLabels.optional(),
    ...common,
  }),
  event: z.object({
    type: z.literal('event'),
    code: asText(name),
    text: text.default(''),
    severity: z.number().default(0),
    ...common,
  }),
  status: z.object({ type: z.literal('status'), name, value: asText(text), ...common }),
  heartbeat: z.object({ type: z.literal('heartbeat'), ...common }),
  phrase: z.object({ type: z.literal('phrase'), text, ...common }),
  button: z.object({ type: z.literal('button'), button: name, taps: asText(name).default('1'), ...common }),
  navigate: z.object({ type: z.literal('navigate'), to: name, ...common }),
  nfc: z.object({ type: z.literal('nfc'), uid: name, payload: json(MAX_TEXT_LENGTH).optional(), ...common }),
  battery: z.object({
    type: z.literal('battery'),
    percent: z.number().min(0).max(100),
    charging: z.boolean().default(false),
    ...common,
  }),
  health: z.object({ type: z.literal('health'), version: name, spoolBytes: z.number(), ...common }),
  result: z.object({
    type: z.literal('result'),
    ...common,
    id: messageId,
    ok: z.boolean(),
    output: z.custom<Json>().optional(),
    error: z.unknown().optional(),
    unknown: z.boolean().optional(),
  }),
};

export type Message = z.infer<(typeof SCHEMAS)[keyof typeof SCHEMAS]>;
export type MessageOf<Type extends Message['type']> = Extract<Message, { type: Type }>;

export type ToDevice =
  | { readonly type: 'ack' | 'cancel'; readonly id: MessageId }
  | { readonly type: 'error'; readonly id?: MessageId | undefined; readonly error: string }
  | { readonly type: 'command'; readonly id: string; readonly action: string; readonly args: JsonObject }
  | { readonly type: 'channels'; readonly active: JsonObject | null; readonly names: readonly string[] }
  | { readonly type: 'call'; readonly state: 'idle' }
  | {
      readonly type: 'call';
      readonly state: 'ringing' | 'connected';
      readonly callId: string;
      readonly direction: string;
      readonly peer: { readonly id: string; readonly name: string };
      readonly rings: boolean;
    };

/** How the daemon ends a device's WebSocket. */
export const CLOSE_CODES = { stopping: 1001, unavailable: 1013, revoked: 4001, replaced: 4002 } as const;

export interface Refusal {
  readonly id?: MessageId | undefined;
  readonly error: string;
}

export interface Batch {
  readonly messages: readonly Message[];
  readonly refusals: readonly Refusal[];
}

/** How a command ended. */
export interface Outcome {
  readonly output?: Json | undefined;
  /** Missing on success. */
  readonly error?: string | undefined;
  /** The device may or may not have acted. */
  readonly isUnknown?: boolean | undefined;
}

/** A result with a faulty output is still an answer, and refusing it would leave its run waiting. */
export function outcomeOf({ ok, output, error, unknown }: MessageOf<'result'>): Outcome {
  const fault = whyNotJson(output, MAX_OUTPUT_BYTES);
  if (fault) return { error: `the device answered, but its output ${fault}`, isUnknown: ok || unknown };
  if (ok) return { output };
  const cause = isObject(error) ? error.message : error;
  const said = typeof cause === 'string' && cause !== '' ? cause : 'the device reported a failure';
  return { output, error: said.slice(0, MAX_TEXT_LENGTH), isUnknown: unknown };
}

/** The name under which a message is ordered among its device's others. */
export function topicOf(message: Message): Topic {
  switch (message.type) {
    case 'metric':
      return ['metric', message.label];
    case 'heartbeat':
      return ['metric', 'heartbeat'];
    case 'battery':
      return ['metric', 'battery_percent'];
    case 'status':
      return ['status', message.name];
    case 'event':
      return ['event', message.code];
    default:
      return ['event', message.type];
  }
}

/** Most messages are such, and the schema takes several times as long to find nothing wrong with one. */
function plainMetric({ type, label, value, labels, time, id }: Readonly<Record<string, unknown>>): Message | undefined {
  if (type !== 'metric' || labels !== undefined || typeof label !== 'string' || !isName(label)) return undefined;
  if (typeof value !== 'number' || !Number.isFinite(value) || (id !== undefined && !isMessageId(id))) return undefined;
  const isPlainTime =
    time === undefined || (Number.isInteger(time) && (time as number) > 0 && (time as number) <= MAX_TIME_MS);
  return isPlainTime ? { type, label, value, time: time as number | undefined, id } : undefined;
}

/** Returns the cause if the message is not valid. */
function readMessage(fields: unknown): Message | string {
  if (!isObject(fields)) return 'expected a JSON object';
  const plain = plainMetric(fields);
  if (plain) return plain;
  const { type } = fields;
  if (typeof type !== 'string' || !Object.hasOwn(SCHEMAS, type)) {
    return `type: expected ${Object.keys(SCHEMAS).join(', ')}; got ${typeof type === 'string' ? excerpt(type) : 'no text'}`;
  }
  // `name` and `label` stand for each other.
  const aliased = { label: fields.name, name: fields.label, ...fields };
  const result = validate<Message>(SCHEMAS[type as keyof typeof SCHEMAS], aliased);
  return 'faults' in result ? describeFault(result.faults[0]!) : result.value;
}

/** Reads one message or an array of them, but for any that `passOver` picks. Each is judged by itself. */
export function readBatch(content: unknown, passOver?: (input: unknown) => boolean): Batch {
  const inputs: unknown[] = Array.isArray(content) ? content : [content];
  if (inputs.length > MAX_MESSAGES) {
    throw badData(`the body has ${inputs.length} messages, and the limit is ${MAX_MESSAGES}; send smaller batches`);
  }
  const messages: Message[] = [];
  const refusals: Refusal[] = [];
  inputs.forEach((input, i) => {
    if (passOver?.(input)) return;
    const message = readMessage(input);
    const id = isObject(input) && isMessageId(input.id) ? input.id : undefined;
    if (typeof message === 'string') refusals.push({ id, error: `message ${i + 1}: ${message}` });
    else messages.push(message);
  });
  return { messages, refusals };
}

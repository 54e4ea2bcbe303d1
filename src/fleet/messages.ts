/**
 * What devices send.
 * @module
 */

import * as z from 'zod';
import { badData, excerpt } from '../model/errors.js';
import { parseJson } from '../model/text.js';
import { parseRfc3339 } from '../model/time.js';
import { describeFault, validate } from '../model/validation.js';
import { name, text, textMap } from './names.js';

export const MAX_MESSAGES = 10_000;
const MAX_LABELS = 32;

const time = z.unknown().transform((input, context) => {
  const timeMs = typeof input === 'string' ? parseRfc3339(input) : input;
  if (typeof timeMs === 'number' && Number.isSafeInteger(Math.round(timeMs))) return Math.round(timeMs) + 0;
  context.addIssue({ code: 'custom', message: 'expected Unix milliseconds, or RFC 3339 such as 2030-01-31T12:00:00Z' });
  return z.NEVER;
});

const common = {
  time: time.optional(),
  id: z.preprocess((id) => (Number.isSafeInteger(id) ? String(id) : id), name).optional(),
};

const extraLabels = textMap(MAX_LABELS).refine(
  (labels) => Object.keys(labels).every((label) => label !== 'device' && !label.startsWith('__')),
  'cannot set "device", which comes from the token, or a label that starts with "__"',
);

/** Fields that are not known here are ignored, so that a newer device can talk to an older daemon. */
const SCHEMAS = {
  metric: z.object({
    type: z.literal('metric'),
    label: name,
    value: z.number(),
    labels: extraLabels.optional(),
    ...common,
  }),
  status: z.object({ type: z.literal('status'), name, value: text, ...common }),
  heartbeat: z.object({ type: z.literal('heartbeat'), ...common }),
};

export type Message = z.infer<(typeof SCHEMAS)[keyof typeof SCHEMAS]>;

/** Returns the cause if the message is not valid. */
function readMessage(input: unknown): Message | string {
  if (typeof input !== 'object' || input === null || Array.isArray(input)) return 'expected a JSON object';
  const fields = input as Record<string, unknown>;
  const { type } = fields;
  if (typeof type !== 'string' || !Object.hasOwn(SCHEMAS, type)) {
    return `type: expected ${Object.keys(SCHEMAS).join(', ')}; got ${typeof type === 'string' ? excerpt(type) : 'no text'}`;
  }
  // `name` and `label` stand for each other.
  const aliased = { label: fields.name, name: fields.label, ...fields };
  const result = validate<Message>(SCHEMAS[type as keyof typeof SCHEMAS], aliased);
  return 'faults' in result ? describeFault(result.faults[0]!) : result.value;
}

/** Reads one message or an array of them. Each is judged by itself: `faults` names those that were left out. */
export function parseMessages(body: Uint8Array): { messages: Message[]; faults: string[] } {
  const json = parseJson(body);
  const inputs: unknown[] = Array.isArray(json) ? json : [json];
  if (inputs.length > MAX_MESSAGES) {
    throw badData(`the body has ${inputs.length} messages, and the limit is ${MAX_MESSAGES}; send smaller batches`);
  }
  const results = inputs.map(readMessage);
  return {
    messages: results.filter((result) => typeof result !== 'string'),
    faults: results.flatMap((result, i) => (typeof result === 'string' ? `message ${i + 1}: ${result}` : [])),
  };
}

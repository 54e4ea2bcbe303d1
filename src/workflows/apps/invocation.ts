/**
 * Reads the request with which Relay's SDKs trigger a workflow. Each writes it in a way of its own, some parts as text.
 * @module
 */

import * as z from 'zod';
import { type JsonObject, jsonObject } from '../../model/json.js';
import { checked } from '../../model/validation.js';
import { MAX_ARGS_BYTES } from '../run.js';

export function parsedIfText(input: unknown): unknown {
  try {
    return typeof input === 'string' ? (JSON.parse(input) as unknown) : input;
  } catch {
    return input;
  }
}

const listOf = (given: unknown): unknown => (typeof given === 'string' ? (given.match(/[^\s,[\]'"]+/g) ?? []) : given);

function javaEntry(text: string): [string, string][] {
  const [, key, value] = /^[\s{]*([^\s{=][^=]*)=([^}]*)/.exec(text) ?? [];
  return key === undefined ? [] : [[key, value!]];
}

/** As Java prints one: `{a=1, b=2}`. */
const javaMap = (given: unknown): unknown =>
  typeof given === 'string' && /^\{.*\}$/s.test(given)
    ? Object.fromEntries(given.split(',').flatMap(javaEntry))
    : given;

const invocationSchema = z.object({
  action: z.literal('invoke').optional(),
  action_args: z.preprocess(
    (given) => javaMap(parsedIfText(given)) || undefined,
    jsonObject(MAX_ARGS_BYTES).optional(),
  ),
  target_device_ids: z.preprocess(listOf, z.array(z.string()).max(10_000).nullish()),
});

export function readInvocation(input: unknown): { args: JsonObject; deviceIds: string[] } {
  const { action_args: args = {}, target_device_ids: deviceIds } = checked(invocationSchema, input);
  return { args, deviceIds: deviceIds ?? [] };
}

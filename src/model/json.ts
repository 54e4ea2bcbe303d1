/**
 * Free-form data from users, such as a run's arguments.
 * @module
 */

import * as z from 'zod';

export type Json = null | boolean | number | string | readonly Json[] | JsonObject;
export interface JsonObject {
  readonly [key: string]: Json;
}

const MAX_JSON_DEPTH = 32;

export const isObject = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

/** Inherited keys such as `constructor` are missing like any other. */
export const own = <T>(map: Readonly<Record<string, T>> | undefined, key: string): T | undefined =>
  map && Object.hasOwn(map, key) ? map[key] : undefined;

export function mapTexts(value: Json, change: (text: string) => Json): Json {
  if (typeof value === 'string') return change(value);
  if (Array.isArray(value)) return value.map((part: Json) => mapTexts(part, change));
  if (!isObject(value)) return value ?? null;
  return Object.fromEntries(Object.entries(value).map(([key, part]) => [key, mapTexts(part, change)]));
}

function whyUnfit(value: unknown, depth: number): string | undefined {
  if (value === null || value === undefined || ['string', 'number', 'boolean'].includes(typeof value)) return undefined;
  if (!Array.isArray(value) && !isObject(value)) return 'holds a value that JSON does not have';
  if (depth > MAX_JSON_DEPTH) return `is nested more than ${MAX_JSON_DEPTH} levels deep`;
  if (Object.hasOwn(value, '__proto__')) return 'has the reserved key __proto__';
  for (const part of Object.values(value)) {
    const cause = whyUnfit(part, depth + 1);
    if (cause) return cause;
  }
  return undefined;
}

/** Why the value cannot be stored and given back as it is, or nothing if it can. */
export function whyNotJson(value: unknown, maxBytes: number): string | undefined {
  const isTooLarge = (): boolean => Buffer.byteLength(JSON.stringify(value ?? null)) > maxBytes;
  return whyUnfit(value, 1) ?? (isTooLarge() ? `is over the limit of ${maxBytes} bytes of JSON` : undefined);
}

export const json = (maxBytes: number): z.ZodType<Json> =>
  z.custom<Json>().superRefine((value, context) => {
    const message = whyNotJson(value, maxBytes);
    if (message) context.addIssue({ code: 'custom', message });
  });

export const jsonObject = (maxBytes: number): z.ZodType<JsonObject> =>
  json(maxBytes).refine(isObject, 'expected keys with values') as z.ZodType<JsonObject>;

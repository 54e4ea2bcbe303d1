/**
 * How each kind of step is written.
 * @module
 */

import * as z from 'zod';
import {
  checkedText,
  count,
  flag,
  MAX_INTERVAL_MS,
  orFault,
  positiveDuration,
  shorthand,
} from '../../config/fields.js';
import { AGENT_ACTIONS } from '../../fleet/commands.js';
import { checkedFilePath } from '../../fleet/file-names.js';
import { mapOf, name, text } from '../../fleet/names.js';
import { MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { badData, messageOf } from '../../model/errors.js';
import { type Json, json, jsonObject, mapTexts } from '../../model/json.js';
import { checkedName, checkedTopic, waitMs } from './checks.js';
import { type Action, isCall, isForDevice, type Step } from './step.js';
import { compileIf, OPENING, parseTemplate } from './templates.js';

const MAX_TEXT_BYTES = 64 * 1024;
const MAX_ENTRIES = 64;
const MAX_ATTEMPTS = 100;

const longText = z.string().max(MAX_TEXT_BYTES);

/** What has no expression in it is known now, and is checked now. */
const template = (checkValue: (text: string) => unknown = String, base = text): z.ZodString =>
  checkedText((source) => (source.includes(OPENING) ? parseTemplate(source) : checkValue(source)), base);

/** Each text in it, at any depth, is a template. */
export const withTemplates = <T extends Json>(schema: z.ZodType<T>): z.ZodType<T> =>
  schema.superRefine(
    (value, context) => void orFault(context, () => mapTexts(value, (source) => parseTemplate(source).length)),
  );

const keyedBy = (pattern: RegExp, expected: string): z.ZodType<Record<string, string>> =>
  mapOf(template(), MAX_ENTRIES).refine((map) => Object.keys(map).every((key) => pattern.test(key)), expected);

const IDENTIFIER = /^[a-zA-Z_]\w*$/;
const args = withTemplates(jsonObject(MAX_TEXT_BYTES));
const content = withTemplates(json(MAX_TEXT_BYTES)).optional();
const devicePath = template(String, text.min(1)).refine((path) => !path.endsWith('/'), "must end in the file's name");

const commandLine = longText
  .min(1)
  .refine((line) => !line.includes('\0'), 'must not hold a NUL character')
  .refine(
    (line) => !line.includes(OPENING),
    `cannot hold ${OPENING} … }}, which the shell would read as code; put the value under env, and write "$NAME" here`,
  );

const url = checkedText((source) => {
  const [start] = parseTemplate(source);
  const origin = typeof start === 'string' && /^https?:\/\/[^/?#\\]+/.exec(start)?.[0];
  if (!origin || !URL.canParse(origin) || (origin === start && source !== start))
    throw badData('must start with http:// or https:// and a host, followed by "/" before any expression');
  if (origin.includes('@')) throw badData('must not hold a user or a password; send an Authorization header');
}, text);

const hasOneBody = (step: { json?: unknown; body?: unknown; payload?: unknown }): boolean =>
  step.json === undefined || (step.body ?? step.payload) === undefined;

const SETTINGS = {
  set_alarm: shorthand('name', z.strictObject({ name: template(checkedName) })),
  clear_alarm: shorthand('name', z.strictObject({ name: template(checkedName) })),
  set_tag: z.strictObject({ name: template(checkedName), value: template() }),
  run_command: shorthand(
    'command',
    z.strictObject({ command: commandLine, env: keyedBy(IDENTIFIER, 'takes names such as MY_VALUE').default({}) }),
  ),
  download_file: z.strictObject({ source: template(checkedFilePath), path: devicePath }),
  upload_file: shorthand(
    'path',
    z.strictObject({ path: devicePath, destination: template(checkedFilePath).optional() }),
  ),
  wait: shorthand('duration', z.strictObject({ duration: template(waitMs) })),
  query: shorthand('expr', z.strictObject({ expr: template(String, longText.min(1)), all: flag.default(false) })),
  http: shorthand(
    'url',
    z
      .strictObject({
        url,
        method: z
          .string()
          .toUpperCase()
          .pipe(z.enum(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE']))
          .optional(),
        headers: keyedBy(/^[\w!#$%&'*+.^`|~-]+$/, 'takes names such as Content-Type').default({}),
        body: template(String, longText).optional(),
        json: content,
      })
      .refine(hasOneBody, 'takes body or json, not both')
      .transform((step) => ({
        ...step,
        method: step.method ?? ((step.body ?? step.json) === undefined ? 'GET' : 'POST'),
      })),
  ),
  publish: z
    .strictObject({
      topic: template(checkedTopic),
      payload: template(String, longText).optional(),
      json: content,
      retain: flag.default(false),
    })
    .refine(hasOneBody, 'takes payload or json, not both'),
  command: shorthand(
    'action',
    z.strictObject({
      action: name.refine((action) => !AGENT_ACTIONS.has(action), 'has a step of its own; use that'),
      args: args.default({}),
    }),
  ),
};

/** Device commands that are common enough to be written by their names, with their `args`. */
const COMMANDS = {
  say: shorthand('text', args),
  listen: z.preprocess((input) => (input === null ? {} : input), args),
  vibrate: shorthand('pattern', args),
  set_led: shorthand('effect', args),
};

export const STEP_KINDS = [...Object.keys(SETTINGS), ...Object.keys(COMMANDS)];

const retry = shorthand(
  'attempts',
  z
    .strictObject({
      attempts: count.refine((n) => n >= 1 && n <= MAX_ATTEMPTS, `must be from 1 to ${MAX_ATTEMPTS}`),
      delay: positiveDuration.default(SECOND_MS),
      max_delay: positiveDuration.optional(),
    })
    .transform(({ attempts, delay: delayMs, max_delay: maxDelayMs = Math.max(delayMs, 5 * MINUTE_MS) }) => ({
      attempts,
      delayMs,
      maxDelayMs,
    })),
);

export const conditionText = (compile: (source: string) => unknown): z.ZodString =>
  checkedText((source) => {
    try {
      compile(source);
    } catch (error) {
      if (source.startsWith(OPENING)) throw badData(`is a condition already; write it without ${OPENING} and }}`);
      throw badData(`at ${messageOf(error)}`);
    }
  });

/** Reading or replacing a whole file twice does no more than once. */
const isIdempotentByNature = (action: Action): boolean =>
  ['query', 'download_file', 'upload_file'].includes(action.type) ||
  (action.type === 'http' && ['GET', 'HEAD'].includes(action.method));

/** A step has one key that is its kind. */
export const stepSchema = z
  .strictObject({ ...SETTINGS, ...COMMANDS })
  .extend({
    if: conditionText(compileIf),
    as: name.regex(IDENTIFIER, 'must be a name such as disk_free'),
    timeout: positiveDuration,
    expires: positiveDuration,
    retry,
    idempotent: flag,
  })
  .partial()
  .transform((written, context): Step => {
    const refuse = (message: string, ...path: string[]): never => {
      context.addIssue({ code: 'custom', message, path });
      return z.NEVER;
    };
    const [kind, other] = Object.entries(written).filter(
      ([key, value]) => STEP_KINDS.includes(key) && value !== undefined,
    );
    if (!kind || other) return refuse(`expected exactly one of ${STEP_KINDS.join(', ')}, with its value`);
    const [type, settings] = kind;
    const action = (
      type in COMMANDS ? { type: 'command', action: type, args: settings } : { type, ...(settings as object) }
    ) as Action;
    if (written.expires !== undefined && !isForDevice(action)) return refuse('is for commands to a device', 'expires');
    if (isCall(action) && (written.timeout ?? 0) > MAX_INTERVAL_MS) return refuse('must be at most 24d', 'timeout');
    return {
      action,
      if: written.if,
      as: written.as,
      timeoutMs: written.timeout,
      expiresMs: written.expires,
      retry: written.retry,
      isIdempotent: written.idempotent ?? isIdempotentByNature(action),
    };
  });

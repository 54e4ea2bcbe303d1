/**
 * Schemas for the kinds of value in a YAML file, all of which arrive as text.
 * @module
 */

import * as z from 'zod';
import { parseByteSize } from '../model/byte-size.js';
import { DAY_MS, parseDuration } from '../model/duration.js';
import { excerpt, messageOf } from '../model/errors.js';
import { parseFloatText } from '../model/numbers.js';
import { withScheme } from '../model/urls.js';
import { UNSUPPORTED } from '../model/validation.js';

export function parsedText<T>(expected: string, parse: (text: string) => T | undefined): z.ZodType<T, string> {
  return z.string().transform((text, context) => {
    const value = parse(text);
    if (value === undefined)
      context.addIssue({ code: 'custom', message: `expected ${expected}, got ${excerpt(text)}` });
    return value ?? z.NEVER;
  });
}

/** In milliseconds. */
export const duration = parsedText('a duration such as 30s or 1h30m', parseDuration);

/** A timer cannot be set further ahead than 24.8 days. */
export const MAX_INTERVAL_MS = 24 * DAY_MS;

export const interval = duration.refine((ms) => ms <= MAX_INTERVAL_MS, 'must be at most 24d');

/** As in Prometheus, zero means not set. */
export const intervalOr = (defaultMs: number): z.ZodDefault<z.ZodType<number, string>> =>
  interval.transform((ms) => ms || defaultMs).default(defaultMs);

/** Prometheus reads YAML 1.1, which has more spellings than `true` and `false`. */
export const flag = parsedText('true or false', (text) =>
  /^(true|yes|on|y)$/i.test(text) ? true : /^(false|no|off|n)$/i.test(text) ? false : undefined,
);

export const count = parsedText('a whole number', (text) => (/^\d{1,15}$/.test(text) ? Number(text) : undefined));

/** As YAML 1.1 has it: `1_000`, `0x10`, the octal `010`, `1e3`, `.inf` and `.nan`. */
export const yamlNumber = parsedText('a number', (written) => {
  const text = written.replaceAll('_', '');
  const [, sign, whole] = /^([+-]?)(0x[\da-f]+|0o?[0-7]+|0b[01]+)$/i.exec(text) ?? [];
  if (whole === undefined) return parseFloatText(text.replace(/\.(?=inf|nan)/i, ''));
  return (sign === '-' ? -1 : 1) * Number(whole.replace(/^0(?=\d)/, '0o'));
});

export const byteSize = parsedText('a size such as 10MB', parseByteSize);

export const httpUrl = z
  .string()
  .refine((text) => /^https?:\/\//.test(text) && URL.canParse(text), 'expected a URL such as http://127.0.0.1:5000');

/** `host:port`, or a URL. It may be empty. */
export const serverAddress = z
  .string()
  .trim()
  .refine(
    (text) =>
      text === '' ||
      (/^(https?:\/\/[^?#]+|[^/@?#]+(\/[^/?#]+)*\/?)$/.test(text) && URL.canParse(withScheme(text, 'http'))),
    'expected host:port, or an http or https URL',
  );

export const labelMap = z.record(z.string().min(1), z.string().default(''));

const isEmpty = (value: unknown): boolean =>
  Array.isArray(value)
    ? value.length === 0
    : value === undefined || value === null || (typeof value === 'object' && Object.values(value).every(isEmpty));

/** Keys that Prometheus has and Binnacle lacks. They are refused by name, unless there is nothing in them. */
export function unsupported(keys: readonly string[], wayRound: string): Record<never, never> {
  const schema = z.unknown().refine(isEmpty, `is not supported; ${wayRound}`).optional().describe(UNSUPPORTED);
  return Object.fromEntries(keys.map((key) => [key, schema]));
}

export const positiveDuration = duration.refine((ms) => ms > 0, 'must be above zero');

/** For `superRefine`: what `faultOf` gives is the fault, at the key that it names or else in the value as a whole. */
export const refusing =
  <T>(faultOf: (value: T) => string | false | undefined, ...path: PropertyKey[]) =>
  (value: T, context: z.RefinementCtx): void => {
    const message = faultOf(value);
    if (message) context.addIssue({ code: 'custom', path, message });
  };

/** Prometheus takes wildcards only in the last part of a path. */
export const filePattern = (what: string, ending = ''): z.ZodString =>
  z
    .string()
    .superRefine(
      refusing(
        (pattern) =>
          (/^[^*]*\*.*[/*]/.test(pattern) || !new RegExp(`${ending}$`, 'i').test(pattern)) &&
          `invalid ${what} path ${excerpt(pattern)}; it may have one *, in its last part${ending && ', and must end in .json, .yml or .yaml'}`,
      ),
    );

/** What `work` throws is the fault. */
export function orFault<T>(context: z.RefinementCtx, work: () => T, path: PropertyKey[] = []): T {
  try {
    return work();
  } catch (error) {
    context.addIssue({ code: 'custom', path, message: messageOf(error) });
    return z.NEVER;
  }
}

export const parsedBy = <T>(parse: (text: string) => T): z.ZodType<T, string> =>
  z.string().transform((text, context) => orFault(context, () => parse(text)));

/** Text that `check` does not throw on. */
export const checkedText = (check: (text: string) => unknown, base = z.string()): z.ZodString =>
  base.superRefine((text, context) => void orFault(context, () => check(text)));

/** Lets a bare value stand for `{key: value}`. */
export const shorthand = <T>(key: string, schema: z.ZodType<T>): z.ZodType<T> =>
  z.preprocess((input) => (typeof input === 'string' ? { [key]: input } : input), schema);

/** Lets a bare value stand for a list of one. */
export const oneOrMore = <T>(schema: z.ZodType<T>): z.ZodType<T> =>
  z.preprocess((input) => (typeof input === 'string' ? [input] : input), schema);

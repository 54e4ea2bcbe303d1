/**
 * The functions, methods and casts of expressions, by their names in lower case.
 * @module
 */

import { badData } from '../../model/errors.js';
import { textOf } from '../../model/json-text.js';
import { isObject, type Json } from '../../model/json.js';
import { compilePattern } from '../../model/matcher.js';
import { areEqual, checkLength, fieldOf, isList, isTrue, numberOf, shown, spelledNumber } from './values.js';

export interface Builtin {
  readonly arity: readonly [least: number, most: number];
  apply(args: readonly Json[], nowMs: number): Json;
}

const unary = (apply: (value: Json) => Json): Builtin => ({ arity: [1, 1], apply: ([value]) => apply(value!) });

const math = (apply: (...numbers: number[]) => number, least = 1, most = least): Builtin => ({
  arity: [least, most],
  apply: (args) => apply(...args.map(numberOf)),
});

function stringOf(value: Json): string {
  if (typeof value !== 'string') throw badData(`expected a text, got ${shown(value)}`);
  return value;
}

const onTexts = (apply: (...texts: string[]) => Json): Builtin => ({
  arity: [apply.length, apply.length],
  apply: (args) => apply(...args.map(stringOf)),
});

const toNumber = (value: Json): number =>
  typeof value === 'boolean'
    ? Number(value)
    : numberOf((typeof value === 'string' ? spelledNumber(value) : value) ?? value);

const toWhole = (value: Json): number => Math.trunc(toNumber(value));

const toBoolean = (value: Json): boolean => (typeof value === 'string' ? /^true$/i.test(value) : isTrue(value));

const lengthOf = (value: Json): number => (isList(value) ? value : stringOf(value)).length;

function substring(text: string, start: number, end = text.length): string {
  if (!(start >= 0 && start <= end && end <= text.length))
    throw badData(`${shown(text)} has no characters from ${start} to ${end}`);
  return text.slice(start, end);
}

function replace(text: string, old: string, replacement: string): string {
  const parts = text.split(old);
  checkLength(text.length + (parts.length - 1) * (replacement.length - old.length));
  return parts.join(replacement);
}

/** It fetches nothing, since an address that a device reports could lead anywhere. */
function knownSize(file: Json): number | undefined {
  if (isObject(file)) {
    const stated = fieldOf(file, 'size') ?? fieldOf(file, 'bytes');
    return typeof stated === 'number'
      ? stated
      : Object.values(file)
          .map(knownSize)
          .find((size) => size !== undefined);
  }
  const [, kind, content] = (typeof file === 'string' && /^data:([^,]*),([^]*)/i.exec(file)) || [];
  if (content === undefined) return undefined;
  return kind!.endsWith(';base64')
    ? Buffer.byteLength(content, 'base64')
    : Buffer.byteLength(content.replace(/%[\da-f]{2}/gi, ' '));
}

function fileSize(file: Json): number {
  const size = file === null || file === '' ? 0 : knownSize(file);
  if (size !== undefined) return size;
  throw badData(
    `fileSize fetches nothing, and cannot tell from ${shown(file)}; give it a data: URI, or an object with a size`,
  );
}

const named = <T>(names: string, value: T): Record<string, T> =>
  Object.fromEntries(names.split(' ').map((name) => [name, value]));

export const CASTS: Readonly<Record<string, (value: Json) => Json>> = {
  string: textOf,
  ...named('bool boolean', toBoolean),
  ...named('float double float32 float64', toNumber),
  ...named('byte short int long int8 int16 int32 int64 uint8 uint16 uint32 uint64', toWhole),
};

const OF_ONE_NUMBER =
  'abs ceil floor round sqrt cbrt exp expm1 log log10 log1p sin cos tan asin acos atan sinh cosh tanh';

export const FUNCTIONS: Readonly<Record<string, Builtin>> = {
  ...Object.fromEntries(OF_ONE_NUMBER.split(' ').map((name) => [name, math(Math[name as 'abs'])])),
  signum: math(Math.sign),
  todegrees: math((radians) => (radians * 180) / Math.PI),
  toradians: math((degrees) => (degrees * Math.PI) / 180),
  pow: math(Math.pow, 2),
  atan2: math(Math.atan2, 2),
  hypot: math(Math.hypot, 2),
  min: math(Math.min, 1, Infinity),
  max: math(Math.max, 1, Infinity),
  random: math(Math.random, 0),

  ...named('intvalue longvalue shortvalue bytevalue parseint parselong', unary(toWhole)),
  ...named('doublevalue floatvalue parsedouble parsefloat', unary(toNumber)),
  ...named('booleanvalue parseboolean', unary(toBoolean)),
  ...named('tostring valueof', unary(textOf)),
  ...named('length size', unary(lengthOf)),
  isempty: unary((value) => lengthOf(value) === 0),
  equals: { arity: [2, 2], apply: ([a, b]) => areEqual(a!, b!) },
  contains: {
    arity: [2, 2],
    apply: ([whole, part]) =>
      isList(whole!) ? whole.some((item) => areEqual(item, part!)) : stringOf(whole!).includes(stringOf(part!)),
  },
  substring: {
    arity: [2, 3],
    apply: ([text, ...bounds]) => substring(stringOf(text!), ...(bounds.map(numberOf) as [number, number?])),
  },
  charat: { arity: [2, 2], apply: ([text, at]) => substring(stringOf(text!), numberOf(at!), numberOf(at!) + 1) },
  trim: onTexts((text) => text.trim()),
  touppercase: onTexts((text) => text.toUpperCase()),
  tolowercase: onTexts((text) => text.toLowerCase()),
  concat: onTexts((a, b) => a + b),
  startswith: onTexts((text, part) => text.startsWith(part)),
  endswith: onTexts((text, part) => text.endsWith(part)),
  indexof: onTexts((text, part) => text.indexOf(part)),
  lastindexof: onTexts((text, part) => text.lastIndexOf(part)),
  equalsignorecase: onTexts((a, b) => a.toLowerCase() === b.toLowerCase()),
  replace: onTexts(replace),
  matches: onTexts((text, pattern) => compilePattern(pattern).testExact(text)),

  getdate: { arity: [0, 0], apply: (_, nowMs) => new Date(nowMs).toISOString().slice(0, 10) },
  gettime: { arity: [0, 0], apply: (_, nowMs) => nowMs },
  filesize: unary(fileSize),
};

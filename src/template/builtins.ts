/**
 * The functions that every Go template has. `and` and `or` skip arguments, and so are in `execute.ts`.
 * @module
 */

import { badData } from '../model/errors.js';
import { compareText } from '../model/labels.js';
import { queryEscape } from '../model/urls.js';
import { print, printf, println } from './format.js';
import { type Callable, Dict, isTrue, List, type Members, typeOf, underlying, type Value } from './values.js';

function incomparable(a: Value, b: Value): Error {
  const isMix = [a, b].every((value) => typeof value === 'number' || typeof value === 'bigint');
  const advice = isMix ? '; write the number with a point, as 1.0' : '';
  return badData(`incompatible types for comparison: ${typeOf(a)} and ${typeOf(b)}${advice}`);
}

function isEqual(left: Value, right: Value): boolean {
  const [a, b] = [underlying(left), underlying(right)];
  if (a === undefined || b === undefined) return a === b;
  if (a instanceof List || a instanceof Dict) throw badData(`non-comparable type ${a.type}`);
  if (typeof a !== typeof b) throw incomparable(left, right);
  return a === b;
}

function isLess(left: Value, right: Value): boolean {
  const [a, b] = [underlying(left), underlying(right)];
  if ([a, b].some((value) => !['string', 'number', 'bigint'].includes(typeof value)))
    throw badData('invalid type for comparison');
  if (typeof a !== typeof b) throw incomparable(left, right);
  return typeof a === 'string' ? compareText(a, b as string) < 0 : a! < b!;
}

function position(index: Value, most: number): number {
  if (typeof index !== 'bigint') throw badData(`cannot index slice/array with type ${typeOf(index)}`);
  if (index < 0n || index > most) throw badData(`index out of range: ${index}`);
  return Number(index);
}

/** Go counts and cuts text in bytes. */
function sequenceOf(value: Value, action: string): Buffer | readonly Value[] {
  const plain = underlying(value);
  if (typeof plain === 'string') return Buffer.from(plain);
  if (plain instanceof List) return plain.items;
  throw badData(`${action} of type ${typeOf(value)}`);
}

function itemAt(container: Value, key: Value): Value {
  if (container instanceof Dict) {
    if (typeof key !== 'string') throw badData(`value has type ${typeOf(key)}; should be string`);
    return container.get(key);
  }
  const sequence = sequenceOf(container, "can't index item");
  const item = sequence[position(key, sequence.length - 1)];
  return Buffer.isBuffer(sequence) ? BigInt(item as number) : item;
}

function slice([container, ...bounds]: Value[]): Value {
  const sequence = sequenceOf(container, "can't slice item");
  if (bounds.length > 3) throw badData(`too many slice indexes: ${bounds.length}`);
  const [from = 0, to = sequence.length] = bounds.map((bound) => position(bound, sequence.length));
  if (from > to) throw badData(`invalid slice index: ${from} > ${to}`);
  return Buffer.isBuffer(sequence)
    ? sequence.toString('utf8', from, to)
    : new List(typeOf(container), sequence.slice(from, to));
}

const HTML_ENTITIES: Members<string> = { '\0': '\uFFFD', '&': '&amp;', '<': '&lt;', '>': '&gt;' };

export const htmlEntity = (character: string): string => HTML_ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;

const scriptEscape = (text: string): string =>
  text.replace(/[\\'"<>&=]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu, (character) =>
    '\\\'"'.includes(character)
      ? `\\${character}`
      : character.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`),
  );

const variadic = (call: (values: Value[]) => Value, ...takes: string[]): Callable => ({ takes, rest: 'any', call });
const escaping = (escape: (text: string) => string): Callable =>
  variadic((values) => escape(print(values.map((value) => value ?? '<no value>'))));
const comparing = (test: (a: Value, b: Value) => boolean): Callable => ({
  takes: ['any', 'any'],
  call: ([a, b]: Value[]) => test(a, b),
});

export const BUILTINS: Members<Callable> = {
  not: { takes: ['any'], call: ([value]: Value[]) => !isTrue(value) },
  eq: variadic(([value, ...others]) => others.some((other) => isEqual(value, other)), 'any', 'any'),
  ne: comparing((a, b) => !isEqual(a, b)),
  lt: comparing(isLess),
  le: comparing((a, b) => isLess(a, b) || isEqual(a, b)),
  // As in Go these are the opposites of the two above, and so hold for NaN.
  gt: comparing((a, b) => !isLess(a, b) && !isEqual(a, b)),
  ge: comparing((a, b) => !isLess(a, b)),
  len: {
    takes: ['any'],
    call: ([value]: Value[]) => BigInt(value instanceof Dict ? value.entries.size : sequenceOf(value, 'len').length),
  },
  index: variadic(([container, ...keys]) => keys.reduce(itemAt, container), 'any'),
  slice: variadic(slice, 'any'),
  call: variadic(([value]) => {
    throw badData(`non-function of type ${typeOf(value)}`);
  }, 'any'),
  print: variadic(print),
  println: variadic(println),
  printf: variadic(([pattern, ...values]) => printf(pattern as string, values), 'string'),
  html: escaping((text) => text.replaceAll('\0', htmlEntity).replace(/["&'<>]/g, htmlEntity)),
  js: escaping(scriptEscape),
  urlquery: escaping(queryEscape),
};

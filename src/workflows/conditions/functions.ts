/**
 * The functions that take plain values. Each states its parameters, and the compiler checks the arguments against them.
 * @module
 */

import { get } from './access.js';
import { fail, type Position } from './condition-error.js';
import { toFloat, toInteger, toText } from './conversions.js';
import { checkNesting, spend } from './limits.js';
import { built, countCodePoints, hasPrefix, hasSuffix, indexOf, join, replace, split, trim } from './text.js';
import { asInteger, describe, isList, keysOf, ownValue } from './values.js';
import type { Kind, List, Value, ValueMap } from './values.js';

export interface Builtin {
  /** The kinds that each parameter takes. */
  readonly parameters: readonly (readonly Kind[])[];
  /** How many of the last parameters may be left out. */
  readonly optional?: number;
  /** Takes one or more arguments, and gets them as one list. */
  readonly variadic?: boolean;
  /** The kind of the result, where it is always the same. */
  readonly kind?: Kind;
  readonly apply: (at: Position, a: Value, b?: Value, c?: Value) => Value;
}

interface Types {
  nil: null;
  boolean: boolean;
  number: number;
  string: string;
  list: List;
  map: ValueMap;
}

type Arguments<P extends Builtin['parameters']> = { [I in keyof P]: Types[P[I][number]] };

/** Gives `apply` the types that its parameters promise. */
function define<const P extends Builtin['parameters']>(
  parameters: P,
  kind: Kind | undefined,
  apply: (at: Position, ...args: Arguments<P>) => Value,
  options?: Pick<Builtin, 'optional' | 'variadic'>,
): Builtin {
  return { parameters, kind, apply: apply as unknown as Builtin['apply'], ...options };
}

const NUMBER = ['number'] as const;
const STRING = ['string'] as const;
const LIST = ['list'] as const;
const MAP = ['map'] as const;
const ANY = ['nil', 'boolean', 'number', 'string', 'list', 'map'] as const;

const numeric = (compute: (x: number) => number): Builtin => define([NUMBER], 'number', (_, x) => compute(x));

/** Calls `visit` with each number of a list, and of the lists within it. */
function eachNumber(at: Position, name: string, list: List, visit: (x: number) => void, depth = 1): void {
  checkNesting(at, depth, 'value');
  spend(at, list.length);
  for (const element of list) {
    if (typeof element === 'number') visit(element);
    else if (isList(element)) eachNumber(at, name, element, visit, depth + 1);
    else fail(at, `${name}() needs numbers, not ${describe(element)}; convert text with float()`);
  }
}

function extreme(name: 'min' | 'max'): Builtin {
  const apply = (at: Position, list: List): Value => {
    let best: number | null = null;
    eachNumber(at, name, list, (x) => (best = Math[name](best ?? x, x)));
    return best;
  };
  return define([LIST], undefined, apply, { variadic: true });
}

function mean(at: Position, list: List): number {
  let total = 0;
  let count = 0;
  eachNumber(at, 'mean', list, (x) => {
    total += x;
    count++;
  });
  return count === 0 ? 0 : total / count;
}

/** JavaScript's `&` keeps only 32 bits. */
function bitand(at: Position, a: number, b: number): number {
  const role = 'each argument of bitand()';
  if (a === (a | 0) && b === (b | 0)) return a & b;
  return Number(BigInt(asInteger(at, a, role)) & BigInt(asInteger(at, b, role)));
}

function length(at: Position, value: string | List | ValueMap): number {
  if (typeof value === 'string') return countCodePoints(at, value);
  return isList(value) ? value.length : keysOf(at, value).length;
}

function joinStrings(at: Position, list: List, separator = ''): string {
  if (list.every((element) => typeof element === 'string')) return join(at, list, separator);
  return fail(at, 'join() needs a list of strings; convert with map(list, string(#))');
}

function splitText(at: Position, text: string, separator: string, most = -1): List {
  return split(at, text, separator, asInteger(at, most, 'the number of parts'));
}

export const FUNCTIONS: ReadonlyMap<string, Builtin> = new Map(
  Object.entries({
    len: define([['string', 'list', 'map']], 'number', length),
    get: define([['list', 'map', 'nil'], ANY], undefined, get),

    int: define([['number', 'string']], 'number', toInteger),
    float: define([['number', 'string']], 'number', toFloat),
    string: define([ANY], 'string', (at, value) => toText(at, value)),

    abs: numeric(Math.abs),
    ceil: numeric(Math.ceil),
    floor: numeric(Math.floor),
    round: numeric((x) => Math.sign(x) * Math.round(Math.abs(x))),
    min: extreme('min'),
    max: extreme('max'),
    bitand: define([NUMBER, NUMBER], 'number', bitand),

    lower: define([STRING], 'string', (at, text) => built(at, text.toLowerCase())),
    upper: define([STRING], 'string', (at, text) => built(at, text.toUpperCase())),
    trim: define([STRING, STRING], 'string', trim, { optional: 1 }),
    trimPrefix: define([STRING, STRING], 'string', (at, text, prefix) =>
      hasPrefix(at, text, prefix) ? text.slice(prefix.length) : text,
    ),
    trimSuffix: define([STRING, STRING], 'string', (at, text, suffix) =>
      hasSuffix(at, text, suffix) ? text.slice(0, text.length - suffix.length) : text,
    ),
    hasPrefix: define([STRING, STRING], 'boolean', hasPrefix),
    hasSuffix: define([STRING, STRING], 'boolean', hasSuffix),
    indexOf: define([STRING, STRING], 'number', indexOf),
    replace: define([STRING, STRING, STRING], 'string', replace),
    split: define([STRING, STRING, NUMBER], 'list', splitText, { optional: 1 }),
    join: define([LIST, STRING], 'string', joinStrings, { optional: 1 }),

    first: define([['list', 'nil']], undefined, (at, list) => get(at, list, 0)),
    last: define([['list', 'nil']], undefined, (at, list) => get(at, list, -1)),
    mean: define([LIST], 'number', mean),
    keys: define([MAP], 'list', keysOf),
    values: define([MAP], 'list', (at, map) => keysOf(at, map).map((key) => ownValue(map, key))),
  }),
);

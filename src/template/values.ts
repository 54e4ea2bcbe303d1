/**
 * What a template computes with. Go's types show in comparisons, in `printf` and in errors, so each value has one:
 * a `number` is a float64, a `bigint` an int, and `undefined` is nil.
 * @module
 */

import { badData } from '../model/errors.js';
import { compareText } from '../model/labels.js';

export type Value = undefined | boolean | string | number | bigint | List | Dict | Struct | Html;

export class List {
  constructor(
    readonly type: string,
    readonly items: readonly Value[],
  ) {}
}

export class Dict {
  /** `zero` is what a missing key gives. */
  constructor(
    readonly type: string,
    readonly entries: ReadonlyMap<string, Value>,
    readonly zero: Value,
    readonly methods: Members<Callable> = {},
  ) {}

  get(key: string): Value {
    return this.entries.has(key) ? this.entries.get(key) : this.zero;
  }

  sorted(): [string, Value][] {
    return [...this.entries].sort(([a], [b]) => compareText(a, b));
  }
}

export interface StructParts {
  readonly fields?: Members<Value>;
  readonly methods?: Members<Callable>;
  /** How it is printed, if not as its fields. */
  readonly text?: () => string;
  /** For a type that is an integer underneath, such as a duration. */
  readonly integer?: bigint;
}

export class Struct {
  constructor(
    readonly type: string,
    readonly parts: StructParts,
  ) {}
}

/** Markup that a console writes as it is. */
export class Html {
  readonly type = 'template.HTML';

  constructor(readonly markup: string) {}
}

export type Members<T> = Readonly<Record<string, T>>;

export interface Callable<Context = unknown> {
  /** The type of each argument, or `any`. */
  readonly takes: readonly string[];
  /** The type of any further ones. */
  readonly rest?: string;
  readonly call: (args: never, context: Context) => Value | Promise<Value>;
}

export const textMap = (entries: Iterable<readonly [string, string]>): Dict =>
  new Dict('map[string]string', new Map(entries), '');

const PLAIN_TYPES: Members<string> = { boolean: 'bool', string: 'string', number: 'float64', bigint: 'int' };

export const typeOf = (value: Value): string =>
  typeof value === 'object' ? value.type : (PLAIN_TYPES[typeof value] ?? '<nil>');

/** The plain value underneath, where there is one. */
export function underlying(value: Value): Value {
  if (value instanceof Html) return value.markup;
  return value instanceof Struct ? (value.parts.integer ?? value) : value;
}

export function isTrue(wrapped: Value): boolean {
  const value = underlying(wrapped);
  if (value instanceof List) return value.items.length > 0;
  if (value instanceof Dict) return value.entries.size > 0;
  return typeof value === 'number' ? value !== 0 : Boolean(value);
}

/** Throws unless the arguments are as many, and of the types, that it takes. */
export function checkArguments(name: string, { takes, rest }: Callable<never>, args: readonly Value[]): void {
  if (args.length < takes.length || (args.length > takes.length && rest === undefined)) {
    const wanted = `${rest === undefined ? '' : 'at least '}${takes.length}`;
    throw badData(`wrong number of args for ${name}: want ${wanted} got ${args.length}`);
  }
  args.forEach((arg, i) => {
    const wanted = takes[i] ?? rest!;
    const isWholeDuration = wanted === 'time.Duration' && typeof arg === 'bigint';
    if (wanted !== 'any' && wanted !== typeOf(arg) && !isWholeDuration)
      throw badData(`wrong type for value; expected ${wanted}; got ${typeOf(arg)}`);
  });
}

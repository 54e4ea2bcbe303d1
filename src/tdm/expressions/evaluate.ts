/**
 * Gives an expression's value. A name that is not set, and a path through null, give null.
 * @module
 */

import { badData } from '../../model/errors.js';
import { textOf } from '../../model/json-text.js';
import { isObject, type Json } from '../../model/json.js';
import { CASTS, FUNCTIONS } from './functions.js';
import type { Expression } from './syntax.js';
import { areEqual, checkLength, fieldOf, isList, isTrue, numberOf, shown } from './values.js';

/** Predicates inside predicates multiply the work. */
const MAX_WORK = 1_000_000;
const CHARACTERS_PER_WORK = 64;

export interface Scope {
  valueOf(name: string): Json | undefined;
  readonly nowMs: number;
  /** In a device or a service, `input.value` is the argument itself, even one that has such a field. */
  readonly unwrapsNames?: boolean;
}

type Of<Type> = Extract<Expression, { type: Type }>;

const ARITHMETIC: Readonly<Record<string, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
};

const ORDERINGS: Readonly<Record<string, <T>(a: T, b: T) => boolean>> = {
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

const TESTS = /^(!|==|!=|<=?|>=?|in|&&|\|\|)$/;

function operate(operator: string, a: Json, b: Json): Json {
  if (operator === '==' || operator === '!=') return areEqual(a, b) === (operator === '==');
  if (operator === '=') throw badData('"=" sets a value; to compare, write "=="');
  if (operator === 'in') return (isList(b) ? b : [b]).some((item) => areEqual(item, a));
  const [ordering, hasText] = [ORDERINGS[operator], typeof a === 'string' || typeof b === 'string'];
  if (ordering && (a === null || b === null)) return false;
  if (ordering) return hasText && typeof a === typeof b ? ordering(a, b) : ordering(numberOf(a), numberOf(b));
  return operator === '+' && hasText ? textOf(a) + textOf(b) : ARITHMETIC[operator]!(numberOf(a), numberOf(b));
}

class Evaluation {
  #work = 0;

  of(node: Expression, scope: Scope): Json {
    const value = this.#compute(node, scope);
    if (typeof value === 'number' && !Number.isFinite(value)) throw badData('the result is not a finite number');
    if (typeof value === 'string') checkLength(value.length);
    this.#work +=
      1 + (typeof value === 'string' ? value.length / CHARACTERS_PER_WORK : isList(value) ? value.length : 0);
    if (this.#work > MAX_WORK) throw badData(`the expression takes more than ${MAX_WORK} steps`);
    return value;
  }

  #compute(node: Expression, scope: Scope): Json {
    switch (node.type) {
      case 'literal':
        return node.value;
      case 'list':
        return node.items.map((item) => this.of(item, scope));
      case 'name':
        return scope.valueOf(node.name) ?? null;
      case 'field': {
        const value = this.of(node.of, scope);
        if (typeof value === 'boolean' && node.name.toLowerCase() === 'istrue') return value;
        if (node.name.toLowerCase() !== 'value') return fieldOf(value, node.name) ?? null;
        const field = scope.unwrapsNames && node.of.type === 'name' ? undefined : fieldOf(value, node.name);
        return field === undefined ? value : field;
      }
      case 'pick':
        return this.#pick(node, scope) ?? null;
      case 'slash':
        return this.#onFirstTerm(node, scope, (first) => first);
      case 'call': {
        const args = node.args.map((arg) => this.of(arg, scope));
        return FUNCTIONS[node.name]!.apply(args, scope.nowMs);
      }
      case 'prefix':
        if (node.operator === '!') return !isTrue(this.of(node.of, scope));
        return this.#onFirstTerm(node.of, scope, CASTS[node.operator] ?? ((value) => 0 - numberOf(value)));
      case 'binary':
        return this.#binary(node, scope);
      case 'choice':
        return this.of(isTrue(this.of(node.test, scope)) ? node.yes : node.no, scope);
    }
  }

  #binary({ operator, left, right }: Of<'binary'>, scope: Scope): Json {
    const a = this.of(left, scope);
    if (operator === '??') return a ?? this.of(right, scope);
    if (operator === '&&') return isTrue(a) && isTrue(this.of(right, scope));
    if (operator === '||') return isTrue(a) || isTrue(this.of(right, scope));
    if (['*', '/', '%'].includes(operator)) return this.#onFirstTerm(right, scope, (b) => operate(operator, a, b));
    return operate(operator, a, this.of(right, scope));
  }

  /** A slash binds tightly as a path. Where it turns out to divide, what stands before it is worked out first. */
  #onFirstTerm(node: Expression, scope: Scope, change: (first: Json) => Json): Json {
    const [first, ...divisors] = this.#terms(node, scope);
    return divisors.reduce((quotient, divisor) => operate('/', quotient, divisor), change(first!));
  }

  #terms(node: Expression, scope: Scope): Json[] {
    if (node.type !== 'slash') return [this.of(node, scope)];
    const terms = this.#terms(node.left, scope);
    const last = terms.at(-1)!;
    if (last !== null && !isObject(last)) return [...terms, this.of(node.right, scope)];
    return terms.with(-1, this.of(node.right, { nowMs: scope.nowMs, valueOf: (name) => fieldOf(last, name) }));
  }

  #pick({ of, by }: Of<'pick'>, scope: Scope): Json | undefined {
    const whole = this.of(of, scope);
    if (whole === null) return null;
    if (typeof whole !== 'object') throw badData(`${shown(whole)} has no elements to pick from`);
    if (by.type === 'call' || ('operator' in by && TESTS.test(by.operator))) {
      const within = (item: Json): Scope => ({
        nowMs: scope.nowMs,
        valueOf: (name) => fieldOf(item, name) ?? scope.valueOf(name),
      });
      return Object.values(whole).find((item: Json) => this.of(by, within(item)) === true) as Json | undefined;
    }
    const key = this.of(by, scope);
    return isList(whole) ? whole[numberOf(key)] : fieldOf(whole, textOf(key));
  }
}

export const evaluate = (node: Expression, scope: Scope): Json => new Evaluation().of(node, scope);

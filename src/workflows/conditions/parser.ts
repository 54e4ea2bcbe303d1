/**
 * Parses a condition by precedence climbing. It knows the grammar alone; names and types are the compiler's to check.
 * @module
 */

import type { Binding, Comparison, Node, Step } from './ast.js';
import { fail } from './condition-error.js';
import { Tokens, type Token } from './lexer.js';
import { checkNesting } from './limits.js';
import { canFollowNot, infixOf, isOrdering, NOT_LEVEL, SIGN_LEVEL, type Infix } from './precedence.js';

const CONSTANTS = new Map(Object.entries({ true: true, false: false, nil: null }));

const isName = ({ type, text }: Token): boolean =>
  type === 'word' && text !== 'let' && text !== 'not' && !CONSTANTS.has(text) && !infixOf(text);

export function parse(source: string): Node {
  const tokens = new Tokens(source);
  const node = new Parser(tokens).expression();
  if (tokens.peek().type !== 'end') tokens.refuse('an operator or the end of the condition');
  return node;
}

class Parser {
  #depth = 0;

  constructor(readonly tokens: Tokens) {}

  expression(): Node {
    const at = this.tokens.peek();
    const bindings: Binding[] = [];
    while (this.tokens.accept('let')) bindings.push(this.#nested(() => this.#binding()));
    const body = this.#choice();
    return bindings.length === 0 ? body : { type: 'let', at, bindings, body };
  }

  /** Every way back into the grammar goes through here. */
  #nested<T>(read: () => T): T {
    checkNesting(this.tokens.peek(), ++this.#depth, 'condition');
    const result = read();
    this.#depth--;
    return result;
  }

  #name(wanted: string): Token {
    return isName(this.tokens.peek()) ? this.tokens.next() : this.tokens.refuse(wanted);
  }

  #binding(): Binding {
    const at = this.#name('a name after "let"');
    this.tokens.expect('=');
    const value = this.expression();
    this.tokens.expect(';');
    return { at, name: at.text, value };
  }

  #choice(): Node {
    const test = this.#binary(0);
    const at = this.tokens.peek();
    if (!this.tokens.accept('?')) return test;
    return this.#nested(() => {
      const ifTrue = this.expression();
      this.tokens.expect(':');
      return { type: 'choice', at, test, ifTrue, ifFalse: this.expression() };
    });
  }

  /** Reads operands joined by operators of this level or tighter. */
  #binary(minLevel: number): Node {
    let left = this.#nested(() => this.#unary());
    for (let followsCoalescing = false; ;) {
      const at = this.tokens.peek();
      const negated = at.text === 'not';
      const infix = infixOf(this.tokens.peek(negated ? 1 : 0).text);
      if (negated && !canFollowNot(infix)) {
        fail(at, '"not" after a value must be followed by in, contains, startsWith, endsWith or matches');
      }
      if (!infix || infix.level < minLevel) return left;
      if (followsCoalescing && infix.operator !== '??' && infix.operator !== '|') {
        fail(at, `"${at.text}" cannot follow "??"; add parentheses, as in (a ?? b) == c`);
      }
      followsCoalescing = infix.operator === '??';
      if (negated) this.tokens.next();
      const operand = left;
      left = this.#nested(() => this.#operation(operand, infix));
      if (negated) left = { type: 'not', at, operand: left };
    }
  }

  #operation(left: Node, { operator, level }: Infix): Node {
    const at = this.tokens.peek();
    if (isOrdering(operator)) {
      const comparisons: Comparison[] = [];
      for (let next = at.text; isOrdering(next); next = this.tokens.peek().text) {
        comparisons.push({ at: this.tokens.next(), operator: next, right: this.#binary(level + 1) });
      }
      return { type: 'ordering', at, first: left, comparisons };
    }
    if (operator === 'and' || operator === 'or') {
      const operands = [left];
      while (infixOf(this.tokens.peek().text)?.operator === operator) {
        this.tokens.next();
        operands.push(this.#binary(level + 1));
      }
      return { type: 'logical', at, operator, operands };
    }
    this.tokens.next();
    if (operator !== '|') {
      return { type: 'binary', at, operator, left, right: this.#binary(operator === '**' ? level : level + 1) };
    }
    if (!this.tokens.sees('(', 1)) fail(at, '"|" passes a value to a call, as in x | lower(); for "or" write ||');
    return this.#call(this.#name('a function after "|"'), [left]);
  }

  #unary(): Node {
    const at = this.tokens.peek();
    if (this.tokens.accept('not') || this.tokens.accept('!')) {
      return { type: 'not', at, operand: this.#binary(NOT_LEVEL) };
    }
    if (this.tokens.accept('-') || this.tokens.accept('+')) {
      return { type: 'sign', at, operator: at.text === '-' ? '-' : '+', operand: this.#binary(SIGN_LEVEL) };
    }
    const base = this.#primary();
    const steps: Step[] = [];
    for (let step = this.#step(); step; step = this.#step()) steps.push(step);
    return steps.length === 0 ? base : { type: 'path', at, base, steps };
  }

  #step(): Step | undefined {
    const optional = this.tokens.accept('?.');
    const bracket = this.tokens.peek();
    if (this.tokens.accept('[')) return this.#subscript(bracket, optional);
    if (!optional && !this.tokens.accept('.')) return undefined;
    if (this.tokens.peek().type !== 'word') this.tokens.refuse('the name of a field');
    const at = this.tokens.next();
    if (this.tokens.sees('(')) fail(at, 'values have no methods; use an operator, or a function as in lower(x)');
    return { type: 'index', at, optional, key: { type: 'literal', at, value: at.text } };
  }

  #subscript(at: Token, optional: boolean): Step {
    const from = this.tokens.sees(':') ? undefined : this.expression();
    if (from && this.tokens.accept(']')) return { type: 'index', at, optional, key: from };
    this.tokens.expect(':', '"]"');
    const to = this.tokens.sees(']') ? undefined : this.expression();
    this.tokens.expect(']');
    return { type: 'slice', at, optional, from, to };
  }

  #primary(): Node {
    const at = this.tokens.peek();
    const value = at.value ?? CONSTANTS.get(at.text);
    if (value !== undefined) return { type: 'literal', at: this.tokens.next(), value };
    // `.field` is short for `#.field`.
    if (this.tokens.accept('#') || this.tokens.sees('.')) return { type: 'name', at, name: '#' };
    if (this.tokens.accept('(')) return this.#enclosed(')');
    if (this.tokens.accept('[')) return { type: 'list', at, elements: this.#series(']', () => this.expression()) };
    if (this.tokens.accept('{')) return { type: 'map', at, entries: this.#series('}', () => this.#entry()) };
    this.#name('a value');
    return this.tokens.sees('(') ? this.#call(at, []) : { type: 'name', at, name: at.text };
  }

  #enclosed(closer: string): Node {
    const node = this.expression();
    this.tokens.expect(closer);
    return node;
  }

  #series<T>(closer: string, readItem: () => T): T[] {
    const items: T[] = [];
    while (!this.tokens.accept(closer)) {
      items.push(readItem());
      if (!this.tokens.sees(closer)) this.tokens.expect(',', `"," or "${closer}"`);
    }
    return items;
  }

  #entry(): [string, Node] {
    const { type, text, value } = this.tokens.peek();
    if (type !== 'word' && type !== 'literal') this.tokens.refuse('a name or a string as the key');
    this.tokens.next();
    this.tokens.expect(':');
    return [String(value ?? text), this.expression()];
  }

  #call(at: Token, piped: readonly Node[]): Node {
    this.tokens.expect('(');
    let index = piped.length;
    const args = this.#series(')', () => {
      // Braces around a second argument hold a predicate, unless they open as a map does.
      const braced = index++ === 1 && !this.tokens.sees(':', 2) && !this.tokens.sees('}', 1) && this.tokens.accept('{');
      return braced ? this.#enclosed('}') : this.expression();
    });
    return { type: 'call', at, name: at.text, args: [...piped, ...args] };
  }
}

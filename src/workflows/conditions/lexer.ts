/**
 * Cuts a condition into tokens that know where they stand. Spaces and comments end here.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import { fail, type Position } from './condition-error.js';
import { MAX_SOURCE_LENGTH } from './limits.js';
import { matchAt, readNumber, readString } from './literals.js';

export interface Token extends Position {
  readonly type: 'literal' | 'word' | 'symbol' | 'end';
  /** As written, so a string's quotes keep it from being taken for a word or a symbol. */
  readonly text: string;
  readonly value?: number | string;
}

const BLANK = /\s+|\/\/[^\n]*|\/\*.*?\*\//sy;
const WORD = /[\p{L}_$][\p{L}\p{Nd}_$]*/uy;
// `c ?.5 : 1` is a choice between numbers, not an optional field.
const SYMBOL = /\?\.(?!\d)|\?\?|\.\.|\*\*|&&|\|\||[=!<>]=|[-+*/%^<>=!?:;,.|#()[\]{}]/y;

/** Operators of other languages, and what they are here. */
const FOREIGN_OPERATOR = /[=!]==|[=!]~|<>|=<|=>|&(?!&)|[≠≤≥]/y;
const OWN_OPERATORS: Readonly<Record<string, string>> = {
  '===': '==',
  '!==': '!=',
  '<>': '!=',
  '≠': '!=',
  '=<': '<=',
  '≤': '<=',
  '=>': '>=',
  '≥': '>=',
  '=~': 'matches',
  '!~': 'not matches',
  '&': '&& or bitand(a, b)',
};

/** Turns offsets, which must not decrease from call to call, into positions. */
function createLocator(source: string): (offset: number) => Position {
  let line = 1;
  let column = 1;
  let reached = 0;
  return (offset) => {
    for (const character of source.slice(reached, offset)) {
      if (character === '\n') line++;
      column = character === '\n' ? 1 : column + 1;
    }
    reached = offset;
    return { line, column };
  };
}

function readSymbol(source: string, offset: number, at: Position): string {
  if (source.startsWith('/*', offset)) fail(at, 'the comment is not closed; end it with */');
  const foreign = matchAt(FOREIGN_OPERATOR, source, offset);
  if (foreign !== undefined) fail(at, `"${foreign}" is not an operator; use ${OWN_OPERATORS[foreign]}`);
  const symbol = matchAt(SYMBOL, source, offset);
  if (symbol !== undefined) return symbol;
  const [character = ''] = source.slice(offset);
  return fail(at, `unexpected character ${excerpt(character)}; remove it, or put it in a string`);
}

export class Tokens {
  readonly #tokens: Token[] = [];
  readonly #end: Token;
  #index = 0;

  constructor(source: string) {
    const locate = createLocator(source);
    if (source.length > MAX_SOURCE_LENGTH) {
      const cause = `the condition has ${source.length} characters, over the limit of ${MAX_SOURCE_LENGTH}; shorten it`;
      fail(locate(MAX_SOURCE_LENGTH), cause);
    }
    for (let offset = 0; offset < source.length;) {
      let text = matchAt(BLANK, source, offset);
      if (text === undefined) {
        const at = locate(offset);
        const literal = readNumber(source, offset, locate) ?? readString(source, offset, locate);
        const word = matchAt(WORD, source, offset);
        text = literal ? source.slice(offset, literal.end) : (word ?? readSymbol(source, offset, at));
        this.#tokens.push({ ...at, type: literal ? 'literal' : word ? 'word' : 'symbol', text, value: literal?.value });
      }
      offset += text.length;
    }
    this.#end = { ...locate(source.length), type: 'end', text: '' };
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.#index + ahead] ?? this.#end;
  }

  next(): Token {
    return this.#tokens[this.#index++] ?? this.#end;
  }

  sees(text: string, ahead = 0): boolean {
    return this.peek(ahead).text === text;
  }

  /** Takes the next token if it is this word or symbol. */
  accept(text: string): boolean {
    const found = this.sees(text);
    if (found) this.#index++;
    return found;
  }

  expect(text: string, wanted = `"${text}"`): void {
    if (!this.accept(text)) this.refuse(wanted);
  }

  /** Fails at the next token, saying what should have stood there. */
  refuse(wanted: string): never {
    const token = this.peek();
    if (token.text === '=') fail(token, '"=" does not compare; use ==');
    if (/^(?:and|or|not|in|contains|matches)$/i.test(token.text) && token.text !== token.text.toLowerCase()) {
      fail(token, `operators are in lower case; write ${token.text.toLowerCase()}`);
    }
    const shown = typeof token.value === 'string' ? `the string ${excerpt(token.value)}` : excerpt(token.text);
    return fail(token, `expected ${wanted}, found ${token.type === 'end' ? 'the end of the condition' : shown}`);
  }
}

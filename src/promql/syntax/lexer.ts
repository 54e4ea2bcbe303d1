/**
 * Cuts a query into tokens, one at a time, so that the first mistake in the text is the one reported.
 * Braces and brackets change the rules: no word is reserved in braces, and `:` ends a word in brackets.
 * @module
 */

import type { Position } from './ast.js';
import { DEVICE_ID, FILL_MODIFIERS, isKeyword, isNumberWord } from './keywords.js';
import { endOfMatch, scanNumber } from './numbers.js';
import { parseError } from './position.js';
import { quoteCharacterAt, scanString } from './strings.js';

interface Spelling extends Position {
  readonly text: string;
  /** What the grammar compares: a symbol, a keyword in lower case, or else the empty string. */
  readonly key: string;
}

export type Token = Spelling &
  (
    | { readonly kind: 'word' | 'symbol' | 'end' }
    | { readonly kind: 'number' | 'duration'; readonly value: number }
    | { readonly kind: 'string'; readonly value: string; readonly hasInvalidBytes: boolean }
  );

const BLANK = /(?:[ \t\r\n]+|#[^\r\n]*)*/y;
const PLAIN_WORD = /[a-zA-Z_]\w*/y;
const WORD_WITH_COLONS = /[a-zA-Z_:][\w:]*/y;
const MATCHER_SYMBOL = /=~?|![=~]|[,}]/y;
const EXPRESSION_SYMBOL = /[<>][=/]?|[=!]=|=(?!~)|[-+*/%^,@:(){[\]]/y;

export class Lexer {
  #at: number;
  #openParens = 0;
  #inBraces = false;
  #inBrackets = false;

  constructor(
    readonly query: string,
    start: number,
  ) {
    this.#at = start;
  }

  next(): Token {
    const start = endOfMatch(BLANK, this.query, this.#at);
    const token = start < this.query.length ? this.#scan(start) : this.#finish(start);
    this.#at = token.end;
    return token;
  }

  #fail(index: number, cause: string): never {
    throw parseError(this.query, index, cause);
  }

  #finish(end: number): Token {
    if (this.#inBraces) this.#fail(end, 'unexpected end of input inside braces');
    if (this.#openParens > 0) this.#fail(end, 'unclosed left parenthesis');
    if (this.#inBrackets) this.#fail(end, 'unclosed left bracket');
    return { kind: 'end', text: '', key: '', start: end, end };
  }

  #scan(start: number): Token {
    const { query } = this;
    if ('"\'`'.includes(query[start]!)) {
      const { value, end, hasInvalidBytes } = scanString(query, start);
      return { kind: 'string', text: query.slice(start, end), key: '', start, end, value, hasInvalidBytes };
    }
    if (
      query.startsWith(DEVICE_ID, start) &&
      endOfMatch(PLAIN_WORD, query, start + DEVICE_ID.length - 1) === start + DEVICE_ID.length
    ) {
      return {
        kind: 'string',
        text: DEVICE_ID,
        key: '',
        start,
        end: start + DEVICE_ID.length,
        value: DEVICE_ID,
        hasInvalidBytes: false,
      };
    }
    const wordEnd = endOfMatch(this.#inBraces || this.#inBrackets ? PLAIN_WORD : WORD_WITH_COLONS, query, start);
    if (wordEnd > start) return this.#word(start, wordEnd);
    const number = this.#inBraces ? undefined : scanNumber(query, start);
    if (!number) return this.#symbol(start);
    const { kind, value, end } = number;
    return { kind, text: query.slice(start, end), key: '', start, end, value };
  }

  #word(start: number, end: number): Token {
    const text = this.query.slice(start, end);
    if (this.#inBraces) return { kind: 'word', text, key: '', start, end };
    const lower = text.toLowerCase();
    if (isNumberWord(text)) {
      return { kind: 'number', text, key: '', start, end, value: lower === 'inf' ? Infinity : NaN };
    }
    const isReserved = FILL_MODIFIERS.has(lower)
      ? this.query[endOfMatch(BLANK, this.query, end)] === '('
      : isKeyword(lower);
    return { kind: 'word', text, key: isReserved ? lower : '', start, end };
  }

  #symbol(start: number): Token {
    const end = endOfMatch(this.#inBraces ? MATCHER_SYMBOL : EXPRESSION_SYMBOL, this.query, start);
    if (end === start) this.#fail(start, this.#describeStray(start));
    const text = this.query.slice(start, end);
    if (text === '(') this.#openParens++;
    else if (text === ')' && --this.#openParens < 0) this.#fail(end, "unexpected right parenthesis ')'");
    else if (text === '{' || text === '}') this.#inBraces = text === '{';
    else if (text === '[' || text === ']') {
      const opens = text === '[';
      if (opens === this.#inBrackets) this.#fail(start, `unexpected ${opens ? 'left' : 'right'} bracket '${text}'`);
      this.#inBrackets = opens;
    }
    return { kind: 'symbol', text, key: text, start, end };
  }

  #describeStray(index: number): string {
    const character = this.query[index];
    if (character === '{') return "unexpected left brace '{'";
    const place = this.#inBraces ? ' inside braces' : '';
    return character === '!' || character === '='
      ? `unexpected character after '${character}'${place}: ${quoteCharacterAt(this.query, index + 1)}`
      : `unexpected character${place}: ${quoteCharacterAt(this.query, index)}`;
  }
}

/**
 * Cuts a template into its text and the tokens of its actions. Comments and trimmed space are left out.
 * @module
 */

import { excerpt, messageOf } from '../model/errors.js';
import { endOfMatch } from '../promql/syntax/numbers.js';
import { scanString } from '../promql/syntax/strings.js';
import { type Source, type Span, syntaxError } from './ast.js';
import type { Value } from './values.js';

export interface Token extends Span {
  /** `{{` is no token: an action starts after each text, even an empty one, but the last. */
  readonly kind: 'text' | 'word' | 'field' | 'variable' | 'literal' | 'symbol' | 'end';
  readonly text: string;
  readonly value?: Value;
}

const BLANK = /[ \t\r\n]*/y;
const TRIMMING_OPEN = /\{\{-[ \t\r\n]/y;
const CLOSE = /[ \t\r\n]+-\}\}[ \t\r\n]*|[ \t\r\n]*\}\}/y;
const NUMBER = /[+-]?(?:0[xob]\w*|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:e[+-]?\d+)?\w*)/iy;
const NAME = /\$[\p{L}\p{Nd}_]*|\.?[\p{L}_][\p{L}\p{Nd}_]*/uy;
const AFTER_NAME = /[ \t\r\n.,|:=()]|\}\}|$/y;
const SYMBOL = /:=|[=|(),.]/y;
const INT_LIMIT = 2n ** 63n;

function numberOf(text: string): Value {
  const [, sign, digits] = /^([+-]?)(.*)$/.exec(text.replaceAll('_', ''))!;
  if (!/^(?:0x[\da-f]+|0o?[0-7]*|0b[01]+|[1-9]\d*)$/i.test(digits!) || /^0o$/i.test(digits!)) {
    const value = /^[\d.]+(?:e|$)/i.test(digits!) && /[.e]/i.test(digits!) ? Number(sign! + digits) : NaN;
    return Number.isFinite(value) ? value : undefined;
  }
  const value = BigInt(digits!.replace(/^0(?=\d)/, '0o')) * (sign === '-' ? -1n : 1n);
  return value >= -INT_LIMIT && value < INT_LIMIT ? value : undefined;
}

function scanQuoted(source: Source, start: number): Token {
  const { text } = source;
  try {
    const { value, end } = scanString(text, start);
    const isCharacter = text[start] === "'";
    if (isCharacter && !/^.$/su.test(value)) throw new Error('malformed character constant; put text in double quotes');
    const literal = isCharacter ? BigInt(value.codePointAt(0)!) : value;
    return { kind: 'literal', text: text.slice(start, end), start, end, value: literal };
  } catch (error) {
    throw syntaxError(source, start, messageOf(error).replace(/^.*?parse error: /, ''));
  }
}

function scanToken(source: Source, start: number): Token {
  const { text } = source;
  const upTo = (end: number, kind: Token['kind']): Token => ({ kind, text: text.slice(start, end), start, end });
  const stray = (index: number): Error =>
    syntaxError(source, index, `bad character ${excerpt(String.fromCodePoint(text.codePointAt(index)!))} in action`);
  if ('"`\''.includes(text[start]!)) return scanQuoted(source, start);
  let end = endOfMatch(NUMBER, text, start);
  if (end > start) {
    const value = numberOf(text.slice(start, end));
    if (value === undefined) throw syntaxError(source, start, `bad number syntax: ${excerpt(text.slice(start, end))}`);
    return { ...upTo(end, 'literal'), value };
  }
  if ((end = endOfMatch(NAME, text, start)) > start) {
    AFTER_NAME.lastIndex = end;
    if (!AFTER_NAME.test(text)) throw stray(end);
    return upTo(end, text[start] === '$' ? 'variable' : text[start] === '.' ? 'field' : 'word');
  }
  if ((end = endOfMatch(SYMBOL, text, start)) > start) return upTo(end, 'symbol');
  throw stray(start);
}

/** Adds the tokens from `start` to the `}}`, and returns where the next text starts. */
function scanAction(source: Source, open: number, start: number, tokens: Token[]): number {
  for (let at = start; ; at = tokens.at(-1)!.end) {
    const end = endOfMatch(CLOSE, source.text, at);
    if (end > at) return (tokens.push({ kind: 'symbol', text: '}}', start: at, end }), end);
    at = endOfMatch(BLANK, source.text, at);
    if (at === source.text.length) throw syntaxError(source, open, 'unclosed action; end it with }}');
    tokens.push(scanToken(source, at));
  }
}

function skipComment(source: Source, start: number): number {
  const close = source.text.indexOf('*/', start + 2);
  if (close < 0) throw syntaxError(source, start, 'unclosed comment');
  const end = endOfMatch(CLOSE, source.text, close + 2);
  if (end === close + 2) throw syntaxError(source, close, 'comment ends before closing delimiter');
  return end;
}

export function tokenize(source: Source): Token[] {
  const { text } = source;
  const tokens: Token[] = [];
  let [at, pending] = [0, ''];
  for (let open = text.indexOf('{{'); open >= 0; open = text.indexOf('{{', at)) {
    const start = Math.max(open + 2, endOfMatch(TRIMMING_OPEN, text, open));
    let textEnd = open;
    while (start > open + 2 && textEnd > at && ' \t\r\n'.includes(text[textEnd - 1]!)) textEnd--;
    pending += text.slice(at, textEnd);
    if (text.startsWith('/*', start)) {
      at = skipComment(source, start);
      continue;
    }
    tokens.push({ kind: 'text', text: pending, start: open, end: start });
    [at, pending] = [scanAction(source, open, start, tokens), ''];
  }
  const end = { start: text.length, end: text.length };
  tokens.push({ kind: 'text', text: pending + text.slice(at), ...end }, { kind: 'end', text: '', ...end });
  return tokens;
}

/**
 * Parses YAML as leniently as Prometheus does. Its parser takes a few things that the standard forbids, and people's
 * files rely on them, so those are mended in the text. Lines keep their numbers.
 * @module
 */

import {
  Composer,
  CST,
  Document,
  isCollection,
  isScalar,
  Lexer,
  LineCounter,
  visit,
  type YAMLError,
  YAMLParseError,
} from 'yaml';
import { checkNodes, countTokens, tokensOf } from './yaml-bounds.js';

/** Each mending parses all again, so these bound what is read in all. */
const MAX_MENDING_LENGTH = 16 * 1024 * 1024;
const MAX_MENDING_TOKENS = 1_000_000;
/** Allowed however many tokens the text has. */
const MIN_MENDINGS = 4;
const QUOTED = /"(?:[^"\\]|\\[^])*"|'(?:[^']|'')*'/y;

export interface ParsedYaml {
  readonly text: string;
  readonly document: Document;
  readonly lines: LineCounter;
}

function parse(text: string): ParsedYaml {
  const lines = new LineCounter();
  const composer = new Composer({
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    strict: false,
    uniqueKeys: false,
    logLevel: 'error',
  });
  let document: Document = new Document();
  // Each fault is an error object, and a text can have one in every other character.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const [first, second] = composer.compose(tokensOf(text, lines), true, text.length);
    document = first!;
    if (second) document.errors.push(new YAMLParseError([second.range[0], second.range[1]], 'MULTIPLE_DOCS', ''));
    checkNodes(document);
  } catch (error) {
    if (!(error instanceof YAMLParseError)) throw error;
    document.errors.push(error);
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
  return { text, document, lines };
}

/** Where the last quoted text, or the last outermost `[` or `{`, before `offset` starts. */
function openingBefore(document: Document, offset: number, kind: 'quote' | 'flow'): number | undefined {
  let start: number | undefined;
  visit(document, {
    Node(_, node) {
      const isOfKind =
        kind === 'quote' ? isScalar(node) && node.type?.startsWith('QUOTE') : isCollection(node) && node.flow;
      if (node.range && node.range[0] >= offset) return visit.BREAK;
      if (!isOfKind) return undefined;
      start = node.range?.[0];
      return visit.SKIP;
    },
  });
  return start;
}

function endOfQuote(text: string, start: number): number | undefined {
  QUOTED.lastIndex = start;
  return QUOTED.test(text) ? QUOTED.lastIndex : undefined;
}

/** Read as a document by itself, the collection needs no indentation. */
function endOfFlow(text: string, start: number): number | undefined {
  let [end, depth] = [start, 0];
  for (const lexeme of new Lexer().lex(text.slice(start))) {
    if (lexeme === CST.FLOW_END) return undefined;
    if (lexeme !== CST.DOCUMENT && lexeme !== CST.SCALAR) end += lexeme.length;
    if (lexeme === '[' || lexeme === '{') depth++;
    else if ((lexeme === ']' || lexeme === '}') && --depth === 0) return end;
  }
  return undefined;
}

const isEscapedApostrophe = (text: string, { code, pos: [at] }: YAMLError): boolean =>
  code === 'BAD_DQ_ESCAPE' && text.startsWith("\\'", at);

/** The mended text, and the offset in the old one up to which it was changed. */
function mend({ text, document, lines }: ParsedYaml, error: YAMLError): [string, number] | undefined {
  if (isEscapedApostrophe(text, error)) {
    const slashes = document.errors.filter((each) => isEscapedApostrophe(text, each)).map(({ pos }) => pos[0]);
    const cuts = [-1, ...slashes.sort((a, b) => a - b)];
    return [cuts.map((cut, i) => text.slice(cut + 1, cuts[i + 1])).join(''), -1];
  }
  const [message, at] = [error.message, error.pos[0]];
  const kind = /^Missing closing .quote/.test(message)
    ? 'quote'
    : /^Flow .* sufficiently indented/.test(message) && 'flow';
  const start = kind ? openingBefore(document, at, kind) : undefined;
  if (start === undefined) return undefined;
  const end = (kind === 'quote' ? endOfQuote : endOfFlow)(text, start);
  if (end === undefined) return undefined;
  const [parts, { col }] = [text.slice(start, end).split('\n'), lines.linePos(start)];
  if (parts.length * col > MAX_MENDING_LENGTH) return undefined;
  return [text.slice(0, start) + parts.join(`\n${' '.repeat(col)}`) + text.slice(end), kind === 'quote' ? end : -1];
}

function isSameFault(...both: [ParsedYaml, ParsedYaml]): boolean {
  const [before, after] = both.map(({ document: { errors }, lines }) =>
    errors[0] ? `${lines.linePos(errors[0].pos[0]).line}: ${errors[0].message}` : '',
  );
  return before === after;
}

/** The document has errors if the text is not YAML. */
export function parseYaml(text: string): ParsedYaml {
  let parsed = parse(text);
  if (!parsed.document.errors[0]) return parsed;
  let mendings = MIN_MENDINGS + MAX_MENDING_TOKENS / countTokens(text, MAX_MENDING_TOKENS);
  for (let length = 0; parsed.document.errors[0] && length < MAX_MENDING_LENGTH; length += parsed.text.length) {
    if (--mendings < 0) break;
    const [mended = parsed.text, end = 0] = mend(parsed, parsed.document.errors[0]) ?? [];
    if (mended === parsed.text) break;
    const next = parse(mended);
    const [error] = next.document.errors;
    // A quote that is truly missing pairs with the next one, and the first error was then the better.
    if (error && end >= 0 && next.lines.linePos(error.pos[0]).line <= parsed.lines.linePos(end).line) break;
    // A bracket of the wrong kind stays so, however far its line is indented.
    if (isSameFault(parsed, next)) break;
    parsed = next;
  }
  return parsed;
}

/**
 * Bounds the work of reading YAML. Left to itself the library runs out of stack on deep nesting, compares each key of
 * a map with all others, and lets a few lines of aliases stand for billions of values.
 * @module
 */

import { getHeapStatistics } from 'node:v8';
import {
  type CST,
  type Document,
  isAlias,
  isCollection,
  isNode,
  isPair,
  isScalar,
  Lexer,
  type LineCounter,
  type Node,
  Parser,
  YAMLParseError,
} from 'yaml';

/** Ordinary text has one for three or four characters. */
export const MAX_TOKENS = 4_000_000;
/** A token takes up to half of this while the text is read, and a thread that runs out of heap ends. */
const HEAP_BYTES_PER_TOKEN = 1024;
const MAX_DEPTH = 100;
/** The library looks through all of them for each alias. */
const MAX_ANCHORS_AND_ALIASES = 20_000;
const MAX_ALIASED_LENGTH = 16 * 1024 * 1024;
/** What a value counts for besides its text. */
const LENGTH_PER_VALUE = 16;
/** The parser's stack also holds the document, and the scalar that it is reading. */
const MAX_STACK = MAX_DEPTH + 2;

const TOO_DEEP = `it is nested more than ${MAX_DEPTH} levels deep`;

const faultAt = (offset: number, cause: string): YAMLParseError =>
  new YAMLParseError([offset, offset + 1], 'RESOURCE_EXHAUSTION', cause);

/** Counting them takes no memory. It ends at `most`. */
export function countTokens(text: string, most: number): number {
  const lexemes = new Lexer().lex(text);
  let count = 0;
  while (count < most && !lexemes.next().done) count++;
  return count;
}

/** One character makes three at most. */
const hasMoreTokens = (text: string, maxTokens: number): boolean =>
  3 * text.length >= maxTokens && countTokens(text, maxTokens + 1) > maxTokens;

/** Why the text has too many tokens to be read, if it has. */
export function excessOfTokens(text: string, maxTokens: number): string | undefined {
  const fitting = Math.floor(getHeapStatistics().heap_size_limit / HEAP_BYTES_PER_TOKEN);
  if (!hasMoreTokens(text, Math.min(maxTokens, fitting))) return undefined;
  return hasMoreTokens(text, maxTokens)
    ? `it has more than ${maxTokens} tokens; split it`
    : `it has more than the ${fitting} tokens that fit in memory; split it, or raise --max-old-space-size in NODE_OPTIONS`;
}

/** Ends at the first stray token, since only one fault is told. Throws a `YAMLParseError` if the text is too deep. */
export function* tokensOf(text: string, lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === 'error') return yield* parser.end();
    }
    if (parser.stack.length > MAX_STACK) throw faultAt(parser.offset - lexeme.length, TOO_DEEP);
  }
  yield* parser.end();
}

/** Of a value with its aliases written out. */
interface Extent {
  length: number;
  depth: number;
}

/** Throws a `YAMLParseError` for a key that a map has twice, and for aliases that ask for too much. */
export function checkNodes(document: Document): void {
  /** An anchor has no extent until its value ends. */
  const anchors = new Map<string, { extent?: Extent }>();
  let [marks, aliasedLength] = [0, 0];

  function measureParts(node: Node, level: number): Extent {
    const extent = { length: LENGTH_PER_VALUE + (isScalar(node) ? (node.source?.length ?? 0) : 0), depth: 0 };
    const keys = new Set<unknown>();
    for (const item of isCollection(node) ? node.items : []) {
      if (isPair(item) && isScalar(item.key) && keys.size === keys.add(item.key.value).size)
        throw faultAt(item.key.range?.[0] ?? 0, 'Map keys must be unique');
      for (const part of (isPair(item) ? [item.key, item.value] : [item]).filter(isNode)) {
        const { length, depth } = measure(part, level + 1);
        extent.length += length;
        extent.depth = Math.max(extent.depth, depth + 1);
      }
    }
    return extent;
  }

  function measure(node: Node, level: number): Extent {
    const offset = node.range?.[0] ?? 0;
    if ((isAlias(node) || node.anchor) && ++marks > MAX_ANCHORS_AND_ALIASES)
      throw faultAt(offset, `there are more than ${MAX_ANCHORS_AND_ALIASES} anchors and aliases; split the file`);
    if (level > MAX_DEPTH) throw faultAt(offset, TOO_DEEP);
    if (!isAlias(node)) {
      const anchor: { extent?: Extent } = {};
      if (node.anchor) anchors.set(node.anchor, anchor);
      return (anchor.extent = measureParts(node, level));
    }
    if (!anchors.has(node.source))
      throw faultAt(offset, 'this alias has no anchor before it; if it is text that starts with "*", put it in quotes');
    const { extent } = anchors.get(node.source)!;
    if (!extent) throw faultAt(offset, 'this alias is inside the value that it stands for');
    if (level + extent.depth > MAX_DEPTH) throw faultAt(offset, TOO_DEEP);
    if ((aliasedLength += extent.length) > MAX_ALIASED_LENGTH)
      throw faultAt(offset, `the aliases stand for more than ${MAX_ALIASED_LENGTH} characters; use fewer`);
    return extent;
  }

  if (isNode(document.contents)) measure(document.contents, 0);
}

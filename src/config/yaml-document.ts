/**
 * Parses YAML as leniently as Prometheus does. Its parser takes a few things that the standard forbids, and people's
 * files rely on them, so those are mended in the text. Lines keep their numbers.
 * @module
 */

import { type Document, isCollection, isScalar, LineCounter, parseDocument, visit, type YAMLError } from 'yaml';

/** Each mending parses all again, so this bounds the characters that are read in all. */
const MAX_MENDING_WORK = 16 * 1024 * 1024;
const QUOTED = /"(?:[^"\\]|\\[^])*"|'(?:[^']|'')*'/y;

export interface ParsedYaml {
  readonly text: string;
  readonly document: Document;
  readonly lines: LineCounter;
}

function parse(text: string): ParsedYaml {
  const lines = new LineCounter();
  const document = parseDocument(text, {
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
    strict: false,
    prettyErrors: false,
    logLevel: 'error',
    lineCounter: lines,
  });
  return { text, document, lines };
}

/** Where the last quoted text, or the last `[` or `{`, before `offset` starts. */
function openingBefore(document: Document, offset: number, kind: 'quote' | 'flow'): number | undefined {
  let start: number | undefined;
  visit(document, {
    Node(_, node) {
      const isOfKind =
        kind === 'quote' ? isScalar(node) && node.type?.startsWith('QUOTE') : isCollection(node) && node.flow;
      if (node.range && node.range[0] >= offset) return visit.BREAK;
      if (isOfKind) start = node.range?.[0];
      return undefined;
    },
  });
  return start;
}

/** The mended text, and the offset in the old one up to which it was changed. */
function mend(
  { text, document, lines }: ParsedYaml,
  { code, message, pos: [at] }: YAMLError,
): [string, number] | undefined {
  if (code === 'BAD_DQ_ESCAPE' && text.startsWith("\\'", at)) return [text.slice(0, at) + text.slice(at + 1), -1];
  const kind = /^Missing closing .quote/.test(message)
    ? 'quote'
    : /^Flow .* sufficiently indented/.test(message) && 'flow';
  const start = kind ? openingBefore(document, at, kind) : undefined;
  if (start === undefined) return undefined;
  QUOTED.lastIndex = start;
  const [from, to] =
    kind === 'quote' ? [start, start + (QUOTED.exec(text)?.[0].length ?? 0)] : [text.lastIndexOf('\n', at), at];
  const indented = text.slice(from, to).replaceAll('\n', `\n${' '.repeat(lines.linePos(start).col)}`);
  return [text.slice(0, from) + indented + text.slice(to), kind === 'quote' ? to : -1];
}

/** The document has errors if the text is not YAML. */
export function parseYaml(text: string): ParsedYaml {
  let parsed = parse(text);
  for (let work = 0; parsed.document.errors[0] && work < MAX_MENDING_WORK; work += parsed.text.length) {
    const [mended = parsed.text, end = 0] = mend(parsed, parsed.document.errors[0]) ?? [];
    if (mended === parsed.text) break;
    const next = parse(mended);
    const [error] = next.document.errors;
    // A quote that is truly missing pairs with the next one, and the first error was then the better.
    if (error && end >= 0 && next.lines.linePos(error.pos[0]).line <= parsed.lines.linePos(end).line) break;
    parsed = next;
  }
  return parsed;
}

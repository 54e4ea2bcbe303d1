/**
 * The parts of the text format that name a series or describe a metric. They are parsed only when first seen.
 * @module
 */

import { badData, excerpt } from '../model/errors.js';
import { METRIC_NAME } from '../model/labels.js';

const METRIC = /[a-zA-Z_:][a-zA-Z0-9_:]*/y;
const LABEL_NAME = /[a-zA-Z_][a-zA-Z0-9_]*/y;
const QUOTED = /"(?:[^"\\]|\\.)*"/sy;
const BLANKS = /[ \t]*/y;

/** Any other backslash stands for itself. */
const unquote = (quoted: string): string =>
  quoted.slice(1, -1).replace(/\\([\\"n])/g, (_, letter: string) => (letter === 'n' ? '\n' : letter));

/** Reads `name{label="value",…}`, where names may also be quoted. Throws if that is not what the text is. */
export function parseSeries(text: string): Map<string, string> {
  const labels = new Map<string, string>();
  let at = 0;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    const found = pattern.exec(text)?.[0];
    at += found?.length ?? 0;
    return found;
  };
  const take = (mark: string): boolean => {
    match(BLANKS);
    if (text[at] !== mark) return false;
    at++;
    match(BLANKS);
    return true;
  };
  const expected = (what: string): never => {
    throw badData(`expected ${what}, got ${at < text.length ? excerpt(text.slice(at)) : 'nothing more'}`);
  };
  const set = (name: string, value: string): void => {
    if (labels.has(name)) throw badData(`the label ${excerpt(name)} is there twice`);
    labels.set(name, value);
  };

  const metric = match(METRIC);
  if (metric !== undefined) set(METRIC_NAME, metric);
  for (let isOpen = take('{'); isOpen && !take('}');) {
    const quoted = match(QUOTED);
    const name = quoted === undefined ? (match(LABEL_NAME) ?? expected('a label name')) : unquote(quoted);
    if (take('='))
      set(name, unquote(match(QUOTED) ?? expected('a label value in double quotes, at its start and its end')));
    else if (quoted !== undefined) set(METRIC_NAME, name);
    else expected('"="');
    if (!take(',')) isOpen = take('}') ? false : expected('"," or "}"');
  }
  if (at < text.length) expected(at === 0 ? 'a metric name' : 'a space and a value');
  if (!labels.get(METRIC_NAME)) throw badData('the series has no metric name');
  return labels;
}

const DESCRIPTOR = /^#[ \t]+(HELP|TYPE)[ \t]+("(?:[^"\\]|\\.)*"|[^ \t]+)(?:[ \t]+(.*))?$/s;
const TYPES = new Set(['counter', 'gauge', 'histogram', 'summary', 'untyped']);

export interface Descriptor {
  readonly family: string;
  readonly text: string;
}

/** Reads a `# HELP` or `# TYPE` line. Returns nothing for any other comment. */
export function parseDescriptor(line: string): Descriptor | undefined {
  const [, kind, name, text = ''] = DESCRIPTOR.exec(line.replace(/\r$/, '')) ?? [];
  if (name === undefined) return undefined;
  const family = name.startsWith('"') ? unquote(name) : name;
  if (kind === 'HELP')
    return { family, text: text.replace(/\\([\\n])/g, (_, letter: string) => (letter === 'n' ? '\n' : letter)) };
  const type = text.trim();
  if (!TYPES.has(type)) throw badData(`invalid metric type ${excerpt(type)}; the types are ${[...TYPES].join(', ')}`);
  return { family, text: type === 'untyped' ? 'unknown' : type };
}

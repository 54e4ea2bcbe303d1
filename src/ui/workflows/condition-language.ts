/**
 * Conditions for the editor: their colours, and what may come next.
 * @module
 */

import {
  type Completion,
  type CompletionContext,
  type CompletionResult,
  startCompletion,
} from '@codemirror/autocomplete';
import { StreamLanguage } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { own } from '../../model/json.js';
import { FIELDS, type Root, rootOf } from '../../workflows/conditions/env.js';
import { cache, get } from '../api.js';

const OPERATORS = [
  'and',
  'or',
  '==',
  '!=',
  '<',
  '<=',
  '>',
  '>=',
  'in',
  'contains',
  'startsWith',
  'endsWith',
  'matches',
];
const FUNCTIONS = 'abs all any ceil float floor int len lower max min round split string trim upper'.split(' ');
const WORDS = new RegExp(`^(${OPERATORS.filter((word) => /\w/.test(word)).join('|')}|not|let|true|false|nil)\\b`);

const language = StreamLanguage.define({
  token(stream) {
    if (stream.match(/^("(\\.|[^"])*"?|'(\\.|[^'])*'?|`[^`]*`?)/)) return 'string';
    if (stream.match(/^\d[\w.]*/)) return 'number';
    if (stream.match(WORDS)) return 'keyword';
    if (stream.match(/^\w+/)) return 'variableName';
    stream.next();
    return null;
  },
});

/** What a condition can see. `names` are those that only a step has, each with its known fields. */
export interface Scope {
  readonly trigger: string;
  readonly names: Readonly<Record<string, readonly string[]>>;
}

/** Taking it leads straight on to the next suggestions. */
const leading = (label: string, after: string, more: Partial<Completion>): Completion => ({
  label,
  ...more,
  apply(view, _, from, to) {
    view.dispatch({
      changes: { from, to, insert: label + after },
      selection: { anchor: from + label.length + after.length },
    });
    if (after !== ' ' || label === 'and' || label === 'or') startCompletion(view);
  },
});

/** While this is typed the suggestions are narrowed at once. Asked for anew, they would show but refuse Tab for a moment. */
const WORD = /^\w*$/;

const inOrder = (all: Completion[]): Completion[] => all.map((each, i) => ({ ...each, boost: 99 - i }));

const metricNames = (): Promise<string[]> =>
  cache
    .fetchQuery({
      queryKey: ['device metrics'],
      staleTime: 10_000,
      queryFn: () => get<string[]>('label/__name__/values', { 'match[]': '{device!=""}', limit: 1000 }),
    })
    .catch(() => []);

async function suggest(
  { trigger, names }: Scope,
  { state, pos, explicit }: CompletionContext,
): Promise<CompletionResult | null> {
  const before = state.sliceDoc(0, pos);
  const metric = /metric\.(?:name|label)\s*[=!]=\s*"([^"]*)$/i.exec(before)?.[1];
  if (metric !== undefined) {
    const option = (label: string): Completion => ({
      label,
      type: 'text',
      apply(view, _, from, end) {
        const to = view.state.sliceDoc(end, end + 1) === '"' ? end + 1 : end;
        view.dispatch({ changes: { from, to, insert: `${label}"` }, selection: { anchor: from + label.length + 1 } });
      },
    });
    return { from: pos - metric.length, validFor: /^[^"]*$/, options: (await metricNames()).map(option) };
  }
  if (/["'`]/.test(before.replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])*'|`[^`]*`/g, ''))) return null;
  const [, start = '', owner, word = ''] = /^(.*?)(?:\b([a-zA-Z]\w*)\.)?(\w*)$/s.exec(before)!;
  const from = pos - word.length;
  if (/^\d/.test(word) || start.endsWith('.')) return null;
  if (owner !== undefined) {
    const fields = rootOf(owner)
      ? Object.entries(FIELDS[rootOf(owner)!])
      : (own(names, owner) ?? []).map((name) => [name, undefined] as const);
    return {
      from,
      validFor: WORD,
      options: inOrder(fields.map(([label, detail]) => ({ label, detail, type: 'property' }))),
    };
  }
  if (/[\w"'`)\]]\s+$/.test(start) && !new RegExp(`\\b(${OPERATORS.join('|')}|not)\\s+$`).test(start))
    return {
      from,
      validFor: WORD,
      options: inOrder(OPERATORS.map((label) => leading(label, ' ', { type: 'keyword' }))),
    };
  if (word === '' && !explicit) return null;
  const roots = [
    ...(Object.keys(FIELDS) as Root[]).filter((root) => root === trigger || root === 'device'),
    ...Object.keys(names),
  ];
  return {
    from,
    validFor: word === '' ? WORD : /^\w+$/,
    options: inOrder([
      ...roots.map((label) => leading(label, '.', { type: 'variable' })),
      ...FUNCTIONS.map((label) => leading(label, '(', { type: 'function' })),
    ]),
  };
}

export const conditionLanguage = (scope: Scope): Extension => [
  language,
  language.data.of({ autocomplete: (context: CompletionContext) => suggest(scope, context) }),
];

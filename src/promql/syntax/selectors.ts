/**
 * The grammar of everything that names labels: selectors, and the lists after `by`, `on` and their like.
 * @module
 */

import { cutShort, excerpt, messageOf } from '../../model/errors.js';
import { METRIC_NAME } from '../../model/labels.js';
import { compileMatcher, type Matcher } from '../../model/matcher.js';
import type { VectorSelector } from './ast.js';
import type { Cursor } from './cursor.js';
import { withDeviceId } from './explorer.js';
import { NEVER_METRIC_NAMES } from './keywords.js';
import type { Token } from './lexer.js';

const IN_MATCHERS = 'label matching';
const IN_GROUPING = 'grouping opts';

/** A regex error repeats the pattern, which may be most of a huge query. */
const MAX_REGEX_ERROR_LENGTH = 300;

export const isMetricName = ({ kind, key }: Token): boolean => kind === 'word' && !NEVER_METRIC_NAMES.has(key);

/** Takes items up to and including `close`. A comma may follow the last one. */
function parseList<Item>(cursor: Cursor, close: string, context: string, parseItem: (cursor: Cursor) => Item): Item[] {
  const items: Item[] = [];
  while (!cursor.accept(close)) {
    items.push(parseItem(cursor));
    if (!cursor.isAt(close)) cursor.expect(',', context, `"," or "${close}"`);
  }
  return items;
}

function checkPattern(cursor: Cursor, start: number, matcher: Matcher): void {
  try {
    compileMatcher(matcher);
  } catch (error) {
    cursor.fail(start, cutShort(messageOf(error), MAX_REGEX_ERROR_LENGTH));
  }
}

function parseMatcher(cursor: Cursor): Matcher {
  const label = cursor.peek();
  if (label.kind !== 'word' && label.kind !== 'string') cursor.unexpected(IN_MATCHERS, 'identifier or "}"');
  cursor.take();
  const name = label.kind === 'string' ? label.value : label.text;

  const operator = cursor.accept('=', '!=', '=~', '!~');
  if (!operator && label.kind === 'string') return { name: METRIC_NAME, operator: '=', value: name };
  if (!operator) cursor.unexpected(IN_MATCHERS, 'label matching operator');

  const value = cursor.peek();
  if (value.kind !== 'string') cursor.unexpected(IN_MATCHERS, 'string');
  cursor.take();
  const matcher = { name, operator, value: withDeviceId(cursor, value, operator.endsWith('~') ? 'pattern' : 'text') };
  checkPattern(cursor, label.start, matcher);
  return matcher;
}

/** Takes the braces after `nameToken`, if there are any. Without a name, braces must come next. */
export function parseVectorSelector(cursor: Cursor, nameToken?: Token): VectorSelector {
  const { start } = nameToken ?? cursor.peek();
  if (!nameToken && !cursor.isAt('{')) cursor.unexpected();
  const matchers = cursor.accept('{') ? parseList(cursor, '}', IN_MATCHERS, parseMatcher) : [];
  const name = nameToken?.text ?? '';
  if (nameToken) matchers.push({ name: METRIC_NAME, operator: '=', value: name });
  return { type: 'vectorSelector', name, matchers, start, end: cursor.end };
}

function parseGroupingLabel(cursor: Cursor): string {
  const token = cursor.peek();
  if (token.kind === 'word') return cursor.take().text;
  if (token.kind !== 'string') cursor.unexpected(IN_GROUPING, 'label');
  if (token.value === '' || token.hasInvalidBytes) {
    cursor.fail(token.start, `invalid label name for grouping: ${excerpt(token.value)}`);
  }
  cursor.take();
  return token.value;
}

export function parseGroupingLabels(cursor: Cursor): string[] {
  cursor.expect('(', IN_GROUPING, '"("');
  return parseList(cursor, ')', IN_GROUPING, parseGroupingLabel);
}

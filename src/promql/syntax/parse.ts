/**
 * Turns PromQL text into a checked syntax tree.
 * Any fault is a `bad_data` error that reads `<line>:<column>: parse error: <cause>`.
 * @module
 */

import type { Matcher } from '../../model/matcher.js';
import type { Expr } from './ast.js';
import { checkExpr } from './check.js';
import { Cursor } from './cursor.js';
import { parseExpr } from './expressions.js';
import type { SyntaxOptions } from './features.js';
import { isMetricName, parseVectorSelector } from './selectors.js';

export { MAX_QUERY_DEPTH, MAX_QUERY_LENGTH, MAX_QUERY_TOKENS } from './cursor.js';
export type { SyntaxFeatures } from './features.js';

export function parseQuery(text: string, features: SyntaxOptions): Expr {
  const cursor = new Cursor(text, features);
  if (cursor.peek().kind === 'end') cursor.fail(0, 'no expression found in input');
  const expr = parseExpr(cursor);
  cursor.expectEnd();
  checkExpr(text, expr);
  return expr;
}

/** Reads a bare selector, as given in `match[]`. Unlike in a query, it may match every series. */
export function parseSelector(text: string, deviceId?: string): Matcher[] {
  const cursor = new Cursor(text, { deviceId });
  const { matchers } = parseVectorSelector(cursor, isMetricName(cursor.peek()) ? cursor.take() : undefined);
  cursor.expectEnd();
  return [...matchers];
}

/**
 * The grammar of what may follow an operand: a range or subquery, `offset`, `@`, `anchored` and `smoothed`.
 * @module
 */

import { SECOND_MS } from '../../model/duration.js';
import { formatFixed } from '../../model/numbers.js';
import type { Expr, MatrixSelector, Subquery, TimeModifiers, VectorSelector } from './ast.js';
import { parseSignedNumber, type Cursor } from './cursor.js';
import { parseOffset, parsePositiveDuration } from './duration-grammar.js';
import { withLooseRange } from './explorer.js';
import { INT64_LIMIT, roundAwayFromZero } from './numbers.js';

type Modifiable = VectorSelector | MatrixSelector | Subquery;

const isModifiable = (expr: Expr): expr is Modifiable =>
  expr.type === 'vectorSelector' || expr.type === 'matrixSelector' || expr.type === 'subquery';

const modifiersOf = (expr: Modifiable): TimeModifiers => (expr.type === 'matrixSelector' ? expr.selector : expr);

function withModifier(
  cursor: Cursor,
  expr: Modifiable,
  modifier: Pick<VectorSelector, 'offset' | 'at' | 'extension'>,
): Expr {
  const { end } = cursor;
  if (expr.type === 'matrixSelector') {
    const selector = { ...expr.selector, ...modifier };
    return cursor.branch({ ...expr, selector, end }, [cursor.branch(selector, [selector.offset]), expr.range]);
  }
  const node = { ...expr, ...modifier, end };
  return cursor.branch(
    node,
    node.type === 'subquery' ? [node.expr, node.range, node.step, node.offset] : [node.offset],
  );
}

function withTimeModifier(cursor: Cursor, expr: Expr, modifier: TimeModifiers): Expr {
  const isOffset = modifier.offset !== undefined;
  if (!isModifiable(expr)) {
    const allowed = 'an instant vector selector or range vector selector or a subquery';
    cursor.fail(expr.start, `${isOffset ? 'offset' : '@'} modifier must be preceded by ${allowed}`);
  }
  if (modifiersOf(expr)[isOffset ? 'offset' : 'at'] !== undefined) {
    cursor.fail(expr.start, `${isOffset ? 'offset' : '@ <timestamp>'} may not be set multiple times`);
  }
  return withModifier(cursor, expr, modifier);
}

function parseAt(cursor: Cursor, expr: Expr): number | 'start' | 'end' {
  const edge = cursor.accept('start', 'end');
  if (edge) {
    cursor.expect('(', '@', 'timestamp');
    cursor.expect(')', '@', 'timestamp');
    return edge;
  }
  const seconds = parseSignedNumber(cursor, '@', 'timestamp');
  if (Number.isNaN(seconds) || Math.abs(seconds) >= INT64_LIMIT) {
    const shown = Math.abs(seconds) < 1e21 ? seconds.toFixed(6) : formatFixed(seconds);
    cursor.fail(expr.start, `timestamp out of bounds for @ modifier: ${shown}`);
  }
  return roundAwayFromZero(seconds * SECOND_MS) || 0; // never -0
}

function withExtension(cursor: Cursor, expr: Expr, extension: 'anchored' | 'smoothed'): Expr {
  const { start } = expr;
  cursor.requireFeature('extendedRangeSelectors', start, `${extension} modifier is experimental and not enabled`);
  if (!isModifiable(expr)) cursor.fail(start, `${extension} modifier not implemented`);
  if (expr.type === 'subquery') cursor.fail(start, `${extension} modifier is not supported for subqueries`);
  const earlier = (expr.type === 'matrixSelector' ? expr.selector : expr).extension;
  if (earlier && earlier !== extension) cursor.fail(start, 'anchored and smoothed modifiers cannot be used together');
  return withModifier(cursor, expr, { extension });
}

function parseBrackets(cursor: Cursor, expr: Expr): Expr {
  const { start } = expr;
  const bracket = cursor.take().start;
  const range = parsePositiveDuration(cursor, 'subquery or range selector');

  if (cursor.accept(':')) {
    const step = cursor.isAt(']') ? undefined : parsePositiveDuration(cursor, 'subquery selector');
    cursor.expect(']', 'subquery selector', '"]"');
    const subquery: Subquery = { type: 'subquery', expr, range, ...(step && { step }), start, end: cursor.end };
    return cursor.branch(subquery, [expr, range, step]);
  }

  cursor.expect(']', 'subquery or range', '":" or "]"');
  if (expr.type !== 'vectorSelector') {
    return withLooseRange(cursor, expr, range, bracket, (ranged) =>
      cursor.isAt('offset', '@') ? parseSuffixes(cursor, ranged) : ranged,
    );
  }
  if (expr.offset) cursor.fail(bracket, 'no offset modifiers allowed before range');
  if (expr.at !== undefined) cursor.fail(bracket, 'no @ modifiers allowed before range');
  return cursor.branch({ type: 'matrixSelector', selector: expr, range, start, end: cursor.end }, [expr, range]);
}

/** Takes every suffix after `operand`. They bind tighter than any operator. */
export function parseSuffixes(cursor: Cursor, operand: Expr): Expr {
  let expr = operand;
  for (;;) {
    const suffix = cursor.accept('offset', '@', 'anchored', 'smoothed');
    if (suffix === 'offset') expr = withTimeModifier(cursor, expr, { offset: parseOffset(cursor) });
    else if (suffix === '@') expr = withTimeModifier(cursor, expr, { at: parseAt(cursor, expr) });
    else if (suffix) expr = withExtension(cursor, expr, suffix);
    else if (cursor.isAt('[')) expr = parseBrackets(cursor, expr);
    else return expr;
  }
}

/**
 * The forms of a device's metrics explorer. They are PromQL only in a request that names a device; in any other they
 * are errors that show the standard spelling.
 * @module
 */

import type { Call, Duration, Expr } from './ast.js';
import { checkExpr } from './check.js';
import type { Cursor } from './cursor.js';
import { DEVICE_ID } from './keywords.js';
import { printExpr } from './print.js';
import { SIGNATURES } from './signatures.js';
import { typeOf } from './tree.js';

const DEVICE_ID_IN_TEXT = /\$device\.id\b/g;
const MAX_SHOWN_LENGTH = 300;

/** How a text is written so that it stands for itself in each kind of string. */
const ESCAPES = {
  text: (text: string) => text,
  pattern: (text: string) => text.replace(/[\\.+*?()|[\]{}^$]/g, '\\$&'),
  replacement: (text: string) => text.replaceAll('$', () => '$$'),
} satisfies Record<Cursor['stringKind'], (text: string) => string>;

/** Puts the device's id into the value of a string that has been read, so the id cannot change the query around it. */
export function withDeviceId(
  cursor: Cursor,
  { value, start }: { value: string; start: number },
  kind: Cursor['stringKind'],
): string {
  const { deviceId } = cursor.features;
  if (deviceId !== undefined) return value.replace(DEVICE_ID_IN_TEXT, () => ESCAPES[kind](deviceId));
  if (value !== DEVICE_ID) return value;
  return cursor.fail(
    start,
    `${DEVICE_ID} needs the request's "device" parameter; or write the id, as in {device="pump-7"}`,
  );
}

function over(cursor: Cursor, expr: Expr, range: Duration): Expr {
  const place = { start: expr.start, end: cursor.end };
  const node: Expr =
    expr.type === 'vectorSelector'
      ? { type: 'matrixSelector', selector: expr, range, ...place }
      : { type: 'subquery', expr, range, ...place };
  return cursor.branch(node, [expr, range]);
}

/** The argument that should be a range vector but has no range, if there is one. */
function argumentWithoutRange({ name, args }: Call): Expr | undefined {
  const argument = args[SIGNATURES.get(name)!.args.indexOf('matrix')];
  return argument && typeOf(argument) === 'vector' ? argument : undefined;
}

function isValid({ query }: Cursor, expr: Expr): boolean {
  try {
    checkExpr(query, expr);
    return true;
  } catch {
    return false;
  }
}

/** A range after something other than a selector: `f(x)[5m]` is `f(x[5m])` if `f` needs that, and else a subquery. */
export function withLooseRange(
  cursor: Cursor,
  expr: Expr,
  range: Duration,
  bracket: number,
  withModifiers: (ranged: Expr) => Expr,
): Expr {
  const bare = expr.type === 'call' ? argumentWithoutRange(expr) : undefined;
  let standard: Expr;
  if (expr.type === 'call' && bare) {
    const args = expr.args.map((argument) => (argument === bare ? withModifiers(over(cursor, bare, range)) : argument));
    standard = cursor.branch({ ...expr, args, end: cursor.end }, args);
  } else {
    standard = over(cursor, expr, range);
  }
  if (cursor.features.deviceId !== undefined) return standard;
  const spelling = isValid(cursor, standard) ? printExpr(standard) : '';
  const advice = spelling !== '' && spelling.length <= MAX_SHOWN_LENGTH ? `; write ${spelling}` : '';
  return cursor.fail(bracket, `ranges only allowed for vector selectors${advice}`);
}

/**
 * Lays a query out over several lines as `format_query` does: a node that is too long for one line is opened up.
 * @module
 */

import type { Expr } from './ast.js';
import { printAggregator, printExpr, printOperator, printSubquerySuffix } from './print.js';

const MAX_LINE_BYTES = 100;

export function prettyExpr(expr: Expr, level = 0): string {
  const indent = '  '.repeat(level);
  const line = printExpr(expr);
  const isShort = Buffer.byteLength(line) <= MAX_LINE_BYTES;
  const enclose = (opening: string, inner: readonly Expr[]): string =>
    `${indent}${opening}(\n${inner.map((each) => prettyExpr(each, level + 1)).join(',\n')}\n${indent})`;
  // Prometheus does not indent a subquery that fits on its line.
  if (isShort) return expr.type === 'subquery' ? line : indent + line;
  switch (expr.type) {
    case 'aggregate':
      return enclose(printAggregator(expr), expr.parameter ? [expr.parameter, expr.expr] : [expr.expr]);
    case 'call':
      return enclose(expr.name, expr.args);
    case 'paren':
      return enclose('', [expr.expr]);
    case 'binary':
      return [prettyExpr(expr.left, level + 1), indent + printOperator(expr), prettyExpr(expr.right, level + 1)].join(
        '\n',
      );
    case 'unary':
      return indent + expr.operator + prettyExpr(expr.expr, level).trim();
    case 'subquery':
      return prettyExpr(expr.expr, level) + printSubquerySuffix(expr);
    default:
      return indent + line;
  }
}

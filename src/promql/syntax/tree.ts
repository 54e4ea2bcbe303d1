/**
 * Questions that can be asked of any node of a parsed query.
 * @module
 */

import type { Binary, Expr, ValueType, VectorMatching } from './ast.js';
import { SIGNATURES } from './signatures.js';

/** Without this, asking at every link of `1 + 1 + …` would walk the whole chain each time. */
const binaryTypes = new WeakMap<Binary, ValueType>();

function typeOfBinary(expr: Binary): ValueType {
  if (expr.matching) return 'vector';
  let type = binaryTypes.get(expr);
  if (!type) {
    type = typeOf(expr.left) === 'scalar' && typeOf(expr.right) === 'scalar' ? 'scalar' : 'vector';
    binaryTypes.set(expr, type);
  }
  return type;
}

export function typeOf(expr: Expr): ValueType {
  switch (expr.type) {
    case 'number':
      return 'scalar';
    case 'string':
      return 'string';
    case 'vectorSelector':
    case 'aggregate':
      return 'vector';
    case 'matrixSelector':
    case 'subquery':
      return 'matrix';
    case 'call':
      return SIGNATURES.get(expr.name)!.returns;
    case 'binary':
      return typeOfBinary(expr);
    case 'unary':
    case 'paren':
      return typeOf(expr.expr);
  }
}

/** In the order they are written. The child of a matrix selector is its vector selector. */
export function childrenOf(expr: Expr): readonly Expr[] {
  switch (expr.type) {
    case 'number':
    case 'string':
    case 'vectorSelector':
      return [];
    case 'matrixSelector':
      return [expr.selector];
    case 'call':
      return expr.args;
    case 'aggregate':
      return expr.parameter ? [expr.parameter, expr.expr] : [expr.expr];
    case 'binary':
      return [expr.left, expr.right];
    case 'subquery':
    case 'unary':
    case 'paren':
      return [expr.expr];
  }
}

export const withoutParens = (expr: Expr): Expr => (expr.type === 'paren' ? withoutParens(expr.expr) : expr);

export const isGrouped = ({ cardinality }: VectorMatching): boolean =>
  cardinality === 'many-to-one' || cardinality === 'one-to-many';

export const hasFill = ({ fillLeft, fillRight }: Pick<VectorMatching, 'fillLeft' | 'fillRight'>): boolean =>
  fillLeft !== undefined || fillRight !== undefined;

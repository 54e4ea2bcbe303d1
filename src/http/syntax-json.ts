/**
 * A syntax tree as `parse_query` gives it, which is what Prometheus's query explorer reads.
 * @module
 */

import { formatFixed } from '../model/numbers.js';
import type { Duration, Expr, TimeModifiers, VectorMatching, VectorSelector } from '../promql/syntax/ast.js';
import { resolveDuration } from '../promql/syntax/durations.js';
import { SIGNATURES } from '../promql/syntax/signatures.js';

function durationTree(duration: Duration): object {
  const node = (op: string, lhs: Duration | undefined, rhs: Duration | undefined): object => ({
    type: 'durationExpr',
    op,
    lhs: lhs ? durationTree(lhs) : null,
    rhs: rhs ? durationTree(rhs) : null,
    wrapped: false,
  });
  switch (duration.type) {
    case 'literal':
      return { type: 'numberLiteral', val: formatFixed(duration.seconds) };
    case 'paren':
      return { ...durationTree(duration.operand), wrapped: true };
    case 'negate':
      return node('-', undefined, duration.operand);
    case 'binary':
      return node(duration.operator, duration.left, duration.right);
    default:
      return node(duration.type, undefined, undefined);
  }
}

/** A literal is given in milliseconds under `name`, and anything else as a tree under `<name>Expr`. */
function durationFields(name: string, duration: Duration | undefined): object {
  const isLiteral = duration?.type === 'literal';
  return {
    [name]: isLiteral ? resolveDuration(duration, { stepMs: 0, rangeMs: 0 }, true) : 0,
    [`${name}Expr`]: duration && !isLiteral ? durationTree(duration) : null,
  };
}

const timeFields = ({ offset, at }: TimeModifiers): object => ({
  ...durationFields('offset', offset),
  timestamp: typeof at === 'number' ? at : null,
  startOrEnd: typeof at === 'string' ? at : null,
});

const selectorFields = (selector: VectorSelector): object => ({
  name: selector.name,
  matchers: selector.matchers.map(({ name, operator, value }) => ({ name, type: operator, value })),
  ...timeFields(selector),
  anchored: selector.extension === 'anchored',
  smoothed: selector.extension === 'smoothed',
});

const matchingFields = ({ cardinality, labels, on, include, fillLeft, fillRight }: VectorMatching): object => ({
  card: cardinality,
  labels,
  on,
  include,
  fillValues: { lhs: fillLeft ?? null, rhs: fillRight ?? null },
});

export function syntaxTree(expr: Expr): object {
  switch (expr.type) {
    case 'number':
      return { type: 'numberLiteral', val: formatFixed(expr.value) };
    case 'string':
      return { type: 'stringLiteral', val: expr.value };
    case 'paren':
      return { type: 'parenExpr', expr: syntaxTree(expr.expr) };
    case 'unary':
      return { type: 'unaryExpr', op: expr.operator, expr: syntaxTree(expr.expr) };
    case 'vectorSelector':
      return { type: 'vectorSelector', ...selectorFields(expr) };
    case 'matrixSelector':
      return { type: 'matrixSelector', ...selectorFields(expr.selector), ...durationFields('range', expr.range) };
    case 'subquery': {
      const durations = { ...durationFields('range', expr.range), ...durationFields('step', expr.step) };
      return { type: 'subquery', expr: syntaxTree(expr.expr), ...durations, ...timeFields(expr) };
    }
    case 'call': {
      const { args: argTypes, variadic, returns: returnType } = SIGNATURES.get(expr.name)!;
      return {
        type: 'call',
        func: { name: expr.name, argTypes, variadic, returnType },
        args: expr.args.map(syntaxTree),
      };
    }
    case 'aggregate': {
      const { operator: op, parameter, grouping, without } = expr;
      return {
        type: 'aggregation',
        op,
        expr: syntaxTree(expr.expr),
        param: parameter ? syntaxTree(parameter) : null,
        grouping,
        without,
      };
    }
    case 'binary': {
      const { operator: op, left, right, matching, returnsBool: bool } = expr;
      return {
        type: 'binaryExpr',
        op,
        lhs: syntaxTree(left),
        rhs: syntaxTree(right),
        matching: matching ? matchingFields(matching) : null,
        bool,
      };
    }
  }
}

/**
 * The rules that a query must meet beyond its grammar: types, argument counts and sensible selectors.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import { METRIC_NAME } from '../../model/labels.js';
import { compileMatcher } from '../../model/matcher.js';
import type { Aggregate, Binary, Call, Expr, ValueType, VectorSelector } from './ast.js';
import { AGGREGATORS, isComparison, isSetOperator } from './keywords.js';
import { parseError } from './position.js';
import { SIGNATURES } from './signatures.js';
import { childrenOf, hasFill, isGrouped, typeOf } from './tree.js';

const TYPE_NAMES: Readonly<Record<ValueType, string>> = {
  scalar: 'scalar',
  string: 'string',
  vector: 'instant vector',
  matrix: 'range vector',
};

const isOperand = (expr: Expr): boolean => typeOf(expr) === 'scalar' || typeOf(expr) === 'vector';

function expectType(query: string, expr: Expr, wanted: ValueType, context: string): void {
  checkExpr(query, expr);
  const found = typeOf(expr);
  if (found === wanted) return;
  throw parseError(query, expr.start, `expected type ${TYPE_NAMES[wanted]} in ${context}, got ${TYPE_NAMES[found]}`);
}

function checkSelector(query: string, { name, matchers, start }: VectorSelector): void {
  if (name === '') {
    if (matchers.some((matcher) => !compileMatcher(matcher)(''))) return;
    throw parseError(query, start, 'vector selector must contain at least one non-empty matcher');
  }
  const second = matchers.slice(0, -1).find((matcher) => matcher.name === METRIC_NAME);
  if (!second) return;
  throw parseError(query, start, `metric name must not be set twice: ${excerpt(name)} or ${excerpt(second.value)}`);
}

function checkAggregate(query: string, { operator, expr, parameter }: Aggregate): void {
  expectType(query, expr, 'vector', 'aggregation expression');
  if (parameter) expectType(query, parameter, AGGREGATORS[operator].parameter!, 'aggregation parameter');
}

function checkArgumentCount(query: string, { name, args, start }: Call): void {
  const { args: types, variadic } = SIGNATURES.get(name)!;
  const least = variadic === 0 ? types.length : types.length - 1;
  const most = variadic < 0 ? Infinity : least + variadic;
  if (args.length >= least && args.length <= most) return;
  const bound = args.length < least ? `at least ${least}` : `at most ${most}`;
  const wanted = variadic === 0 ? least : bound;
  throw parseError(query, start, `expected ${wanted} argument(s) in call to "${name}", got ${args.length}`);
}

/** These matchers only narrow down the info series, so unlike a selector's they may all match the empty string. */
function checkInfoLabels(query: string, labels: Expr, context: string): void {
  if (labels.type === 'vectorSelector' && labels.name === '') return;
  if (typeOf(labels) !== 'vector') expectType(query, labels, 'vector', context);
  const found = labels.type === 'vectorSelector' ? ', got vector selector instead' : '';
  throw parseError(query, labels.start, `expected label selectors only${found}`);
}

function checkCall(query: string, call: Call): void {
  checkArgumentCount(query, call);
  const types = SIGNATURES.get(call.name)!.args;
  const context = `call to function "${call.name}"`;
  for (const [i, arg] of call.args.entries()) {
    if (call.name === 'info' && i === 1) checkInfoLabels(query, arg, context);
    else expectType(query, arg, types[i] ?? types.at(-1)!, context);
  }
}

/** A fault of the operator or its modifiers, which is reported at the operator. */
function operatorFault({ operator, left, right, returnsBool, matching }: Binary): string | undefined {
  if (returnsBool && !isComparison(operator)) return 'bool modifier can only be used on comparison operators';
  if (!returnsBool && isComparison(operator) && typeOf(left) === 'scalar' && typeOf(right) === 'scalar') {
    return 'comparisons between scalars must use BOOL modifier';
  }
  if (!matching?.on) return undefined;
  const included = new Set(matching.include);
  const repeated = matching.labels.find((label) => included.has(label));
  return repeated && `label ${excerpt(repeated)} must not occur in ON and GROUP clause at once`;
}

/** A fault in how the two sides are paired, which is reported at the whole expression. */
function pairingFault({ operator, left, right, matching }: Binary): string | undefined {
  if (typeOf(left) !== 'vector' || typeOf(right) !== 'vector') {
    if (matching?.labels.length) return 'vector matching only allowed between instant vectors';
    if (matching && hasFill(matching)) return 'filling in missing series only allowed between instant vectors';
    if (isSetOperator(operator)) return `set operator "${operator}" not allowed in binary scalar expression`;
  } else if (matching && isSetOperator(operator)) {
    if (isGrouped(matching)) return `no grouping allowed for "${operator}" operation`;
    if (hasFill(matching)) return 'filling in missing series not allowed for set operators';
  }
  return undefined;
}

function checkBinary(query: string, binary: Binary): void {
  const { left, right } = binary;
  const ofOperator = operatorFault(binary);
  if (ofOperator) throw parseError(query, left.end + query.slice(left.end).search(/\S/), ofOperator);
  const misfit = [left, right].find((side) => !isOperand(side));
  if (misfit) {
    throw parseError(query, misfit.start, 'binary expression must contain only scalar and instant vector types');
  }
  const ofPairing = pairingFault(binary);
  if (ofPairing) throw parseError(query, binary.start, ofPairing);
}

/** Throws at the first fault in `expr`, which was parsed from `query`. */
export function checkExpr(query: string, expr: Expr): void {
  if (expr.type === 'call') return checkCall(query, expr);
  if (expr.type === 'aggregate') return checkAggregate(query, expr);
  for (const child of childrenOf(expr)) checkExpr(query, child);

  if (expr.type === 'vectorSelector') checkSelector(query, expr);
  else if (expr.type === 'binary') checkBinary(query, expr);
  else if (expr.type === 'unary' && !isOperand(expr.expr)) {
    const rule = 'unary expression only allowed on expressions of type scalar or instant vector';
    throw parseError(query, expr.start, `${rule}, got "${TYPE_NAMES[typeOf(expr.expr)]}"`);
  } else if (expr.type === 'subquery' && typeOf(expr.expr) !== 'vector') {
    throw parseError(query, expr.start, `subquery is only allowed on instant vector, got ${typeOf(expr.expr)} instead`);
  }
}

/**
 * The recursive core of the grammar: operators, calls and aggregations.
 * Types are checked afterwards, so a mistake of syntax anywhere is reported before any mistake of type.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import type { Aggregate, AggregateOperator, BinaryOperator, Call, Expr } from './ast.js';
import type { Cursor } from './cursor.js';
import { withDeviceId } from './explorer.js';
import { FEATURE_FLAGS } from './features.js';
import {
  AGGREGATORS,
  isAggregator,
  isBinaryOperator,
  precedenceOf,
  rightPrecedenceOf,
  SIGNED_PRECEDENCE,
  TIME_FUNCTIONS,
} from './keywords.js';
import type { Token } from './lexer.js';
import { parseMatching } from './matching.js';
import { isMetricName, parseGroupingLabels, parseVectorSelector } from './selectors.js';
import { SIGNATURES } from './signatures.js';
import { parseSuffixes } from './suffixes.js';
import { hasFill, typeOf } from './tree.js';

/** The arguments of `label_replace` in which some characters have a meaning. */
const LABEL_REPLACE_KINDS = ['text', 'text', 'replacement', 'text', 'pattern'] as const;

function parseArguments(cursor: Cursor, stringKinds: readonly Cursor['stringKind'][] = []): Expr[] {
  cursor.expect('(');
  const args: Expr[] = [];
  while (!cursor.accept(')')) {
    if (args.length > 0) {
      const comma = cursor.peek().start;
      cursor.expect(',');
      if (cursor.isAt(')')) cursor.fail(comma, 'trailing commas not allowed in function call args');
    }
    cursor.stringKind = stringKinds[args.length] ?? 'text';
    args.push(parseExpr(cursor));
  }
  return args;
}

function parseCall(cursor: Cursor, { text: name, start }: Token): Call {
  const args = parseArguments(cursor, name === 'label_replace' ? LABEL_REPLACE_KINDS : []);
  const signature = SIGNATURES.get(name) ?? cursor.fail(start, `unknown function with name ${excerpt(name)}`);
  if (signature.experimental)
    cursor.requireFeature('experimentalFunctions', start, `function "${name}" is not enabled`);
  return cursor.branch({ type: 'call', name, args, start, end: cursor.end }, args);
}

function parseGrouping(cursor: Cursor): Pick<Aggregate, 'grouping' | 'without'> | undefined {
  const clause = cursor.accept('by', 'without');
  return clause && { grouping: parseGroupingLabels(cursor), without: clause === 'without' };
}

function parseAggregate(cursor: Cursor, operator: AggregateOperator, start: number): Aggregate {
  const { enclosing } = cursor;
  cursor.enclosing = 'aggregation';
  const leading = parseGrouping(cursor);
  const args = parseArguments(cursor);
  cursor.enclosing = enclosing;
  const grouping = leading ?? parseGrouping(cursor) ?? { grouping: [], without: false };

  const { parameter, experimental } = AGGREGATORS[operator];
  const expr = args.at(-1) ?? cursor.fail(start, 'no arguments for aggregate expression provided');
  if (experimental && !cursor.features.experimentalFunctions) {
    cursor.fail(start, `${operator}() is experimental and must be enabled with ${FEATURE_FLAGS.experimentalFunctions}`);
  }
  const wanted = parameter ? 2 : 1;
  if (args.length !== wanted) {
    const counts = `expected ${wanted}, got ${args.length}`;
    cursor.fail(start, `wrong number of arguments for aggregate expression provided, ${counts}`);
  }
  const operands = parameter ? { expr, parameter: args[0]! } : { expr };
  return cursor.branch({ type: 'aggregate', operator, ...operands, ...grouping, start, end: cursor.end }, args);
}

/** Most reserved words are also good metric names, so what follows the word decides. */
function parseNamed(cursor: Cursor): Expr {
  const word = cursor.take();
  const { key } = word;
  if (isAggregator(key) && cursor.isAt('(', 'by', 'without')) return parseAggregate(cursor, key, word.start);
  const canBeCalled = key === '' ? !word.text.includes(':') : TIME_FUNCTIONS.has(key);
  return canBeCalled && cursor.isAt('(') ? parseCall(cursor, word) : parseVectorSelector(cursor, word);
}

function parsePrimary(cursor: Cursor): Expr {
  const token = cursor.peek();
  const { start, end } = token;
  if (token.kind === 'number' || token.kind === 'duration') {
    cursor.take();
    return { type: 'number', value: token.value, isDuration: token.kind === 'duration', start, end };
  }
  if (token.kind === 'string') {
    cursor.take();
    const value = withDeviceId(cursor, token, cursor.stringKind);
    return { type: 'string', value, start, end, ...(token.hasInvalidBytes && { malformed: token.text }) };
  }
  if (cursor.accept('(')) {
    const expr = parseExpr(cursor);
    cursor.expect(')');
    return cursor.branch({ type: 'paren', expr, start, end: cursor.end }, [expr]);
  }
  return isMetricName(token) ? parseNamed(cursor) : parseVectorSelector(cursor);
}

function parseOperand(cursor: Cursor): Expr {
  const { start } = cursor.peek();
  const operator = cursor.accept('+', '-');
  if (!operator) return parseSuffixes(cursor, parsePrimary(cursor));
  const expr = parseExpr(cursor, SIGNED_PRECEDENCE);
  if (expr.type === 'number') return { ...expr, value: operator === '-' ? -expr.value : expr.value, start };
  return cursor.branch({ type: 'unary', operator, expr, start, end: cursor.end }, [expr]);
}

function parseBinary(cursor: Cursor, left: Expr, operator: BinaryOperator): Expr {
  cursor.take();
  const returnsBool = cursor.accept('bool') !== undefined;
  const matching = parseMatching(cursor, operator);
  const right = parseExpr(cursor, rightPrecedenceOf(operator));
  if (hasFill(matching)) {
    cursor.requireFeature('fillModifiers', left.start, 'binop fill modifiers are experimental and not enabled');
  }
  // Beside a scalar, modifiers that say nothing are dropped; the others are kept for the type check to refuse.
  const keepsMatching =
    matching.labels.length > 0 || hasFill(matching) || (typeOf(left) === 'vector' && typeOf(right) === 'vector');
  const binary = { type: 'binary', operator, left, right, returnsBool, start: left.start, end: cursor.end } as const;
  return cursor.branch(keepsMatching ? { ...binary, matching } : binary, [left, right]);
}

/** Takes an expression, stopping before any operator of lower precedence than `loosest`. */
export function parseExpr(cursor: Cursor, loosest = 0): Expr {
  return cursor.descend(() => {
    let expr = parseOperand(cursor);
    for (;;) {
      const { key } = cursor.peek();
      if (!isBinaryOperator(key) || precedenceOf(key) < loosest) return expr;
      expr = parseBinary(cursor, expr, key);
    }
  });
}

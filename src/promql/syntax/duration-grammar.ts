/**
 * The grammar of duration expressions: the arithmetic allowed in brackets and after `offset`.
 * @module
 */

import type { ArithmeticOperator, Duration } from './ast.js';
import type { Cursor } from './cursor.js';
import { isWithinDurationRange, ZERO_DIVISOR_ERRORS } from './durations.js';
import { precedenceOf, rightPrecedenceOf, SIGNED_PRECEDENCE } from './keywords.js';

const ARITHMETIC: readonly ArithmeticOperator[] = ['+', '-', '*', '/', '%', '^'];
const EXPECTED = 'number, duration, step(), or range()';

function parseFunction(cursor: Cursor, context: string): Duration {
  const { start } = cursor.peek();
  const name = cursor.accept('step', 'range', 'min_of', 'max_of') ?? cursor.unexpected(context, EXPECTED);
  cursor.expect('(', context, '"("');
  if (name === 'step' || name === 'range') {
    cursor.expect(')', context, '")"');
    return { type: name, start, end: cursor.end };
  }
  const left = parseArithmetic(cursor, context, 0);
  cursor.expect(',', context, '","');
  const right = parseArithmetic(cursor, context, 0);
  cursor.expect(')', context, '")"');
  return cursor.branch({ type: 'binary', operator: name, left, right, start, end: cursor.end }, [left, right]);
}

/** `signReach` is the loosest operator that a leading sign applies to as a whole. */
function parseOperand(cursor: Cursor, context: string, signReach: number): Duration {
  const token = cursor.peek();
  const { start } = token;
  if (token.kind === 'number' || token.kind === 'duration') {
    if (!isWithinDurationRange(token.value)) cursor.fail(start, 'duration out of range');
    return { type: 'literal', seconds: token.value, start, end: cursor.take().end };
  }
  if (cursor.accept('(')) {
    const operand = parseArithmetic(cursor, context, 0);
    cursor.expect(')', context, '")"');
    return cursor.branch({ type: 'paren', operand, start, end: cursor.end }, [operand]);
  }
  const sign = cursor.accept('+', '-');
  if (!sign) return parseFunction(cursor, context);
  const operand = parseArithmetic(cursor, context, signReach);
  if (sign === '+') return operand;
  if (operand.type === 'literal') return { ...operand, seconds: -operand.seconds, start };
  return cursor.branch({ type: 'negate', operand, start, end: cursor.end }, [operand]);
}

function parseArithmetic(cursor: Cursor, context: string, loosest: number): Duration {
  return cursor.descend(() => {
    let left = parseOperand(cursor, context, Math.max(loosest, SIGNED_PRECEDENCE));
    for (;;) {
      const operator = ARITHMETIC.find((candidate) => cursor.isAt(candidate));
      if (!operator || precedenceOf(operator) < loosest) return left;
      const operatorStart = cursor.take().start;
      const right = parseArithmetic(cursor, context, rightPrecedenceOf(operator));
      const refusal = right.type === 'literal' && right.seconds === 0 && ZERO_DIVISOR_ERRORS[operator];
      if (refusal) cursor.fail(operatorStart, refusal);
      const span = { start: left.start, end: cursor.end };
      left = cursor.branch({ type: 'binary', operator, left, right, ...span }, [left, right]);
    }
  });
}

/** A range or a step. Only a literal can be known to be positive this early. */
export function parsePositiveDuration(cursor: Cursor, context: string): Duration {
  const duration = parseArithmetic(cursor, context, 0);
  if (duration.type === 'literal' && duration.seconds <= 0) {
    cursor.fail(duration.start, 'duration must be greater than 0');
  }
  return duration;
}

/** An offset takes no operator outside parentheses: `a offset 100 + 2` adds 2 to the samples. */
export const parseOffset = (cursor: Cursor): Duration => parseArithmetic(cursor, 'offset', Infinity);

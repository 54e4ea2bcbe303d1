/**
 * Works out a range, step or offset, once the query's own step and range are known.
 * @module
 */

import { MAX_DURATION_MS, SECOND_MS } from '../../model/duration.js';
import { badData, type BinnacleError } from '../../model/errors.js';
import type { Duration } from './ast.js';
import { roundAwayFromZero, secondsOf } from './numbers.js';

/** Both are 0 for an instant query. */
export interface QueryDurations {
  readonly stepMs: number;
  readonly rangeMs: number;
}

type Operator = Extract<Duration, { type: 'binary' }>['operator'];

const OPERATIONS: Readonly<Record<Operator, (left: number, right: number) => number>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
  '^': Math.pow,
  min_of: Math.min,
  max_of: Math.max,
};

/** Why these operators refuse 0 on their right. */
export const ZERO_DIVISOR_ERRORS: Readonly<Partial<Record<Operator, string>>> = {
  '/': 'division by zero',
  '%': 'modulo by zero',
};

export const isWithinDurationRange = (seconds: number): boolean => Math.abs(seconds) <= secondsOf(MAX_DURATION_MS);

/** The query's text is not at hand here, so the place is a pair of indexes, as it is in Prometheus. */
const durationError = ({ start, end }: Duration, cause: string): BinnacleError => badData(`${start}:${end}: ${cause}`);

function secondsIn(duration: Duration, query: QueryDurations): number {
  switch (duration.type) {
    case 'literal':
      return duration.seconds;
    case 'step':
      return secondsOf(query.stepMs);
    case 'range':
      return secondsOf(query.rangeMs);
    case 'paren':
      return secondsIn(duration.operand, query);
    case 'negate':
      return -secondsIn(duration.operand, query);
    case 'binary': {
      const left = secondsIn(duration.left, query);
      const right = secondsIn(duration.right, query);
      const refusal = right === 0 && ZERO_DIVISOR_ERRORS[duration.operator];
      if (refusal) throw durationError(duration, refusal);
      return OPERATIONS[duration.operator](left, right);
    }
  }
}

const isLiteral = (duration: Duration): boolean =>
  duration.type === 'paren' ? isLiteral(duration.operand) : duration.type === 'literal';

/** Whole milliseconds, cut towards zero. A literal is first rounded to nanoseconds, so `1.001` keeps its last digit. */
export function resolveDuration(duration: Duration, query: QueryDurations, allowNegative: boolean): number {
  const seconds = secondsIn(duration, query);
  if (!Number.isFinite(seconds)) throw durationError(duration, 'duration is NaN or infinite');
  const ms = Math.trunc(isLiteral(duration) ? roundAwayFromZero(seconds * 1e9) / 1e6 : seconds * SECOND_MS);
  if (ms <= 0 && !allowNegative) throw durationError(duration, 'duration must be greater than 0');
  if (!isWithinDurationRange(seconds)) throw durationError(duration, 'duration is out of range');
  return ms === 0 ? 0 : ms; // never -0
}

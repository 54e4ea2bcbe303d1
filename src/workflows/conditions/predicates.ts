/**
 * The functions that evaluate their second argument for each element of a list. Each stops once its answer is known.
 * @module
 */

import type { Kind, List, Value } from './values.js';

/** Evaluates the predicate for one element. The result is of the kind that the function asks for. */
type Visit = (element: Value) => Value;

export interface Loop {
  /** The kind that the predicate must give, if it matters. */
  readonly asks?: Kind;
  /** The predicate may be left out, and is then `#`. */
  readonly optional?: boolean;
  readonly kind: Kind;
  readonly apply: (list: List, visit: Visit) => Value;
}

function countUpTo(most: number, list: List, visit: Visit): number {
  let count = 0;
  for (const element of list) if (visit(element) === true && ++count === most) break;
  return count;
}

function sum(list: List, visit: Visit): number {
  let total = 0;
  for (const element of list) total += Number(visit(element));
  return total;
}

export const LOOPS: ReadonlyMap<string, Loop> = new Map(
  Object.entries<Loop>({
    all: { asks: 'boolean', kind: 'boolean', apply: (list, visit) => list.every(visit) },
    any: { asks: 'boolean', kind: 'boolean', apply: (list, visit) => list.some(visit) },
    none: { asks: 'boolean', kind: 'boolean', apply: (list, visit) => !list.some(visit) },
    one: { asks: 'boolean', kind: 'boolean', apply: (list, visit) => countUpTo(2, list, visit) === 1 },
    count: {
      asks: 'boolean',
      optional: true,
      kind: 'number',
      apply: (list, visit) => countUpTo(Infinity, list, visit),
    },
    filter: { asks: 'boolean', kind: 'list', apply: (list, visit) => list.filter(visit) },
    map: { kind: 'list', apply: (list, visit) => list.map(visit) },
    sum: { asks: 'number', optional: true, kind: 'number', apply: sum },
  }),
);

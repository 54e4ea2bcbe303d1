/**
 * Answers the queries of a test file's tests, with the daemon's engine. A test gives series to few of the rules that it
 * loads, so a query that has been seen to run, and can give nothing, is not run again.
 * @module
 */

import type { InstantSample } from '../model/instant-sample.js';
import type { Matcher } from '../model/matcher.js';
import { Budget, newSharedBudget } from '../promql/engine/budget.js';
import { queryInstant } from '../promql/instant.js';
import type { QueryOptions } from '../promql/query.js';
import type { Expr } from '../promql/syntax/ast.js';
import { parseQuery } from '../promql/syntax/parse.js';
import { childrenOf, typeOf } from '../promql/syntax/tree.js';
import { MAX_TEST_SAMPLES, type MemoryStore } from './memory-store.js';

interface Prepared {
  readonly expr: Expr;
  /** Missing if the query can give something although these select nothing. */
  readonly selectors: readonly (readonly Matcher[])[] | undefined;
  hasRun: boolean;
}

const nodesOf = (expr: Expr): Expr[] => [expr, ...childrenOf(expr).flatMap(nodesOf)];

/** As `absent(…)`, `vector(1)` and `hour()` do. */
const makesSeries = (node: Expr): boolean =>
  node.type === 'call' &&
  typeOf(node) === 'vector' &&
  (node.name.startsWith('absent') || node.args.every((arg) => typeOf(arg) === 'scalar'));

function prepare(expr: Expr): Prepared {
  const nodes = nodesOf(expr);
  const selectors = nodes.flatMap((node) => (node.type === 'vectorSelector' ? [node.matchers] : []));
  return {
    expr,
    selectors: typeOf(expr) === 'vector' && !nodes.some(makesSeries) ? selectors : undefined,
    hasRun: false,
  };
}

export class TestQueries {
  readonly #options: QueryOptions;
  readonly #prepared = new Map<string, Prepared>();
  readonly #budget = newSharedBudget(MAX_TEST_SAMPLES);

  constructor(options: QueryOptions) {
    this.#options = options;
  }

  async run(source: MemoryStore, text: string, timeMs: number, deviceId?: string): Promise<InstantSample[]> {
    const key = deviceId === undefined ? text : `${deviceId}\0${text}`;
    if (!this.#prepared.has(key)) this.#prepared.set(key, prepare(parseQuery(text, { ...this.#options, deviceId })));
    const prepared = this.#prepared.get(key)!;
    if (prepared.hasRun && prepared.selectors?.every((matchers) => !source.hasSeries(matchers))) return [];
    new Budget(this.#budget).giveBackAll();
    const samples = await queryInstant({ text, expr: prepared.expr, timeMs }, this.#options, this.#budget, { source });
    prepared.hasRun = true;
    return samples;
  }
}

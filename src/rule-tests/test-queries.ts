/**
 * Answers the queries of a test file's tests, with the daemon's engine.
 * @module
 */

import type { InstantSample } from '../model/instant-sample.js';
import { Budget, newSharedBudget } from '../promql/engine/budget.js';
import { queryInstant } from '../promql/instant.js';
import type { QueryOptions } from '../promql/query.js';
import type { Expr } from '../promql/syntax/ast.js';
import { parseQuery } from '../promql/syntax/parse.js';
import { MAX_TEST_SAMPLES, type MemoryStore } from './memory-store.js';

export class TestQueries {
  readonly #options: QueryOptions;
  readonly #parsed = new Map<string, Expr>();
  readonly #budget = newSharedBudget(MAX_TEST_SAMPLES);

  constructor(options: QueryOptions) {
    this.#options = options;
  }

  async run(source: MemoryStore, text: string, timeMs: number, deviceId?: string): Promise<InstantSample[]> {
    const key = deviceId === undefined ? text : `${deviceId}\0${text}`;
    const expr = this.#parsed.get(key) ?? parseQuery(text, { ...this.#options, deviceId });
    this.#parsed.set(key, expr);
    new Budget(this.#budget).giveBackAll();
    return queryInstant({ text, expr, timeMs }, this.#options, this.#budget, { source });
  }
}

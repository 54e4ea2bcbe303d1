/**
 * Queries for one instant whose result stays in the daemon: those of rules and templates.
 * @module
 */

import { BinnacleError } from '../model/errors.js';
import type { InstantSample } from '../model/instant-sample.js';
import type { SharedBudget } from './engine/budget.js';
import { Row } from './engine/row.js';
import { type QueryData, type QueryOptions, runQuery } from './query.js';
import type { Expr } from './syntax/ast.js';
import { typeOf } from './syntax/tree.js';

export async function queryInstant(
  { text, expr, timeMs }: { text: string; expr: Expr; timeMs: number },
  { lookbackMs, delaysNameRemoval, hasTypeLabels, defaultSubqueryStepMs }: QueryOptions,
  budget: SharedBudget,
  data: QueryData,
): Promise<InstantSample[]> {
  if (typeOf(expr) === 'matrix' || typeOf(expr) === 'string')
    throw new BinnacleError('execution', 'rule result is not a vector or scalar');
  const settings = { lookbackMs, delaysNameRemoval, hasTypeLabels, budget };
  const query = { text, expr, startMs: timeMs, endMs: timeMs, stepMs: 0, settings, defaultSubqueryStepMs };
  const { value } = await runQuery(query, data);
  if (value.type !== 'vector') return [{ labels: [], value: (value as { value: number }).value }];
  const { vector } = value;
  if (vector.series.length === 0) return [];
  const row = new Row(1);
  return Array.from({ length: vector.series.length }, (_, i) => {
    vector.read(i, row);
    return { labels: vector.series.at(i)!.labels, value: row.get(0)! };
  });
}

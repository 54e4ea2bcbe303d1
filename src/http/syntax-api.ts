/**
 * Answers the routes that look at a query without running it, on a query worker.
 * @module
 */

import { explain } from '../promql/plan/explain.js';
import { planQuery } from '../promql/query.js';
import { prettyExpr } from '../promql/syntax/pretty.js';
import { instantSpan, type QueryJob, rangeSpan, readExpr, readQuery } from './query-api.js';
import { syntaxTree } from './syntax-json.js';

export const formatQuery = (job: QueryJob): string => prettyExpr(readExpr(job));

export const parsedQuery = (job: QueryJob): object => syntaxTree(readExpr(job));

/** It takes the parameters of `query_range` if there is a step, and else those of `query`. */
export function explainQuery(job: QueryJob): object {
  const query = readQuery(job, job.parameters.text('step') === undefined ? instantSpan(job) : rangeSpan(job));
  return explain(planQuery(query), query.text);
}

/**
 * A query worker: it parses, plans, fans out to the shards, merges and writes the JSON.
 * @module
 */

import type { QueryRequest } from '../../src/http/backend.js';
import type { ConsoleSettings } from '../../src/http/console-api.js';
import { Parameters } from '../../src/http/parameters.js';
import { answerQuery, instantSpan, type QueryJob, rangeSpan } from '../../src/http/query-api.js';
import { compressed, JSON_HEADERS, type Reply, successBody } from '../../src/http/reply.js';
import {
  answerLabelNames,
  answerLabelValues,
  answerSeries,
  type Catalogue,
  deleteSeries,
  tsdbStatus,
} from '../../src/http/series-api.js';
import { explainQuery, formatQuery, parsedQuery } from '../../src/http/syntax-api.js';
import { mergeCardinalities } from '../../src/model/cardinality.js';
import type { InstantQuery } from '../../src/model/instant-sample.js';
import { Pacer } from '../../src/model/pacer.js';
import { Budget, type SharedBudget } from '../../src/promql/engine/budget.js';
import { packInstant } from '../../src/promql/engine/packed-instant.js';
import { unpackLabels } from '../../src/promql/engine/packed-labels.js';
import type { Shards } from '../../src/promql/engine/shard-task.js';
import { queryInstant } from '../../src/promql/instant.js';
import type { QueryOptions } from '../../src/promql/query.js';
import { parseQuery } from '../../src/promql/syntax/parse.js';
import type { QueryLimits, QueryWorkerApi, WorkerSetup } from '../protocol.js';
import { lifeline } from './lifeline.js';
import { ShardLinks } from './shard-links.js';

function catalogueOf(links: ShardLinks, budget: SharedBudget): Catalogue {
  return {
    series: async (filter) => (await links.all('series', [filter, budget])).flatMap(unpackLabels),
    cardinality: async (filter) => mergeCardinalities(await links.all('cardinality', [filter, budget])),
    delete: async (filter) => (await links.all('delete', [filter])).reduce((a, b) => a + b),
    labelNames: async (filter) => (await links.all('labelNames', [filter, budget])).flat(),
    labelValues: async (name, filter) => (await links.all('labelValues', [name, filter, budget])).flat(),
  };
}

const shardsOf = (links: ShardLinks): Shards => ({
  evaluate: (task) => links.all('evaluate', [task]),
  fetch: (task) => links.all('fetch', [task]),
});

/** Stops the budget when the time is up. */
async function inTime<T>(
  { budget: shared, timeoutMs, queuedMs }: QueryLimits,
  work: (budget: Budget) => Promise<T>,
): Promise<T> {
  const budget = new Budget(shared);
  if (timeoutMs <= queuedMs) budget.stop('timeout');
  const timer = setTimeout(() => budget.stop('timeout'), timeoutMs - queuedMs);
  try {
    budget.throwIfStopped();
    return await work(budget);
  } finally {
    clearTimeout(timer);
  }
}

async function answerBody(
  route: Exclude<QueryRequest['route'], 'console'>,
  labelName: string | undefined,
  job: QueryJob,
  links: ShardLinks,
): Promise<Uint8Array[] | string> {
  const shards = shardsOf(links);
  switch (route) {
    case 'query':
      return answerQuery(job, instantSpan(job), { shards });
    case 'query_range':
      return answerQuery(job, rangeSpan(job), { shards });
    case 'series':
      return answerSeries(job, catalogueOf(links, job.budget));
    case 'labels':
      return answerLabelNames(job, catalogueOf(links, job.budget));
    case 'label_values':
      return answerLabelValues(job, labelName ?? '', catalogueOf(links, job.budget));
    case 'status_tsdb':
      return successBody(await tsdbStatus(job, catalogueOf(links, job.budget)));
    case 'delete_series':
      return successBody(await deleteSeries(job, catalogueOf(links, job.budget)));
    case 'format_query':
      return successBody(formatQuery(job));
    case 'parse_query':
      return successBody(parsedQuery(job));
    case 'explain_query':
      return successBody(explainQuery(job));
  }
}

export default lifeline(({ shardCount }: WorkerSetup): QueryWorkerApi => {
  const links = new ShardLinks(shardCount);
  let options: QueryOptions;
  let consoles: ConsoleSettings;

  /** Its queries run one after another, and each may hold as many samples as any query. */
  const instantQuery =
    (budget: SharedBudget): InstantQuery =>
    async (text, timeMs) => {
      const query = { text, expr: parseQuery(text, options), timeMs };
      new Budget(budget).giveBackAll();
      return queryInstant(query, options, budget, { shards: shardsOf(links) });
    };

  const renderConsole = (request: QueryRequest, limits: QueryLimits): Promise<Reply> =>
    inTime(limits, async (budget) => {
      // Loaded here so that it does not slow the start.
      const { answerConsole } = await import('../../src/http/console-api.js');
      const means = { query: instantQuery(limits.budget), timeMs: Date.now(), timeoutMs: limits.timeoutMs };
      return answerConsole(request, consoles, { ...means, checkStillWanted: () => budget.throwIfStopped() });
    });

  function answer(request: QueryRequest, limits: QueryLimits): Promise<Reply> {
    const { route, subject, search, form } = request;
    if (route === 'console') return renderConsole(request, limits);
    const parameters = new Parameters(search, form);
    const timeoutMs = Math.min(parameters.duration('timeout', limits.timeoutMs), limits.timeoutMs);
    return inTime({ ...limits, timeoutMs }, async (budget) => {
      const job = {
        ...limits,
        parameters,
        options,
        pacer: new Pacer(() => budget.throwIfStopped()),
        nowMs: Date.now(),
      };
      return { status: 200, headers: JSON_HEADERS, body: await answerBody(route, subject, job, links) };
    });
  }

  return {
    connect: (shard, port) => links.connect(shard, port),
    configure(...latest) {
      [options, consoles] = latest;
    },
    async answer(request, limits) {
      const reply = await answer(request, limits);
      return request.acceptsGzip ? compressed(reply) : reply;
    },
    evaluate: (expr, timeMs, limits) =>
      inTime(limits, async () => packInstant(await instantQuery(limits.budget)(expr, timeMs))),
    stop: () => Promise.resolve(),
  };
});

/**
 * A query worker: it parses, plans, fans out to the shards, merges and writes the JSON.
 * @module
 */

import type { QueryRequest } from '../../src/http/backend.js';
import { Parameters } from '../../src/http/parameters.js';
import { answerQuery, instantSpan, type QueryJob, type QueryOptions, rangeSpan } from '../../src/http/query-api.js';
import { compressed, JSON_HEADERS, successBody } from '../../src/http/reply.js';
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
import { Pacer } from '../../src/model/pacer.js';
import { Budget, type SharedBudget } from '../../src/promql/engine/budget.js';
import { unpackLabels } from '../../src/promql/engine/packed-labels.js';
import type { Shards } from '../../src/promql/engine/shard-task.js';
import type { QueryWorkerApi, WorkerSetup } from '../protocol.js';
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

async function answerBody(
  { route, labelName }: QueryRequest,
  job: QueryJob,
  links: ShardLinks,
): Promise<Uint8Array[] | string> {
  const shards: Shards = {
    evaluate: (task) => links.all('evaluate', [task]),
    fetch: (task) => links.all('fetch', [task]),
  };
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
  return {
    connect: (shard, port) => links.connect(shard, port),
    configure(latest) {
      options = latest;
    },
    async answer(request, { budget: shared, timeoutMs, queuedMs }) {
      const parameters = new Parameters(request.search, request.form);
      const budget = new Budget(shared);
      const leftMs = Math.min(parameters.duration('timeout', timeoutMs), timeoutMs) - queuedMs;
      if (leftMs <= 0) budget.stop('timeout');
      const timer = setTimeout(() => budget.stop('timeout'), leftMs);
      const pacer = new Pacer(() => budget.throwIfStopped());
      try {
        budget.throwIfStopped();
        const body = await answerBody(
          request,
          { parameters, options, budget: shared, pacer, nowMs: Date.now(), queuedMs },
          links,
        );
        const reply = { status: 200, headers: JSON_HEADERS, body };
        return request.acceptsGzip ? await compressed(reply) : reply;
      } finally {
        clearTimeout(timer);
      }
    },
    stop: () => Promise.resolve(),
  };
});

/**
 * Answers each of the routes that a query worker serves, within the query's time.
 * @module
 */

import type { QueryRequest } from '../../src/http/backend.js';
import { answerExemplars } from '../../src/http/exemplar-api.js';
import { Parameters } from '../../src/http/parameters.js';
import { answerQuery, instantSpan, type QueryJob, rangeSpan } from '../../src/http/query-api.js';
import { logged } from '../../src/http/query-log.js';
import { JSON_HEADERS, type Reply, successBody } from '../../src/http/reply.js';
import {
  answerLabelNames,
  answerLabelValues,
  answerSeries,
  deleteSeries,
  tsdbStatus,
} from '../../src/http/series-api.js';
import { explainQuery, formatQuery, parsedQuery } from '../../src/http/syntax-api.js';
import type { InstantQuery } from '../../src/model/instant-sample.js';
import type { Log } from '../../src/model/log.js';
import { Pacer } from '../../src/model/pacer.js';
import { Budget } from '../../src/promql/engine/budget.js';
import { type PackedInstant, packInstant } from '../../src/promql/engine/packed-instant.js';
import { queryInstant } from '../../src/promql/instant.js';
import { parseQuery } from '../../src/promql/syntax/parse.js';
import type { QueryLimits, QueryWorkerSettings } from '../protocol.js';
import type { Stores } from './stores.js';

const READ_HEADERS = { 'content-type': 'application/x-protobuf', 'content-encoding': 'snappy' };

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

/** The routes that few daemons use are loaded when they are first asked for, so that they do not slow the start. */
export class Answers {
  settings!: QueryWorkerSettings;

  constructor(
    readonly stores: Stores,
    readonly log: Log,
  ) {}

  answer(request: QueryRequest, limits: QueryLimits): Promise<Reply> {
    const { route, search, form } = request;
    const parameters = route === 'console' || route === 'read' ? new Parameters('') : new Parameters(search, form);
    const timeoutMs = Math.min(parameters.duration('timeout', limits.timeoutMs), limits.timeoutMs);
    return inTime({ ...limits, timeoutMs }, (budget) => {
      const pacer = new Pacer(() => budget.throwIfStopped());
      return this.#reply(
        request,
        { ...limits, parameters, options: this.settings.options, pacer, nowMs: Date.now() },
        limits,
      );
    });
  }

  evaluate(expr: string, timeMs: number, limits: QueryLimits): Promise<PackedInstant> {
    return inTime(limits, async () => packInstant(await this.#instantQuery(limits)(expr, timeMs)));
  }

  /** Its queries run one after another, and each may hold as many samples as any query. */
  #instantQuery({ budget, queuedMs }: QueryLimits): InstantQuery {
    const { options, logFile } = this.settings;
    return (text, timeMs) =>
      logged({ text, startMs: timeMs, endMs: timeMs, stepMs: 0, queuedMs }, logFile, this.log, async () => {
        const query = { text, expr: parseQuery(text, options), timeMs };
        new Budget(budget).giveBackAll();
        return queryInstant(query, options, budget, await this.stores.data());
      });
  }

  async #reply(request: QueryRequest, job: QueryJob, limits: QueryLimits): Promise<Reply> {
    const [{ route, subject = '', form }, { shards }] = [request, this.stores];
    const { consoles, maxReadSamples: maxSamples } = this.settings;
    const { externalLabels } = consoles;
    if (route === 'console') {
      const means = { query: this.#instantQuery(limits), timeMs: job.nowMs, timeoutMs: limits.timeoutMs };
      const checkStillWanted = (): void => new Budget(job.budget).throwIfStopped();
      return (await import('../../src/http/console-api.js')).answerConsole(request, consoles, {
        ...means,
        checkStillWanted,
      });
    }
    if (route === 'federate')
      return (await import('../../src/http/federate-api.js')).answerFederate(job, subject, shards, externalLabels);
    if (route !== 'read')
      return { status: 200, headers: JSON_HEADERS, body: await this.#json({ ...request, route }, job) };
    const means = { shards, externalLabels, maxSamples, settings: { ...job.options, budget: job.budget } };
    return {
      status: 200,
      headers: READ_HEADERS,
      body: [await (await import('../../src/remote/read-server.js')).answerRead(form!, means)],
    };
  }

  async #json(
    {
      route,
      subject = '',
      asker,
    }: QueryRequest & { route: Exclude<QueryRequest['route'], 'console' | 'federate' | 'read'> },
    job: QueryJob,
  ): Promise<Uint8Array[] | string> {
    const { stores } = this;
    switch (route) {
      case 'query':
      case 'query_range': {
        const span = route === 'query' ? instantSpan(job) : rangeSpan(job);
        const query = { ...span, text: job.parameters.text('query') ?? '', queuedMs: job.queuedMs, asker };
        return logged(query, this.settings.logFile, this.log, async () => answerQuery(job, span, await stores.data()));
      }
      case 'query_exemplars':
        return answerExemplars(job, async (filter) =>
          (await stores.links.all('exemplars', [filter, job.budget])).flat(),
        );
      case 'series':
        return answerSeries(job, stores.catalogue(job));
      case 'labels':
        return answerLabelNames(job, stores.catalogue(job));
      case 'label_values':
        return answerLabelValues(job, subject, stores.catalogue(job));
      case 'status_tsdb':
        return successBody(await tsdbStatus(job, stores.catalogue(job)));
      case 'delete_series':
        return successBody(await deleteSeries(job, stores.catalogue(job)));
      case 'format_query':
        return successBody(formatQuery(job));
      case 'parse_query':
        return successBody(parsedQuery(job));
      case 'explain_query':
        return successBody(explainQuery(job));
    }
  }
}

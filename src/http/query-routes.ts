/**
 * The routes that read series or queries. The main thread only passes them on; `query-api.ts` answers them on a query worker.
 * @module
 */

import { BinnacleError } from '../model/errors.js';
import type { Backend, QueryRoute } from './backend.js';
import type { Reply } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';

const MAX_FORM_BYTES = 10 * 1024 * 1024;

const PATHS: Readonly<Record<Exclude<QueryRoute, 'delete_series'>, string>> = {
  query: '/api/v1/query',
  query_range: '/api/v1/query_range',
  series: '/api/v1/series',
  labels: '/api/v1/labels',
  label_values: '/api/v1/label/:name/values',
  format_query: '/api/v1/format_query',
  parse_query: '/api/v1/parse_query',
  explain_query: '/api/v1/explain_query',
  status_tsdb: '/api/v1/status/tsdb',
};

/** The parameters in a request's body, if it has any. */
export async function readForm(request: Request): Promise<Uint8Array | undefined> {
  if (request.method !== 'POST' && request.method !== 'PUT') return undefined;
  const body = await request.body(MAX_FORM_BYTES);
  if (/^application\/x-www-form-urlencoded\b/i.test(request.header('content-type'))) return body;
  // Prometheus ignores any other body, which is harmless if the parameters are in the URL.
  if (body.length === 0 || request.search !== '') return undefined;
  throw new BinnacleError('bad_data', 'send the parameters in the URL, or as application/x-www-form-urlencoded');
}

export async function askQueryWorker(backend: Backend, route: QueryRoute, request: Request): Promise<Reply> {
  const { parameter: labelName, search, acceptsGzip, onClientGone } = request;
  return backend.query({ route, labelName, search, acceptsGzip, form: await readForm(request) }, onClientGone);
}

export function queryRoutes(backend: Backend): Route[] {
  return (Object.entries(PATHS) as [QueryRoute, string][]).map(([route, path]) => ({
    methods: ['GET', 'POST'],
    path,
    handle: (request) => askQueryWorker(backend, route, request),
  }));
}

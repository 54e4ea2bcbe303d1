/**
 * The routes that read series or queries. The main thread only passes them on; `query-api.ts` answers them on a query worker.
 * @module
 */

import type { Backend, QueryRoute } from './backend.js';
import { MAX_FORM_BYTES, readForm } from './forms.js';
import type { Reply } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';

const PATHS: Readonly<Record<Exclude<QueryRoute, 'delete_series' | 'federate' | 'read' | 'console'>, string>> = {
  query: '/api/v1/query',
  query_range: '/api/v1/query_range',
  query_exemplars: '/api/v1/query_exemplars',
  series: '/api/v1/series',
  labels: '/api/v1/labels',
  label_values: '/api/v1/label/:name/values',
  format_query: '/api/v1/format_query',
  parse_query: '/api/v1/parse_query',
  explain_query: '/api/v1/explain_query',
  status_tsdb: '/api/v1/status/tsdb',
};

export async function askQueryWorker(
  backend: Backend,
  route: QueryRoute,
  request: Request,
  subject = request.parameters[0],
): Promise<Reply> {
  const { search, acceptsGzip, onClientGone, clientAddress: clientIP, method, path } = request;
  const form = route === 'read' ? await request.body(MAX_FORM_BYTES) : await readForm(request);
  return backend.query({ route, subject, search, acceptsGzip, form, asker: { clientIP, method, path } }, onClientGone);
}

export const queryRoutes = (backend: Backend): Route[] => [
  ...(Object.entries(PATHS) as [QueryRoute, string][]).map(([route, path]): Route => ({
    methods: ['GET', 'POST'],
    path,
    handle: (request) => askQueryWorker(backend, route, request),
  })),
  {
    methods: ['GET'],
    path: '/federate',
    errors: 'text',
    handle: (request) => askQueryWorker(backend, 'federate', request, request.header('accept')),
  },
  {
    methods: ['POST'],
    path: '/api/v1/read',
    errors: 'text',
    handle: (request) => askQueryWorker(backend, 'read', request),
  },
];

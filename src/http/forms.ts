/**
 * Prometheus's routes take their parameters from the URL, or from a form in the body.
 * @module
 */

import { badData } from '../model/errors.js';
import { Parameters } from './parameters.js';
import { success } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';

export const MAX_FORM_BYTES = 10 * 1024 * 1024;
/** This kind of form is taken apart on the main thread. */
const MAX_MULTIPART_BYTES = 256 * 1024;

async function readMultipart(request: Request): Promise<Uint8Array> {
  const carrier = new Response(await request.body(MAX_MULTIPART_BYTES), {
    headers: { 'content-type': request.header('content-type') },
  });
  const fields = await carrier
    .formData()
    .catch(() => Promise.reject(badData('the body is not a valid multipart form')));
  const texts = [...fields].filter((field): field is [string, string] => typeof field[1] === 'string');
  return new TextEncoder().encode(String(new URLSearchParams(texts)));
}

/** The parameters in a request's body, if it has any. */
export async function readForm(request: Request): Promise<Uint8Array | undefined> {
  if (request.method !== 'POST' && request.method !== 'PUT') return undefined;
  if (/^multipart\/form-data\b/i.test(request.header('content-type'))) return readMultipart(request);
  const body = await request.body(MAX_FORM_BYTES);
  if (/^application\/x-www-form-urlencoded\b/i.test(request.header('content-type'))) return body;
  // As in Prometheus, any other body is ignored; but without parameters in the URL it was surely meant for them.
  if (body.length === 0 || request.search !== '') return undefined;
  throw badData('send the parameters in the URL, or as application/x-www-form-urlencoded');
}

/** For routes that the main thread answers, by their paths below `/api/v1/`. What each gives is the envelope's `data`. */
export const formRoutes = (answers: Record<string, (parameters: Parameters) => object | Promise<object>>): Route[] =>
  Object.entries(answers).map(([path, answer]) => ({
    methods: ['GET', 'POST'],
    path: `/api/v1/${path}`,
    handle: async (request) => success(await answer(new Parameters(request.search, await readForm(request)))),
  }));

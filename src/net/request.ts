/**
 * Requests to other servers, and their answers.
 * @module
 */

import type { Readable } from 'node:stream';
import { describeStatus, messageOf } from '../model/errors.js';

export const MAX_HEADER_BYTES = 1024 * 1024;

export type Headers = Record<string, string | string[] | undefined>;

export interface OpenRequest {
  readonly url: string | URL;
  readonly method?: 'GET' | 'POST';
  /** By their names in lower case. */
  readonly headers?: Headers;
  readonly body?: string | Uint8Array;
  readonly signal?: AbortSignal;
}

export interface BoundedRequest extends OpenRequest {
  readonly timeoutMs: number;
  /** Of the answer. */
  readonly maxBytes: number;
}

export interface Answer<Body = Buffer> {
  readonly status: number;
  readonly headers: Headers;
  readonly body: Body;
}

/** Its body must be read to the end, or destroyed. */
export type OpenAnswer = Answer<Readable>;

export type Ask = (request: BoundedRequest) => Promise<Answer>;

/** Throws for a target whose address was mistyped. */
export function parseUrl(url: string | URL): URL {
  try {
    return new URL(url);
  } catch {
    throw new Error('the address is not valid; write host:port, with an IPv6 address in brackets and without a zone');
  }
}

export const isSuccess = ({ status }: Answer<unknown>): boolean => status >= 200 && status < 300;

/** Of its body, or zero if it does not say. */
export const declaredSize = (headers: Headers): number => Number(headers['content-length']) || 0;

export const describeAnswer = ({ status, body }: Answer): string =>
  `it answered ${describeStatus(status, body.toString('utf8', 0, 1024))}`;

/** OpenSSL's own message is mostly the place in its source, and undici's may not say what is wrong. */
function describeCause(cause: unknown): string {
  const { code, library, reason } = (cause ?? {}) as { code?: string; library?: string; reason?: string };
  if (code === 'ERR_SSL_WRONG_VERSION_NUMBER') return 'the server answered without TLS; use the scheme http';
  if (code === 'UND_ERR_HEADERS_OVERFLOW' || code === 'HPE_HEADER_OVERFLOW')
    return `the answer's headers are over the limit of ${MAX_HEADER_BYTES} bytes`;
  if (code === 'UND_ERR_INVALID_ARG' && /^invalid \S+ header$/.test(messageOf(cause)))
    return `${messageOf(cause)}: its value, or the file that holds it, has a line break or such a character`;
  return library && reason ? `TLS failed: ${reason}; see tls_config` : messageOf(cause);
}

/** A name with several addresses fails with one error for each, and no message of its own. */
export function describeFailure(failure: unknown): string {
  const causes = failure instanceof AggregateError ? (failure.errors as unknown[]) : [failure];
  return causes.map(describeCause).join('; ') || 'the request failed';
}

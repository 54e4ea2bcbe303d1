/**
 * The `http` step's request.
 * @module
 */

import type { IncomingHttpHeaders } from 'node:http';
import type { Outcome } from '../../fleet/messages.js';
import { readStart } from '../../model/body-start.js';
import { describeStatus, messageOf } from '../../model/errors.js';
import { readJson } from '../../model/json-text.js';
import type { Json } from '../../model/json.js';
import { VERSION } from '../../model/version.js';

export interface HttpCall {
  readonly type: 'http';
  readonly url: string;
  readonly method: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | undefined;
}

const MAX_BODY_BYTES = 64 * 1024;
/** The connection broke after the request may have been read. */
const CUT_SHORT = new Set(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE']);

interface Answer {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly text: string;
  readonly truncated: boolean;
}

/** Null if the text is not JSON. */
export const jsonIn = (text: string): Json => readJson(text) ?? null;

export function outcomeOfAnswer(url: string, status: number, text: string, truncated = false): Outcome {
  const output = { status, body: text, json: truncated ? null : jsonIn(text), truncated };
  return status >= 200 && status < 300
    ? { output }
    : { output, error: `${new URL(url).origin} answered ${describeStatus(status, text)}` };
}

/** Redirects are not followed, so that headers go only to the host that the workflow names. */
export async function fetchAnswer(
  { url, method, headers, body }: HttpCall,
  maxBytes: number,
  signal: AbortSignal,
): Promise<Answer> {
  // Loaded here so that it does not slow the start.
  const { request } = await import('undici');
  const allHeaders = { 'user-agent': `Binnacle/${VERSION}`, ...headers };
  const response = await request(url, { method, headers: allHeaders, body, signal, headersTimeout: 0, bodyTimeout: 0 });
  return { status: response.statusCode, headers: response.headers, ...(await readStart(response.body, maxBytes)) };
}

export async function sendRequest(call: HttpCall, signal: AbortSignal): Promise<Outcome> {
  const { origin } = new URL(call.url);
  try {
    const { status, text, truncated } = await fetchAnswer(call, MAX_BODY_BYTES, signal);
    return outcomeOfAnswer(call.url, status, text, truncated);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    return { error: `the request to ${origin} failed: ${messageOf(error)}`, isUnknown: CUT_SHORT.has(code) };
  }
}

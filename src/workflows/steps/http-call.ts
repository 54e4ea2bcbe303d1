/**
 * The `http` step's request.
 * @module
 */

import type { Outcome } from '../../fleet/messages.js';
import { excerpt, messageOf } from '../../model/errors.js';
import { type Json, whyNotJson } from '../../model/json.js';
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

async function readStart(body: AsyncIterable<Buffer>): Promise<{ text: string; truncated: boolean }> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of body) {
    chunks.push(chunk);
    if ((size += chunk.length) > MAX_BODY_BYTES) break;
  }
  return { text: Buffer.concat(chunks).toString('utf8', 0, MAX_BODY_BYTES), truncated: size > MAX_BODY_BYTES };
}

/** Null if the text is not JSON. */
export function jsonIn(text: string): Json {
  try {
    const value = JSON.parse(text) as Json;
    return whyNotJson(value, Infinity) ? null : value;
  } catch {
    return null;
  }
}

export function outcomeOfAnswer(url: string, status: number, text: string, truncated = false): Outcome {
  const output = { status, body: text, json: truncated ? null : jsonIn(text), truncated };
  return status >= 200 && status < 300
    ? { output }
    : { output, error: `${new URL(url).origin} answered ${status} ${excerpt(text)}` };
}

/** Redirects are not followed, so that headers go only to the host that the workflow names. */
export async function sendRequest({ url, method, headers, body }: HttpCall, signal: AbortSignal): Promise<Outcome> {
  // Loaded here so that it does not slow the start.
  const { request } = await import('undici');
  const { origin } = new URL(url);
  try {
    const allHeaders = { 'user-agent': `Binnacle/${VERSION}`, ...headers };
    const response = await request(url, {
      method,
      headers: allHeaders,
      body,
      signal,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
    const { text, truncated } = await readStart(response.body);
    return outcomeOfAnswer(url, response.statusCode, text, truncated);
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    return { error: `the request to ${origin} failed: ${messageOf(error) || code}`, isUnknown: CUT_SHORT.has(code) };
  }
}

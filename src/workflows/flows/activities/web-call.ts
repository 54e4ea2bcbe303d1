/**
 * Signs and sends the request of a REST or Lambda service.
 * @module
 */

import aws4 from 'aws4';
import { describeStatus, messageOf } from '../../../model/errors.js';
import { fetchAnswer } from '../../steps/http-call.js';
import type { Result } from '../execution.js';
import type { FlowSettings } from '../settings.js';
import { contentOf, failure, failureIn, MAX_VALUE_BYTES, TOO_LARGE } from './answers.js';
import type { WebRequest } from './web-requests.js';

function signedHeaders(
  { url, method, headers, body, signing }: WebRequest,
  { aws }: FlowSettings,
): WebRequest['headers'] {
  const { access_key_id: accessKeyId, secret_access_key: secretAccessKey, session_token: sessionToken } = aws;
  if (!signing || !accessKeyId || !secretAccessKey) return headers;
  const { host, pathname, search } = new URL(url);
  const request = { ...signing, host, path: pathname + search, method, headers: { ...headers }, body };
  const signed = aws4.sign(request, { accessKeyId, secretAccessKey, sessionToken }).headers!;
  return Object.fromEntries(Object.entries(signed).map(([name, value]) => [name.toLowerCase(), String(value)]));
}

export async function callService(request: WebRequest, settings: FlowSettings, signal: AbortSignal): Promise<Result> {
  const { origin } = new URL(request.url);
  try {
    const call = { ...request, headers: signedHeaders(request, settings) };
    const { status, headers, text, truncated } = await fetchAnswer(call, MAX_VALUE_BYTES, signal);
    const [output, isRefused] = [contentOf(text), status < 200 || status >= 300];
    if (!isRefused && !headers['x-amz-function-error']) return truncated ? TOO_LARGE : { output };
    const fallback = failure(
      isRefused ? `Http.${status}` : 'Lambda.Unknown',
      `${origin} answered ${describeStatus(status, text)}`,
    );
    return failureIn(output, fallback, headers['x-amzn-errortype']?.toString());
  } catch (error) {
    return failure('Http.Unreachable', `the request to ${origin} failed: ${messageOf(error)}`);
  }
}

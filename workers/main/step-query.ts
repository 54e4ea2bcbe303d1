/**
 * Runs the query of a workflow's step as one from the API, under the same limits.
 * @module
 */

import type { QueryRequest } from '../../src/http/backend.js';
import type { Reply } from '../../src/http/reply.js';
import { byteLength } from '../../src/http/reply.js';
import { releasePages } from '../../src/http/shared-pages.js';
import { badData, BinnacleError, type ErrorCode } from '../../src/model/errors.js';
import { parseFloatText } from '../../src/model/numbers.js';
import type { QuerySeries } from '../../src/workflows/steps/calls.js';

const MAX_SERIES = 1000;
/** The answer is read on the main thread. */
const MAX_ANSWER_BYTES = 1024 * 1024;

type Point = [seconds: number, value: string];

type Envelope =
  | { status: 'error'; errorType: ErrorCode; error: string }
  | { status: 'success'; data: { resultType: string; result: unknown } };

function envelopeOf({ body = '' }: Reply): Envelope {
  try {
    if (byteLength(body) > MAX_ANSWER_BYTES)
      throw badData(`the query's result is over ${MAX_ANSWER_BYTES} bytes; narrow it`);
    return JSON.parse(typeof body === 'string' ? body : Buffer.concat(body).toString()) as Envelope;
  } finally {
    if (typeof body !== 'string') releasePages(body);
  }
}

export async function stepQuery(
  query: (request: QueryRequest) => Promise<Reply>,
  expr: string,
  deviceId: string | undefined,
  timeoutMs: number,
): Promise<QuerySeries[]> {
  const parameters = { query: expr, device: deviceId ?? '', timeout: `${timeoutMs}ms`, limit: String(MAX_SERIES + 1) };
  const search = new URLSearchParams(parameters).toString();
  const envelope = envelopeOf(await query({ route: 'query', search, form: undefined, acceptsGzip: false }));
  if (envelope.status === 'error') throw new BinnacleError(envelope.errorType, envelope.error);
  const { resultType, result } = envelope.data;
  if (resultType === 'scalar') return [{ labels: {}, value: parseFloatText((result as Point)[1])! }];
  if (resultType !== 'vector')
    throw badData(`the query gives a ${resultType}; write one that gives numbers for this instant`);
  const series = result as { metric: Record<string, string>; value?: Point }[];
  if (series.length > MAX_SERIES) throw badData(`the query gave more than ${MAX_SERIES} series; aggregate them`);
  return series.map(({ metric: labels, value }) => {
    if (!value) throw badData('the query gives a histogram; take a number from it, as with histogram_quantile');
    return { labels, value: parseFloatText(value[1])! };
  });
}

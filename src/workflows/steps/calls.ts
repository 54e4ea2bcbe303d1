/**
 * The steps that the daemon carries out itself, outside the journal: `query`, `http` and `publish`.
 * @module
 */

import { MAX_OUTPUT_BYTES, type Outcome } from '../../fleet/messages.js';
import { codeOf, messageOf } from '../../model/errors.js';
import { type Json, whyNotJson } from '../../model/json.js';
import { checkedTopic } from './checks.js';
import { inPromql, inTopic, inUrl } from './escapes.js';
import type { HttpCall } from './http-call.js';
import type { CallAction } from './step.js';
import { render, renderJson, type StepData } from './templates.js';

/** A call with its templates filled in. */
export type Call =
  | { readonly type: 'query'; readonly expr: string; readonly all: boolean; readonly deviceId: string | undefined }
  | { readonly type: 'publish'; readonly topic: string; readonly payload: string; readonly retain: boolean }
  | HttpCall;

export type QuerySeries = { readonly labels: Readonly<Record<string, string>>; readonly value: number };

/** What calls need of the rest of the daemon. */
export interface CallServices {
  /** An instant query. A scalar is one series without labels. */
  query(expr: string, deviceId: string | undefined, timeoutMs: number): Promise<QuerySeries[]>;
  publish(topic: string, payload: string, retain: boolean): Promise<void>;
  request(call: HttpCall, signal: AbortSignal): Promise<Outcome>;
}

/** `key` is the same for every attempt of one step of one run. */
export function callFor(action: CallAction, data: StepData, key: string): Call {
  if (action.type === 'query')
    return { ...action, expr: render(action.expr, data, inPromql), deviceId: data.env.device?.id };
  const json = action.json === undefined ? undefined : JSON.stringify(renderJson(action.json, data));
  if (action.type === 'publish') {
    const topic = checkedTopic(render(action.topic, data, inTopic));
    return { type: 'publish', topic, payload: json ?? render(action.payload ?? '', data), retain: action.retain };
  }
  const given = Object.entries(action.headers).map(
    ([name, value]) => [name.toLowerCase(), render(value, data)] as const,
  );
  return {
    type: 'http',
    url: render(action.url, data, inUrl),
    method: action.method,
    headers: {
      'idempotency-key': key,
      ...(json !== undefined && { 'content-type': 'application/json' }),
      ...Object.fromEntries(given),
    },
    body: json ?? (action.body === undefined ? undefined : render(action.body, data)),
  };
}

function queryOutcome(series: readonly QuerySeries[], all: boolean): Outcome {
  if (!all && series.length > 1)
    return { error: `the query gave ${series.length} series; aggregate them into one, or set "all: true" for a list` };
  const output: Json = all ? series : (series[0]?.value ?? null);
  const fault = whyNotJson(output, MAX_OUTPUT_BYTES);
  return fault ? { error: `the query's result ${fault}` } : { output };
}

/** Never rejects. It may go on for a while after `signal` has aborted. */
export async function performCall(
  call: Call,
  services: CallServices,
  timeoutMs: number,
  signal: AbortSignal,
): Promise<Outcome> {
  try {
    if (call.type === 'http') return await services.request(call, signal);
    if (call.type === 'query') return queryOutcome(await services.query(call.expr, call.deviceId, timeoutMs), call.all);
    await services.publish(call.topic, call.payload, call.retain);
    return {};
  } catch (error) {
    // A worker that is being replaced has cut the query short.
    return { error: messageOf(error), isUnknown: call.type === 'query' && codeOf(error) === 'unavailable' };
  }
}

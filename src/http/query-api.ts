/**
 * Answers `query` and `query_range`, on a query worker.
 * @module
 */

import { badData } from '../model/errors.js';
import type { Pacer } from '../model/pacer.js';
import type { SharedBudget } from '../promql/engine/budget.js';
import { MAX_STEPS } from '../promql/engine/context.js';
import type { QuerySpan } from '../promql/plan/lower.js';
import { type Query, type QueryData, type QueryOptions, runQuery } from '../promql/query.js';
import type { Expr } from '../promql/syntax/ast.js';
import { parseQuery } from '../promql/syntax/parse.js';
import { JsonWriter } from './json-writer.js';
import { invalidParameter, type Parameters } from './parameters.js';
import { writeResult } from './result-json.js';

/** One request, and what is needed to answer it. */
export interface QueryJob {
  readonly parameters: Parameters;
  readonly options: QueryOptions;
  readonly budget: SharedBudget;
  readonly pacer: Pacer;
  readonly nowMs: number;
  readonly queuedMs: number;
}

export const TRUNCATED = 'results truncated due to limit';

export function instantSpan({ parameters, nowMs }: QueryJob): QuerySpan {
  const timeMs = parameters.time('time', nowMs);
  return { startMs: timeMs, endMs: timeMs, stepMs: 0 };
}

export function rangeSpan({ parameters }: QueryJob): QuerySpan {
  const [startMs, endMs] = [parameters.time('start'), parameters.time('end')];
  if (endMs < startMs) throw invalidParameter('end', 'end timestamp must not be before start time');
  const stepMs = parameters.duration('step');
  if (stepMs <= 0) {
    throw invalidParameter(
      'step',
      'zero or negative query resolution step widths are not accepted. Try a positive integer',
    );
  }
  if (Math.floor((endMs - startMs) / stepMs) > MAX_STEPS) {
    throw badData(
      'exceeded maximum resolution of 11,000 points per timeseries. Try decreasing the query resolution (?step=XX)',
    );
  }
  return { startMs, endMs, stepMs };
}

export function readExpr({ parameters, options }: QueryJob): Expr {
  return parameters.parsed('query', (text) => parseQuery(text, { ...options, deviceId: parameters.text('device') }));
}

export function readQuery(job: QueryJob, span: QuerySpan): Query {
  const { parameters, options, budget } = job;
  const { delaysNameRemoval, hasTypeLabels, defaultSubqueryStepMs } = options;
  const requestedLookbackMs = parameters.duration('lookback_delta', 0);
  const lookbackMs = requestedLookbackMs > 0 ? requestedLookbackMs : options.lookbackMs;
  return {
    ...span,
    text: parameters.text('query') ?? '',
    expr: readExpr(job),
    settings: { lookbackMs, delaysNameRemoval, hasTypeLabels, budget },
    defaultSubqueryStepMs,
  };
}

/** Ends an envelope whose `data` has been written. */
export function endEnvelope(out: JsonWriter, warnings: readonly string[], infos: readonly string[] = []): void {
  if (warnings.length > 0) out.write(`,"warnings":${JSON.stringify(warnings)}`);
  if (infos.length > 0) out.write(`,"infos":${JSON.stringify(infos)}`);
  out.write('}');
}

export async function answerQuery(job: QueryJob, span: QuerySpan, data: QueryData): Promise<Uint8Array[]> {
  const { parameters, pacer, queuedMs } = job;
  const limit = parameters.limit();
  const startedMs = performance.now();
  const query = readQuery(job, span);
  const parsedMs = performance.now();
  const { value, warnings, infos, samplesRead, peakSamples } = await runQuery(query, data);
  const endedMs = performance.now();

  return JsonWriter.write(async (out) => {
    out.write('{"status":"success","data":{');
    const isTruncated = await writeResult(out, value, limit, pacer);
    if (parameters.text('stats') !== undefined) {
      const timings = {
        evalTotalTime: (endedMs - startedMs) / 1000,
        resultSortTime: 0,
        queryPreparationTime: (parsedMs - startedMs) / 1000,
        innerEvalTime: (endedMs - parsedMs) / 1000,
        execQueueTime: queuedMs / 1000,
        execTotalTime: (queuedMs + endedMs - startedMs) / 1000,
      };
      out.write(
        `,"stats":${JSON.stringify({ timings, samples: { totalQueryableSamples: samplesRead, peakSamples } })}`,
      );
    }
    out.write('}');
    endEnvelope(out, isTruncated ? [...warnings, TRUNCATED] : warnings, infos);
  });
}

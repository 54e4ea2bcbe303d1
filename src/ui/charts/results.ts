/**
 * The answers of the query API, and how they are asked for.
 * @module
 */

import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Envelope } from '../../model/api.js';
import { call, encoded } from '../api.js';

/** Without an end it runs up to now. */
export interface Period {
  readonly rangeMs: number;
  readonly endMs: number | undefined;
  readonly stepMs?: number | undefined;
}

/** In seconds. */
export interface Steps {
  readonly start: number;
  readonly end: number;
  readonly step: number;
}

export interface Answer<Data> extends Envelope<Data> {
  readonly steps: Steps;
  readonly tookMs: number;
}

export interface Question extends Period {
  readonly query: string;
  readonly device?: string | undefined;
  readonly limit?: number;
  /** A new number asks the same again. */
  readonly turn?: number;
}

const POINTS_IN_A_GRAPH = 300;

function stepsOf({ rangeMs, endMs = Date.now(), stepMs }: Period): Steps {
  const usualMs = rangeMs / POINTS_IN_A_GRAPH;
  const step =
    (stepMs ?? (usualMs > 1000 ? Math.ceil(usualMs / 1000) * 1000 : Math.max(1, Math.round(usualMs)))) / 1000;
  return { start: (endMs - Math.ceil(rangeMs / 1000 / step) * step * 1000) / 1000, end: endMs / 1000, step };
}

export function useAnswer<Data>(
  route: 'query' | 'query_range' | 'explain_query',
  question: Question,
  everyMs?: number,
): UseQueryResult<Answer<Data>> {
  const { query, device, limit, endMs } = question;
  return useQuery<Answer<Data>>({
    queryKey: [route, question],
    async queryFn({ signal }) {
      const [steps, startedMs] = [stepsOf(question), performance.now()];
      // Left to the daemon, the present does not depend on this machine's clock.
      const times = route === 'query_range' ? steps : { time: endMs && endMs / 1000 };
      const answer = await call<Data>(route, {
        method: 'POST',
        body: encoded({ query, device, limit, ...times }),
        signal,
      });
      return { ...answer, steps, tookMs: performance.now() - startedMs };
    },
    enabled: query.trim() !== '',
    refetchInterval: endMs === undefined && everyMs,
    refetchOnWindowFocus: false,
    gcTime: 0,
    placeholderData: (last, before) =>
      (before?.queryKey[1] as Question | undefined)?.query === query && before?.queryKey[0] === route
        ? last
        : undefined,
  });
}

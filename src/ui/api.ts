/**
 * Calls the daemon. Addresses are relative to the page's base, so they work behind any prefix.
 * @module
 */

import { QueryClient, useMutation, type UseMutationResult, useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { Envelope } from '../model/api.js';

/** Those that are empty are left out. */
export type Parameters = Readonly<Record<string, string | number | undefined>>;

class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** How often a page that shows the present asks again. */
export const LIVE_MS = 2000;
export const SESSION = 'session';

export const cache = new QueryClient({
  // The daemon is often on the same machine, where the browser's idea of being offline means nothing.
  defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
});

export const encoded = (parameters: Parameters): URLSearchParams =>
  new URLSearchParams(
    Object.entries(parameters).flatMap(([name, value = '']) => (value === '' ? [] : [[name, String(value)]])),
  );

export async function call<Data>(route: string, init: RequestInit = {}): Promise<Envelope<Data>> {
  const response = await fetch(`api/v1/${route}`, init).catch(() => {
    throw new ApiError(0, 'The daemon cannot be reached.');
  });
  const isJson = response.headers.get('content-type')?.startsWith('application/json');
  const answer = (
    isJson ? await response.json() : { error: (await response.text()).slice(0, 200) }
  ) as Envelope<Data> & { error?: string };
  if (response.ok && isJson) return answer;
  if (response.status === 401 && route !== SESSION) void cache.invalidateQueries({ queryKey: [SESSION] });
  throw new ApiError(response.status, answer.error || `The daemon answered ${response.status}.`);
}

export const get = async <Data>(route: string, parameters: Parameters = {}, signal?: AbortSignal): Promise<Data> =>
  (await call<Data>(`${route}?${encoded(parameters).toString()}`, { signal })).data;

/** Text and files are sent as they are, and anything else as JSON. */
export const send = async <Data>(method: string, route: string, body?: unknown): Promise<Data> =>
  (
    await call<Data>(route, {
      method,
      body: typeof body === 'string' || body instanceof Blob ? body : JSON.stringify(body),
    })
  ).data;

interface Asking<Data> {
  readonly everyMs?: number;
  /** Whether an answer is the last that there will be. */
  readonly until?: (data: Data) => boolean;
  readonly enabled?: boolean;
}

/** While only the parameters change, the last answer stays until the next has come. */
export const useApi = <Data>(
  route: string,
  parameters: Parameters = {},
  { everyMs, until, enabled }: Asking<Data> = {},
): UseQueryResult<Data> =>
  useQuery<Data>({
    queryKey: [route, parameters],
    queryFn: ({ signal }) => get<Data>(route, parameters, signal),
    refetchInterval: ({ state: { data, error } }) =>
      !(error instanceof ApiError && error.status === 404) && !(data && until?.(data)) && everyMs,
    enabled,
    placeholderData: (last, query) => (query?.queryKey[0] === route ? (last as never) : undefined),
  });

/** Afterwards all that is shown is asked for again. */
export const useChange = <Result, Input = void>(
  change: (input: Input) => Promise<Result>,
  then?: (result: Result) => void,
): UseMutationResult<Result, Error, Input> =>
  useMutation({
    mutationFn: change,
    onSuccess(result) {
      then?.(result);
      // By then a page whose subject is gone has been left.
      setTimeout(() => void cache.invalidateQueries());
    },
  });

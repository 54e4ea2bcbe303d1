/**
 * Calls a running daemon's API for the command line.
 * @module
 */

import { BinnacleError, excerpt, messageOf } from '../model/errors.js';

export interface Envelope<Data> {
  readonly data: Data;
  readonly warnings?: readonly string[];
  readonly infos?: readonly string[];
}

/** Throws the daemon's own error if it gives one. Parameters without a value are left out. */
export async function callApi<Data>(
  server: string,
  route: string,
  parameters: Record<string, string | undefined>,
): Promise<Envelope<Data>> {
  const base = /^https?:\/\//.test(server) ? server : `http://${server}`;
  const body = new URLSearchParams(
    Object.entries(parameters).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
  let response: Response;
  let text: string;
  try {
    response = await fetch(`${base.replace(/\/+$/, '')}/api/v1/${route}`, { method: 'POST', body });
    text = await response.text();
  } catch (error) {
    const cause = messageOf((error as Error).cause ?? error);
    throw new BinnacleError('unavailable', `cannot reach ${base}: ${cause}; start the daemon, or set --server`);
  }
  const isJson = response.headers.get('content-type')?.startsWith('application/json');
  if (!isJson)
    throw new BinnacleError('unavailable', `${base} answered ${response.status} ${excerpt(text)}; check --server`);
  const envelope = JSON.parse(text) as Envelope<Data> & { error?: string };
  if (!response.ok) throw new BinnacleError('bad_data', envelope.error ?? `${base} answered ${response.status}`);
  return envelope;
}

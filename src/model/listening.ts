/**
 * Addresses to listen on.
 * @module
 */

import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { badData, messageOf } from './errors.js';

export interface ListenAddress {
  /** The empty string means every interface. */
  readonly host: string;
  readonly port: number;
}

export function parseListenAddress(text: string): ListenAddress | undefined {
  const [, bracketed, plain, port] = /^(?:\[([\da-f:.]+)\]|([^:[\]]*)):(\d{1,5})$/i.exec(text) ?? [];
  return port !== undefined && Number(port) <= 65_535 ? { host: bracketed ?? plain!, port: Number(port) } : undefined;
}

/** Room for a fleet that connects all at once. The system may allow less. */
const BACKLOG = 4096;

/** Resolves to the address that was bound, which tells the port if zero was asked for. `setting` is where it was set. */
export async function listen(server: Server, { host, port }: ListenAddress, setting: string): Promise<string> {
  try {
    await once(server.listen({ port, host: host || undefined, backlog: BACKLOG }), 'listening');
  } catch (error) {
    const isInUse = (error as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const cause = isInUse ? 'another program is using it' : messageOf(error);
    throw badData(`cannot listen on ${host}:${port}: ${cause}; set another with ${setting}`);
  }
  const bound = server.address() as AddressInfo;
  return `${bound.family === 'IPv6' ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

/**
 * Places in a query, spelled as Prometheus spells them, since editors read them out of its messages.
 * @module
 */

import { badData, type BinnacleError } from '../../model/errors.js';

/** `line:column` for a string index. Both count from 1, and the column counts UTF-8 bytes. */
export function formatPosition(query: string, index: number): string {
  const lines = query.slice(0, index).split('\n');
  return `${lines.length}:${Buffer.byteLength(lines.at(-1)!) + 1}`;
}

export const parseError = (query: string, index: number, cause: string): BinnacleError =>
  badData(`${formatPosition(query, index)}: parse error: ${cause}`);

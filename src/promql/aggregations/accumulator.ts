/**
 * The running result of one group at every step, for aggregations that can be done in two stages.
 * @module
 */

import type { Row } from '../engine/row.js';

export interface Accumulator {
  /** How many rows a partial result takes. The first has a value wherever the group has. */
  readonly partCount: number;
  /** Readies it for another group. */
  reset(): void;
  add(row: Row): void;
  /** Overwrites `parts` with what has been added. */
  exportParts(parts: readonly Row[]): void;
  /** Adds what another accumulator exported. */
  merge(parts: readonly Row[]): void;
  /** Overwrites `out` with the result. */
  finish(out: Row, annotate: (text: string) => void): void;
}

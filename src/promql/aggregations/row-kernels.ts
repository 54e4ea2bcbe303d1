/**
 * Takes a long row into a group's running results by way of `kernels/rows.ts`.
 * Those are columns in one array, each as long as the row rounded up to an even number.
 * @module
 */

import { FIRST_ADDRESS, roomFor, Workspace } from '../../model/workspace.js';
import { ABSENT, type Row } from '../engine/row.js';

interface Kernels {
  addRow(totals: number, values: number, kinds: number, steps: number): number;
  keepExtremes(totals: number, values: number, kinds: number, steps: number, sign: number): void;
}

/** A shorter row is quicker to take in than to copy for a kernel. */
export const MIN_KERNEL_STEPS = 24;

export const columnLength = (steps: number): number => steps + (steps % 2);

let workspace: Workspace<Kernels> | undefined;
let newTotals: Float64Array = new Float64Array(0);
let [valuesAt, kindsAt] = [0, 0];

function copyIn(totals: Float64Array, { kinds, values, length }: Row): Kernels {
  valuesAt = FIRST_ADDRESS + 8 * totals.length;
  kindsAt = valuesAt + 8 * columnLength(length);
  if (!workspace || newTotals.length !== totals.length) {
    const end = FIRST_ADDRESS + 16 * totals.length;
    if (!workspace?.suits(end)) workspace = new Workspace('rows', roomFor(end));
    newTotals = workspace.doubles.subarray(FIRST_ADDRESS / 8, valuesAt / 8);
  }
  const { bytes, doubles, kernels } = workspace;
  newTotals.set(totals);
  doubles.set(values, valuesAt / 8);
  bytes.set(kinds, kindsAt);
  bytes[kindsAt + length] = ABSENT;
  return kernels;
}

/** The columns are counts, sums, and what those lost. Returns false, having changed nothing, if a number is not finite. */
export function addFiniteRow(totals: Float64Array, row: Row): boolean {
  const isFinite = copyIn(totals, row).addRow(FIRST_ADDRESS, valuesAt, kindsAt, columnLength(row.length)) === 1;
  if (isFinite) totals.set(newTotals);
  return isFinite;
}

/** The columns are one for a step that has had a float, and its largest, or with a `sign` of -1 its smallest. */
export function keepExtremes(totals: Float64Array, row: Row, sign: number): void {
  copyIn(totals, row).keepExtremes(FIRST_ADDRESS, valuesAt, kindsAt, columnLength(row.length), sign);
  totals.set(newTotals);
}

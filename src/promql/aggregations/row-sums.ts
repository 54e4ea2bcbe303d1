/**
 * Adds a long row to compensated sums by way of `kernels/sums.ts`.
 * @module
 */

import { FIRST_ADDRESS, roomFor, Workspace } from '../../model/workspace.js';
import { ABSENT, type Row } from '../engine/row.js';

interface Kernels {
  addRow(totals: number, values: number, kinds: number, steps: number): number;
}

let workspace: Workspace<Kernels> | undefined;
let newTotals: Float64Array = new Float64Array(0);

/**
 * `totals` is three columns, each as long as the row rounded up to an even number: counts, sums, and what those lost.
 * Returns false, having changed nothing, if a number is not finite.
 */
export function addFiniteRow(totals: Float64Array, { kinds, values, length }: Row): boolean {
  const steps = totals.length / 3;
  const valuesAt = FIRST_ADDRESS + 8 * totals.length;
  const kindsAt = valuesAt + 8 * steps;
  if (!workspace || newTotals.length !== totals.length) {
    if (!workspace?.suits(kindsAt + steps)) workspace = new Workspace('sums', roomFor(kindsAt + steps));
    newTotals = workspace.doubles.subarray(FIRST_ADDRESS / 8, valuesAt / 8);
  }
  const { bytes, doubles, kernels } = workspace;
  newTotals.set(totals);
  doubles.set(values, valuesAt / 8);
  bytes.set(kinds, kindsAt);
  bytes[kindsAt + length] = ABSENT;
  const isFinite = kernels.addRow(FIRST_ADDRESS, valuesAt, kindsAt, steps) === 1;
  if (isFinite) totals.set(newTotals);
  return isFinite;
}

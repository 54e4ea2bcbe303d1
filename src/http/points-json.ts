/**
 * Writes a row's floats as JSON by way of `kernels/points.ts`, with no string in between.
 * @module
 */

import { bufferOf } from '../model/bytes.js';
import { formatFloat } from '../model/numbers.js';
import { FIRST_ADDRESS, Workspace } from '../model/workspace.js';
import { MAX_STEPS } from '../promql/engine/context.js';
import type { Grid, Row } from '../promql/engine/row.js';

interface Kernels {
  makeJoints(joints: number, steps: number, startMs: number, stepMs: number): void;
  writePoints(out: number, joints: number, values: number, kinds: number, firstStep: number, steps: number): number;
  writtenTo(): number;
}

const STEPS = MAX_STEPS + 1;
const [JOINT_BYTES, MAX_FLOAT_BYTES] = [32, 40];
const VALUES = FIRST_ADDRESS;
const JOINTS = VALUES + 8 * STEPS;
const KINDS = JOINTS + JOINT_BYTES * STEPS;
const OUT = KINDS + STEPS;
/** The start of a joint, which the first float goes without. */
const CLOSING_BYTES = '"],'.length;

let workspace: Workspace<Kernels> | undefined;
let gridOfJoints: Grid | undefined;

/** Gives `[time,"value"],…,[time,"value`, which lasts until the next call, or nothing if the row has no float. */
export function pointsJson({ kinds, values, length }: Row, grid: Grid): Uint8Array | undefined {
  workspace ??= new Workspace<Kernels>('points', OUT + (JOINT_BYTES + MAX_FLOAT_BYTES) * STEPS);
  const { bytes, doubles, kernels } = workspace;
  if (length > STEPS) throw new RangeError(`${length} steps are more than the kernel has room for`);
  if (grid !== gridOfJoints) kernels.makeJoints(JOINTS, grid.count, grid.startMs, grid.stepMs);
  gridOfJoints = grid;
  doubles.set(values, VALUES / 8);
  bytes.set(kinds, KINDS);
  let end = OUT;
  for (let step = 0; step < length; step++) {
    step = kernels.writePoints(end, JOINTS, VALUES, KINDS, step, length);
    end = kernels.writtenTo();
    if (step < length) end += bufferOf(bytes).write(formatFloat(values[step]!), end, 'latin1');
  }
  return end === OUT ? undefined : bytes.subarray(OUT + CLOSING_BYTES, end);
}

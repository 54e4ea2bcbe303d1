/**
 * `and`, `or` and `unless`, which look only at where series are present.
 * @module
 */

import { labelsKey } from '../../model/labels.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { labelsOfAll } from '../engine/identities.js';
import { ABSENT, type Grid } from '../engine/row.js';
import { concatenate, forEachRow, mapRows, mergeEqual, type Vector } from '../engine/vector.js';
import type { SetOperator, VectorMatching } from '../syntax/ast.js';
import { partitionBySignature, signatureOf } from './matching.js';

/** Keeps the steps of `vector` at which `other` has a matching series, or those at which it has none. */
async function filterByPresence(
  vector: Vector,
  other: Vector,
  wantsMatch: boolean,
  matching: VectorMatching,
  grid: Grid,
  context: Context,
): Promise<Vector> {
  const signature = signatureOf(matching);
  const sets = labelsOfAll(vector.series);
  const { partOf } = partitionBySignature(sets, matching);
  const keys: string[] = [];
  partOf.forEach((part, i) => (keys[part] ??= labelsKey(signature(sets.at(i)))));
  const wanted = new Set(keys);
  const presence = new Map<string, Uint8Array>();
  await forEachRow(other, grid, context, (row, i) => {
    const key = labelsKey(signature(other.series.at(i)!.labels));
    if (!wanted.has(key)) return;
    let present = presence.get(key);
    if (!present) {
      // Eight steps' presence takes the room of one sample.
      context.budget.take(grid.count >>> 3);
      presence.set(key, (present = new Uint8Array(grid.count)));
    }
    for (let step = 0; step < grid.count; step++) present[step]! |= row.kinds[step]!;
  });
  return mapRows(vector, (row, i) => {
    const present = presence.get(keys[partOf[i]!]!);
    if (!present && wantsMatch) row.clear();
    if (!present) return;
    const { kinds, length } = row;
    // No branch, since presence may come and go.
    for (let step = 0, unwanted = Number(!wantsMatch); step < length; step++)
      kinds[step]! *= Number(present[step] !== ABSENT) ^ unwanted;
  });
}

export async function setOperation(
  operator: SetOperator,
  [left, right]: readonly [Vector, Vector],
  matching: VectorMatching,
  grid: Grid,
  context: Context,
): Promise<Vector> {
  if (operator !== 'or') return filterByPresence(left, right, operator === 'and', matching, grid, context);
  // The left side is read twice, and series that turn out empty must not lend their identity to the union.
  const first = await Frame.of(left, grid, context);
  const rest = await Frame.of(await filterByPresence(right, first, false, matching, grid, context), grid, context);
  return mergeEqual(concatenate([first, rest]), grid);
}

/**
 * The grammar of the modifiers that say how a binary operator pairs series: `on`, `group_left`, `fill` and their like.
 * @module
 */

import type { BinaryOperator, VectorMatching } from './ast.js';
import { parseSignedNumber, type Cursor } from './cursor.js';
import { isSetOperator } from './keywords.js';
import { parseGroupingLabels } from './selectors.js';

type Fill = Pick<VectorMatching, 'fillLeft' | 'fillRight'>;

const GROUP_CARDINALITIES = { group_left: 'many-to-one', group_right: 'one-to-many' } as const;

function parseFillValue(cursor: Cursor): number {
  cursor.expect('(');
  const value = parseSignedNumber(cursor, 'fill modifier', 'number');
  cursor.expect(')', 'fill modifier', '")"');
  return value;
}

/** `fill` stands alone; `fill_left` and `fill_right` may come together, in either order. */
function parseFill(cursor: Cursor): Fill {
  const first = cursor.accept('fill', 'fill_left', 'fill_right');
  if (!first) return {};
  const value = parseFillValue(cursor);
  if (first === 'fill') return { fillLeft: value, fillRight: value };
  return first === 'fill_left'
    ? { fillLeft: value, ...(cursor.accept('fill_right') && { fillRight: parseFillValue(cursor) }) }
    : { fillRight: value, ...(cursor.accept('fill_left') && { fillLeft: parseFillValue(cursor) }) };
}

/** Takes whichever modifiers are there, and gives the operator's defaults for the rest. */
export function parseMatching(cursor: Cursor, operator: BinaryOperator): VectorMatching {
  const clause = cursor.accept('on', 'ignoring');
  const labels = clause ? parseGroupingLabels(cursor) : [];
  const group = clause && cursor.accept('group_left', 'group_right');
  const include = group && cursor.isAt('(') ? parseGroupingLabels(cursor) : [];
  const ungrouped = isSetOperator(operator) ? 'many-to-many' : 'one-to-one';
  const cardinality = group ? GROUP_CARDINALITIES[group] : ungrouped;
  return { cardinality, on: clause === 'on', labels, include, ...parseFill(cursor) };
}

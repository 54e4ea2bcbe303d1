/**
 * The usual join, in which each series has at most one partner and each result labels of its own. Then all is known
 * from the labels, and a result is computed only when it is read.
 * @module
 */

import { type LabelSets, partitionBy } from '../../model/label-sets.js';
import { labelsKey, METADATA_LABELS } from '../../model/labels.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { labelsOfAll, Selected } from '../engine/identities.js';
import { ABSENT, type Grid, Row } from '../engine/row.js';
import { forEachRow, pick, type Vector } from '../engine/vector.js';
import type { BinaryPlan } from '../plan/plan.js';
import type { VectorMatching } from '../syntax/ast.js';
import { losesName, partitionBySignature, resultNaming, signatureOf } from './matching.js';
import { RowOperator } from './row-operator.js';

const NO_PARTNER = -1;

/** For each of `many`, the index of its partner. Returns nothing if a side has a signature more often than it may. */
function findPartners(many: LabelSets, one: LabelSets, matching: VectorMatching): Int32Array | undefined {
  const signature = signatureOf(matching);
  const bySignature = new Map<string, number>();
  for (let i = 0; i < one.length; i++) bySignature.set(labelsKey(signature(one.at(i))), i);
  const { count, partOf } = partitionBySignature(many, matching);
  if (bySignature.size < one.length || (matching.cardinality === 'one-to-one' && count < many.length)) return undefined;

  const partners: number[] = [];
  return partOf.map((part, i) => (partners[part] ??= bySignature.get(labelsKey(signature(many.at(i)))) ?? NO_PARTNER));
}

function resultLabels(
  plan: BinaryPlan,
  [many, one]: readonly [LabelSets, LabelSets],
  partners: Int32Array,
  context: Context,
): LabelSets {
  const matching = plan.matching!;
  const { include, on, labels: named, cardinality } = matching;
  const name = resultNaming(plan, matching, context);
  const dropsMetadata = losesName(plan, context);
  const isKept = (label: string): boolean =>
    !(dropsMetadata && METADATA_LABELS.has(label)) && (cardinality !== 'one-to-one' || named.includes(label) === on);
  return {
    length: many.length,
    at(i) {
      const partner = include.length === 0 || partners[i] === NO_PARTNER ? [] : one.at(partners[i]!);
      return name({ labels: many.at(i), dropsName: false }, partner).labels;
    },
    names: () => new Set([...[...many.names()].filter(isKept), ...include]),
    codes(label) {
      if (!include.includes(label)) return isKept(label) ? many.codes(label) : new Int32Array(many.length);
      const codes = one.codes(label);
      return partners.map((partner) => (partner === NO_PARTNER ? 0 : codes[partner]!));
    },
  };
}

/** Whether all series lose their name in the end, or none, or nothing if that differs. */
function commonDropsName({ series }: Vector): boolean | undefined {
  if (series instanceof Selected) return series.dropsName;
  const dropsName = series[0]?.dropsName ?? false;
  return series.every((identity) => identity.dropsName === dropsName) ? dropsName : undefined;
}

/** Reading a series may raise errors and annotations, so those without a partner are read too. */
async function readUnmatched(one: Vector, partners: Int32Array, grid: Grid, context: Context): Promise<void> {
  const matched = new Set(partners);
  const unmatched = [...Array(one.series.length).keys()].filter((i) => !matched.has(i));
  await forEachRow(pick(one, unmatched), grid, context, () => {});
}

/** Returns nothing, having read nothing, if the join is not of this kind. */
export async function lazyJoin(
  plan: BinaryPlan,
  [many, one]: readonly [Vector, Vector],
  grid: Grid,
  context: Context,
): Promise<Vector | undefined> {
  const matching = plan.matching!;
  const manyDropsName = commonDropsName(many);
  if (matching.fillLeft !== undefined || matching.fillRight !== undefined || manyDropsName === undefined) return;
  const sides = [labelsOfAll(many.series), labelsOfAll(one.series)] as const;
  const partners = findPartners(...sides, matching);
  if (!partners) return;
  const labels = resultLabels(plan, sides, partners, context);
  if (partitionBy(labels, labels.names()).count < labels.length) return;

  if (!(one instanceof Frame)) await readUnmatched(one, partners, grid, context);
  const [manyRow, oneRow] = [new Row(grid.count), new Row(grid.count)];
  const [left, right] = matching.cardinality === 'one-to-many' ? [oneRow, manyRow] : [manyRow, oneRow];
  const operator = new RowOperator(plan, context, ABSENT);
  let [loaded, unread] = [NO_PARTNER, labels.length];
  return {
    series: new Selected(labels, !losesName(plan, context) && (plan.returnsBool || manyDropsName)),
    read(i, out) {
      many.read(i, manyRow);
      if (partners[i] === NO_PARTNER) {
        out.clear();
      } else {
        if (partners[i] !== loaded) one.read((loaded = partners[i]!), oneRow);
        operator.apply(left, right, left, out);
      }
      if (--unread === 0 && one instanceof Frame) one.release();
      // Or else each operator of a chain would keep rows of histograms alive.
      if (manyRow.hasHistograms) manyRow.clear();
      if (!oneRow.hasHistograms) return;
      oneRow.clear();
      loaded = NO_PARTNER;
    },
  };
}

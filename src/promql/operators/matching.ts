/**
 * Which series of two vectors belong together, and what their result is called.
 * @module
 */

import { type LabelSets, type Partition, partitionBy } from '../../model/label-sets.js';
import {
  dropLabels,
  keepLabels,
  type Labels,
  labelValue,
  METADATA_LABELS,
  METRIC_NAME,
  withLabel,
} from '../../model/labels.js';
import type { Context } from '../engine/context.js';
import type { Identity } from '../engine/identities.js';
import type { BinaryPlan } from '../plan/plan.js';
import type { VectorMatching } from '../syntax/ast.js';
import { keepsMetric } from './row-operator.js';

/** Returns the labels that `by` or `on` keep, or that `without` or `ignoring` leave. */
export function labelFilter(names: readonly string[], keepsNamed: boolean): (labels: Labels) => Labels {
  const named = new Set(keepsNamed ? names : [...names, METRIC_NAME]);
  return keepsNamed ? (labels) => keepLabels(labels, named) : (labels) => dropLabels(labels, named);
}

/** Two series match if their signatures are equal. */
export const signatureOf = ({ labels, on }: VectorMatching): ((labels: Labels) => Labels) => labelFilter(labels, on);

export const partitionBySignature = (sets: LabelSets, { labels, on }: VectorMatching): Partition =>
  partitionBy(sets, on ? labels : [...sets.names()].filter((name) => name !== METRIC_NAME && !labels.includes(name)));

/** Whether a join's results are without their names from the start. */
export const losesName = (plan: BinaryPlan, { settings }: Context): boolean =>
  !keepsMetric(plan) || (plan.returnsBool && !settings.delaysNameRemoval);

/** Returns a function that gives a result's identity from those of the two series that it came from. */
export function resultNaming(
  plan: BinaryPlan,
  matching: VectorMatching,
  context: Context,
): (many: Identity, one: Labels) => Identity {
  const isNameless = losesName(plan, context);
  const named = new Set(matching.labels);
  return (many, one) => {
    let labels = isNameless ? dropLabels(many.labels, METADATA_LABELS) : many.labels;
    if (matching.cardinality === 'one-to-one') labels = (matching.on ? keepLabels : dropLabels)(labels, named);
    for (const name of matching.include) labels = withLabel(labels, name, labelValue(one, name));
    return { labels, dropsName: !isNameless && (plan.returnsBool || many.dropsName) };
  };
}

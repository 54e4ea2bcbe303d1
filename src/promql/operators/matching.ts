/**
 * Which series of two vectors belong together.
 * @module
 */

import { dropLabels, keepLabels, type Labels, METRIC_NAME } from '../../model/labels.js';
import type { VectorMatching } from '../syntax/ast.js';

/** Returns the labels that `by` or `on` keep, or that `without` or `ignoring` leave. */
export function labelFilter(names: readonly string[], keepsNamed: boolean): (labels: Labels) => Labels {
  const named = new Set(keepsNamed ? names : [...names, METRIC_NAME]);
  return keepsNamed ? (labels) => keepLabels(labels, named) : (labels) => dropLabels(labels, named);
}

/** Two series match if their signatures are equal. */
export const signatureOf = ({ labels, on }: VectorMatching): ((labels: Labels) => Labels) => labelFilter(labels, on);

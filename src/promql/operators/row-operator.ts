/**
 * Applies an arithmetic or comparison operator to two rows, step by step.
 * @module
 */

import { add, divide, hintsConflict, multiply, subtract } from '../../model/histogram/arithmetic.js';
import { trim } from '../../model/histogram/estimates.js';
import { type Histogram, sameHistogram } from '../../model/histogram/histogram.js';
import { areCompatible, haveDifferentBounds } from '../../model/histogram/layout.js';
import { NOTES } from '../engine/annotations.js';
import type { Context } from '../engine/context.js';
import { ABSENT, FLOAT, type Row, type Value } from '../engine/row.js';
import type { BinaryPlan } from '../plan/plan.js';
import { isComparison } from '../syntax/keywords.js';
import { applyToColumns } from './float-operators.js';

const isTrim = (operator: string): boolean => operator === '</' || operator === '>/';

/** Whether the result is still the same metric, and so keeps its name. */
export const keepsMetric = ({ operator }: BinaryPlan): boolean => isComparison(operator) || isTrim(operator);

const typeName = (value: Value): string => (typeof value === 'number' ? 'float' : 'histogram');

export class RowOperator {
  readonly #plan: BinaryPlan;
  readonly #context: Context;
  readonly #filters: boolean;
  readonly #kindWhenFalse: number;

  /** `kindWhenFalse` marks the steps that a comparison filters out. */
  constructor(plan: BinaryPlan, context: Context, kindWhenFalse: number) {
    this.#plan = plan;
    this.#context = context;
    this.#filters = isComparison(plan.operator) && !plan.returnsBool;
    this.#kindWhenFalse = kindWhenFalse;
  }

  /** Overwrites `out`, which is neither input. A comparison that holds passes on the value of `kept`. */
  apply(left: Row, right: Row, kept: Row, out: Row): void {
    const { operator } = this.#plan;
    const { kinds, values } = out;
    if (out.hasHistograms || isTrim(operator)) out.clear();
    if (!isTrim(operator)) {
      applyToColumns(operator, left.values, right.values, values);
      const leftKinds = left.kinds;
      const rightKinds = right.kinds;
      for (let step = 0; step < out.length; step++) kinds[step] = leftKinds[step]! & rightKinds[step]! & FLOAT;
    }
    for (let step = 0; this.#filters && step < out.length; step++) {
      if (values[step] === 1) values[step] = kept.values[step]!;
      else if (kinds[step] !== ABSENT) kinds[step] = this.#kindWhenFalse;
    }
    if (left.hasHistograms || right.hasHistograms || isTrim(operator)) this.#applyToOtherTypes(left, right, out);
  }

  #applyToOtherTypes(left: Row, right: Row, out: Row): void {
    const meter = this.#context.histogramMeter();
    for (let step = 0; step < out.length; step++) {
      const [a, b] = [left.get(step), right.get(step)];
      if (a === undefined || b === undefined || out.kinds[step] !== ABSENT) continue;
      const result = this.#combine(a, b);
      if (typeof result === 'object') meter(result);
      if (typeof result !== 'boolean') out.set(step, result);
      else if (!this.#filters) out.set(step, Number(result));
      else if (result) out.set(step, a);
      else out.kinds[step] = this.#kindWhenFalse;
    }
  }

  #combine(a: Value, b: Value): Histogram | boolean | undefined {
    const { operator } = this.#plan;
    if (typeof a === 'number') {
      if (typeof b !== 'number' && operator === '*') return multiply(b, a);
    } else if (typeof b === 'number') {
      if (operator === '*') return multiply(a, b);
      if (operator === '/') return divide(a, b);
      if (isTrim(operator)) return trim(a, b, operator === '</' ? 'below' : 'above');
    } else {
      if (operator === '+' || operator === '-') return this.#addOrSubtract(a, b, operator);
      if (operator === '==' || operator === '!=') return sameHistogram(a, b) === (operator === '==');
    }
    this.#context.annotate(NOTES.incompatibleTypes(typeName(a), operator, typeName(b)), this.#plan);
    return undefined;
  }

  #addOrSubtract(a: Histogram, b: Histogram, operator: '+' | '-'): Histogram | undefined {
    const annotate = (text: string): undefined => this.#context.annotate(text, this.#plan);
    const operation = operator === '+' ? 'addition' : 'subtraction';
    if (!areCompatible(a, b)) return annotate(NOTES.incompatibleLayouts(operator));
    if (haveDifferentBounds(a, b)) annotate(NOTES.reconciledBounds(operation));
    if (hintsConflict(a, b)) annotate(NOTES.conflictingResets(operation));
    return operator === '+' ? add(a, b) : subtract(a, b);
  }
}

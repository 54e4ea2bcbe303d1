/**
 * What every part of the engine needs while one query is evaluated on one thread.
 * @module
 */

import { Pacer } from '../../model/pacer.js';
import type { Plan } from '../plan/plan.js';
import type { Annotations } from './annotations.js';
import { Budget, type SharedBudget } from './budget.js';
import { type Grid, Row } from './row.js';

export interface QuerySettings {
  readonly lookbackMs: number;
  readonly delaysNameRemoval: boolean;
  readonly hasTypeLabels: boolean;
  readonly budget: SharedBudget;
}

/** The most steps that the API allows. Only a subquery can have more. */
export const MAX_STEPS = 11_000;

export class Context {
  readonly annotations: Annotations = new Map();
  readonly budget: Budget;
  readonly pacer: Pacer;
  /** Samples that selectors gave, counting one again for each window that it is in. */
  samplesRead = 0;

  constructor(readonly settings: QuerySettings) {
    this.budget = new Budget(settings.budget);
    this.pacer = new Pacer(() => this.budget.throwIfStopped());
  }

  annotate(text: string, about: Plan): undefined {
    this.annotateAt(text, about.source.start);
  }

  annotateAt(text: string, index: number): void {
    this.annotations.set(text, Math.min(index, this.annotations.get(text) ?? index));
  }

  newRow(grid: Grid): Row {
    this.#admit(grid);
    return new Row(grid.count);
  }

  newColumn(grid: Grid): Float64Array {
    this.#admit(grid);
    return new Float64Array(grid.count);
  }

  /** Working space is too small to count, except over a subquery's very many steps. */
  #admit({ count }: Grid): void {
    if (count > MAX_STEPS + 1) this.budget.take(count);
  }
}

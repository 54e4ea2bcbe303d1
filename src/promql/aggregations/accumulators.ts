/**
 * The aggregations that can be done in two stages.
 * @module
 */

import { ABSENT, FLOAT, type Row } from '../engine/row.js';
import type { AggregateOperator } from '../syntax/ast.js';
import type { Accumulator } from './accumulator.js';
import { columnLength, keepExtremes, MIN_KERNEL_STEPS } from './row-kernels.js';
import { SumAccumulator } from './sum.js';

class CountAccumulator implements Accumulator {
  readonly partCount = 1;
  readonly #counts: Float64Array;
  readonly #limit: number;

  /** `group` is a count that stops at one. */
  constructor(steps: number, limit: number) {
    this.#counts = new Float64Array(steps);
    this.#limit = limit;
  }

  reset(): void {
    this.#counts.fill(0);
  }

  add({ kinds, length }: Row): void {
    const counts = this.#counts;
    for (let step = 0; step < length; step++) if (kinds[step] !== ABSENT) counts[step]!++;
  }

  exportParts([counts]: readonly Row[]): void {
    this.finish(counts!);
  }

  merge([part]: readonly Row[]): void {
    const { kinds, values, length } = part!;
    for (let step = 0; step < length; step++) if (kinds[step] !== ABSENT) this.#counts[step]! += values[step]!;
  }

  finish(out: Row): void {
    out.clear();
    this.#counts.forEach((count, step) => count > 0 && out.set(step, Math.min(count, this.#limit)));
  }
}

/** NaN is the result only where there is nothing else. */
class ExtremeAccumulator implements Accumulator {
  readonly partCount = 1;
  /** Holds the next two. */
  readonly #totals: Float64Array;
  readonly #seen: Float64Array;
  readonly #best: Float64Array;
  /** 1 for the largest, -1 for the smallest. */
  readonly #sign: number;

  constructor(steps: number, sign: number) {
    const stride = columnLength(steps);
    this.#totals = new Float64Array(2 * stride);
    this.#seen = this.#totals.subarray(0, steps);
    this.#best = this.#totals.subarray(stride, stride + steps).fill(NaN);
    this.#sign = sign;
  }

  reset(): void {
    this.#seen.fill(0);
    this.#best.fill(NaN);
  }

  add(row: Row): void {
    const { kinds, values, length } = row;
    const best = this.#best;
    const sign = this.#sign;
    if (length >= MIN_KERNEL_STEPS) return keepExtremes(this.#totals, row, sign);
    for (let step = 0; step < length; step++) {
      if (kinds[step] !== FLOAT) continue;
      this.#seen[step] = 1;
      if (sign * values[step]! > sign * best[step]! || Number.isNaN(best[step])) best[step] = values[step]!;
    }
  }

  exportParts([best]: readonly Row[]): void {
    this.finish(best!);
  }

  merge([part]: readonly Row[]): void {
    this.add(part!);
  }

  finish(out: Row): void {
    out.clear();
    for (let step = 0; step < out.length; step++) if (this.#seen[step] === 1) out.kinds[step] = FLOAT;
    out.values.set(this.#best);
  }
}

/** Keeps a count, a mean and the squared distances from it, which unlike a sum of squares do not cancel out. */
class VarianceAccumulator implements Accumulator {
  readonly partCount = 3;
  readonly #columns: [counts: Float64Array, means: Float64Array, squares: Float64Array];
  readonly #takesRoot: boolean;

  constructor(steps: number, takesRoot: boolean) {
    this.#columns = [new Float64Array(steps), new Float64Array(steps), new Float64Array(steps)];
    this.#takesRoot = takesRoot;
  }

  reset(): void {
    for (const column of this.#columns) column.fill(0);
  }

  add({ kinds, values, length }: Row): void {
    const [counts, means, squares] = this.#columns;
    for (let step = 0; step < length; step++) {
      if (kinds[step] !== FLOAT) continue;
      const distance = values[step]! - means[step]!;
      means[step]! += distance / ++counts[step]!;
      squares[step]! += distance * (values[step]! - means[step]!);
    }
  }

  exportParts(parts: readonly Row[]): void {
    this.#columns.forEach((column, part) => {
      parts[part]!.clear();
      column.forEach((value, step) => this.#columns[0][step]! > 0 && parts[part]!.set(step, value));
    });
  }

  merge([otherCounts, otherMeans, otherSquares]: readonly Row[]): void {
    const [counts, means, squares] = this.#columns;
    for (let step = 0; step < counts.length; step++) {
      if (otherCounts!.kinds[step] === ABSENT) continue;
      const [before, added] = [counts[step]!, otherCounts!.values[step]!];
      const distance = otherMeans!.values[step]! - means[step]!;
      const share = added / (counts[step]! += added);
      means[step]! += distance * share;
      squares[step]! += otherSquares!.values[step]! + distance * before * share * distance;
    }
  }

  finish(out: Row): void {
    const [counts, , squares] = this.#columns;
    out.clear();
    counts.forEach((count, step) => {
      if (count > 0) out.set(step, this.#takesRoot ? Math.sqrt(squares[step]! / count) : squares[step]! / count);
    });
  }
}

export interface Reduction {
  readonly ignoresHistograms: boolean;
  create(steps: number): Accumulator;
}

export const REDUCTIONS: Partial<Record<AggregateOperator, Reduction>> = {
  sum: { ignoresHistograms: false, create: (steps) => new SumAccumulator(steps, false) },
  avg: { ignoresHistograms: false, create: (steps) => new SumAccumulator(steps, true) },
  count: { ignoresHistograms: false, create: (steps) => new CountAccumulator(steps, Infinity) },
  group: { ignoresHistograms: false, create: (steps) => new CountAccumulator(steps, 1) },
  min: { ignoresHistograms: true, create: (steps) => new ExtremeAccumulator(steps, -1) },
  max: { ignoresHistograms: true, create: (steps) => new ExtremeAccumulator(steps, 1) },
  stddev: { ignoresHistograms: true, create: (steps) => new VarianceAccumulator(steps, true) },
  stdvar: { ignoresHistograms: true, create: (steps) => new VarianceAccumulator(steps, false) },
};

export const isMergeable = (operator: AggregateOperator): boolean => operator in REDUCTIONS;

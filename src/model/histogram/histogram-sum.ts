/**
 * A compensated sum of native histograms, which notes what was odd about its terms.
 * @module
 */

import { roundingError } from '../numbers.js';
import { add, combine, divide, multiply, withHint } from './arithmetic.js';
import type { Histogram } from './histogram.js';
import { areCompatible, haveDifferentBounds } from './layout.js';

/** Bits of `HistogramSum.notes`. */
export const INCOMPATIBLE_LAYOUTS = 1;
export const DIFFERENT_BOUNDS = 2;
export const SAW_RESET = 4;
export const SAW_NO_RESET = 8;

/** A total that would overflow is set aside at this scale, since its mean may well be finite. */
export const OVERFLOW_SCALE = 2 ** 64;

const overflows = (total: Histogram, term: Histogram): boolean =>
  [[total.count, term.count] as const, [total.sum, term.sum] as const].some(
    ([a, b]) => Number.isFinite(a) && Number.isFinite(b) && !Number.isFinite(a + b),
  );

export class HistogramSum {
  notes = 0;
  total: Histogram | undefined;
  /** What rounding took from `total`. */
  lost: Histogram | undefined;
  overflow: Histogram | undefined;

  add(term: Histogram): void {
    if (term.resetHint === 'reset') this.notes |= SAW_RESET;
    if (term.resetHint === 'notReset') this.notes |= SAW_NO_RESET;
    const { total } = this;
    if (total && !areCompatible(total, term)) this.notes |= INCOMPATIBLE_LAYOUTS;
    if (this.notes & INCOMPATIBLE_LAYOUTS) return;
    if (total && haveDifferentBounds(total, term)) this.notes |= DIFFERENT_BOUNDS;
    if (total && !overflows(total, term)) {
      const lost = combine(total, term, (a, b) => roundingError(a, b, a + b));
      this.merge({ notes: 0, total: undefined, lost, overflow: undefined });
      this.total = add(total, term);
      return;
    }
    if (total) this.merge({ notes: 0, total: undefined, lost: undefined, overflow: divide(total, OVERFLOW_SCALE) });
    this.total = term;
  }

  merge({ notes, total, lost, overflow }: Pick<HistogramSum, 'notes' | 'total' | 'lost' | 'overflow'>): void {
    this.notes |= notes;
    if (total) this.add(total);
    if (this.notes & INCOMPATIBLE_LAYOUTS) return;
    if (lost) this.lost = this.lost ? add(this.lost, lost) : lost;
    if (overflow) this.overflow = this.overflow ? add(this.overflow, overflow) : overflow;
  }

  /** Returns nothing if there were no terms, or they could not be added. */
  dividedBy(divisor: number): Histogram | undefined {
    if (!this.total || this.notes & INCOMPATIBLE_LAYOUTS) return undefined;
    let result = divide(this.lost ? add(this.total, this.lost) : this.total, divisor);
    if (this.overflow) result = add(result, multiply(divide(this.overflow, divisor), OVERFLOW_SCALE));
    return withHint(result, this.total.resetHint);
  }
}

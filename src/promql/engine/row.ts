/**
 * PromQL is evaluated a series at a time over all steps. These are the steps, and one series' values at them.
 * @module
 */

import type { Histogram } from '../../model/histogram/histogram.js';

export interface Grid {
  readonly startMs: number;
  readonly stepMs: number;
  readonly count: number;
}

export const timeAt = ({ startMs, stepMs }: Grid, step: number): number => startMs + step * stepMs;

/** What a series has at a step. */
export const ABSENT = 0;
export const FLOAT = 1;
export const HISTOGRAM = 2;
/** Matched by a comparison that came out false. It is seen only inside a join, which must still count the match. */
export const FILTERED = 3;

export type Value = number | Histogram;

/** A scalar's value at each step. */
export type Scalar = Float64Array;

export class Row {
  readonly kinds: Uint8Array;
  /** Meaningful where the kind is `FLOAT`. */
  readonly values: Float64Array;
  /** Meaningful where the kind is `HISTOGRAM`. While it is empty, code for histograms is skipped altogether. */
  histograms: (Histogram | undefined)[] = [];

  constructor(readonly length: number) {
    this.kinds = new Uint8Array(length);
    this.values = new Float64Array(length);
  }

  get hasHistograms(): boolean {
    return this.histograms.length > 0;
  }

  get isEmpty(): boolean {
    const { kinds, length } = this;
    for (let step = 0; step < length; step++) if (kinds[step] !== ABSENT) return false;
    return true;
  }

  clear(): void {
    // Calling `fill` costs more than an instant query's whole row.
    if (this.length === 1) this.kinds[0] = ABSENT;
    else this.kinds.fill(ABSENT);
    if (this.histograms.length > 0) this.histograms = [];
  }

  get(step: number): Value | undefined {
    const kind = this.kinds[step];
    return kind === FLOAT ? this.values[step] : kind === HISTOGRAM ? this.histograms[step] : undefined;
  }

  set(step: number, value: Value | undefined): void {
    if (typeof value === 'number') {
      this.kinds[step] = FLOAT;
      this.values[step] = value;
    } else if (value) {
      this.kinds[step] = HISTOGRAM;
      this.histograms[step] = value;
    } else {
      this.kinds[step] = ABSENT;
    }
  }

  copyStep(step: number, from: Row): void {
    const kind = (this.kinds[step] = from.kinds[step]!);
    if (kind === HISTOGRAM) this.histograms[step] = from.histograms[step];
    else this.values[step] = from.values[step]!;
  }

  /** Removes the histograms, and returns whether there were any. */
  dropHistograms(): boolean {
    if (!this.hasHistograms) return false;
    let found = false;
    for (let step = 0; step < this.length; step++) {
      if (this.kinds[step] !== HISTOGRAM) continue;
      this.kinds[step] = ABSENT;
      found = true;
    }
    this.histograms = [];
    return found;
  }
}

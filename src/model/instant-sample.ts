import type { Histogram } from './histogram/histogram.js';
import type { Labels } from './labels.js';

/** One series' value at an instant that the context gives. */
export interface InstantSample {
  readonly labels: Labels;
  readonly value: number | Histogram;
}

/** A scalar is one sample without labels. It rejects if the expression gives a range or a string. */
export type InstantQuery = (expr: string, timeMs: number) => Promise<readonly InstantSample[]>;

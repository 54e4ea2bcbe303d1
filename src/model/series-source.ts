/**
 * Where storage and PromQL meet.
 * @module
 */

import type { LabelSets } from './label-sets.js';
import type { Matcher } from './matcher.js';
import type { Pacer } from './pacer.js';
import type { Samples, TimeRange } from './samples.js';

/** Selected series, whose samples are decoded only when asked for, one series at a time. */
export interface SeriesSet {
  readonly labels: LabelSets;
  /** Replaces the content of `out` with series `i`'s samples in the selected range, oldest first. */
  read(i: number, out: Samples): void;
}

export interface Wanted extends TimeRange {
  /** Allows a source to leave out all of a series' floats in the range but the last. */
  readonly latestOnly?: boolean;
}

export interface SeriesSource {
  /** The result may hold series that turn out to have no sample in the range. */
  select(matchers: readonly Matcher[], wanted: Wanted, pacer: Pacer): Promise<SeriesSet>;
}

/** Chooses the series that match any of `selectors`, or every series if there are none. */
export interface SeriesFilter {
  readonly selectors: readonly (readonly Matcher[])[];
  readonly range: Wanted;
}

/**
 * The result of an instant query, for the trip between threads.
 * @module
 */

import type { Histogram } from '../../model/histogram/histogram.js';
import type { InstantSample } from '../../model/instant-sample.js';
import { type PackedLabels, packLabels, unpackLabels } from './packed-labels.js';

export interface PackedInstant {
  readonly labels: PackedLabels;
  readonly values: Float64Array;
  /** By position. */
  readonly histograms: ReadonlyMap<number, Histogram>;
}

export const packInstant = (samples: readonly InstantSample[]): PackedInstant => ({
  labels: packLabels(samples.map(({ labels }) => labels)),
  values: Float64Array.from(samples, ({ value }) => (typeof value === 'number' ? value : 0)),
  histograms: new Map(samples.flatMap(({ value }, i) => (typeof value === 'number' ? [] : [[i, value]]))),
});

export const unpackInstant = ({ labels, values, histograms }: PackedInstant): InstantSample[] =>
  unpackLabels(labels).map((each, i) => ({ labels: each, value: histograms.get(i) ?? values[i]! }));

/**
 * Samples on their way to a shard, in columns, and what comes of them.
 *
 * A sender numbers its series and sends each key once, so a sample is twenty bytes whatever its labels. The numbering
 * lasts as long as the connection, or until the sender starts a new epoch.
 * @module
 */

import { counted } from './errors.js';
import type { Exemplar } from './exemplar.js';
import type { Histogram } from './histogram/histogram.js';

export interface BatchHistogram {
  readonly series: number;
  readonly timeMs: number;
  readonly histogram: Histogram;
}

export interface BatchExemplar {
  readonly series: number;
  readonly exemplar: Exemplar;
}

export interface SampleBatch {
  readonly epoch: number;
  /** The keys of the series that are new, end to end. They get the next numbers. */
  readonly newKeys: Uint8Array;
  /** For each of them, its length and its hash. */
  readonly newKeyInfo: Int32Array;
  readonly series: Int32Array;
  readonly times: Float64Array;
  readonly values: Float64Array;
  readonly histograms: readonly BatchHistogram[];
  readonly exemplars: readonly BatchExemplar[];
}

/** Samples that were refused, while the rest of their batch was kept. */
export interface Refusals {
  readonly count: number;
  /** How many of them are histograms. */
  readonly histogramCount?: number;
  /** The first few, each with its series and cause. */
  readonly reasons: readonly string[];
  /** The `sampleId` of each of the first `MAX_IDENTIFIED` that a shard refused. The first are those of `reasons`. */
  readonly ids?: readonly string[];
}

export interface AppendResult extends Refusals {
  /** Whether too many of the series that the sender has numbered are no longer active. */
  readonly wantsNewEpoch: boolean;
}

export const MAX_REASONS = 5;
export const MAX_IDENTIFIED = 10_000;

/** Tells the samples of one batch apart. */
export const sampleId = (keyHash: number, timeMs: number): string => `${keyHash}@${timeMs}`;

export const mergeRefusals = (all: readonly Refusals[]): Refusals => ({
  count: all.reduce((sum, { count }) => sum + count, 0),
  histogramCount: all.reduce((sum, { histogramCount = 0 }) => sum + histogramCount, 0),
  reasons: all.flatMap(({ reasons }) => reasons).slice(0, MAX_REASONS),
  ids: [
    ...all.flatMap(({ ids = [], reasons }) => ids.slice(0, reasons.length)),
    ...all.flatMap(({ ids = [], reasons }) => ids.slice(reasons.length)),
  ],
});

export function describeRefusals({ count, reasons }: Refusals, noun = 'sample'): string {
  return `refused ${counted(count, noun)} and kept the rest: ${reasons.join('; ')}`;
}

/** `synced` resolves once the samples are on disk; `visible` once queries see them, with the sync following shortly. */
export type Durability = 'synced' | 'visible';

/** One sender's connection to one shard. Batches must arrive in the order in which they were sent. */
export type Append = (batch: SampleBatch, durability: Durability) => Promise<AppendResult>;

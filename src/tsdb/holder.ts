/**
 * What the head and the spans have in common, so that one piece of code reads both.
 * @module
 */

import type { Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import type { Samples, TimeRange } from '../model/samples.js';
import type { Wanted } from '../model/series-source.js';
import type { SeriesIndex } from './series-index.js';

/**
 * Reads a run: some samples of one series, in order. What the three numbers mean is the reader's own affair.
 * The third is a 32-bit integer: a count that came as a double would slow every loop over the samples.
 */
export interface RunReader {
  /** None of its runs has a later sample. */
  readonly maxMs: number;
  /** Appends the run's samples within `range` to `out`. */
  readRun(first: number, second: number, third: number, range: Wanted, out: Samples): void;
}

export interface RunSink {
  addRun(reader: RunReader, first: number, second: number, third: number): void;
}

/** Something that holds series under an index of its own. Its range is that of its samples. */
export interface SeriesHolder extends TimeRange {
  readonly index: SeriesIndex;
  /** Whether the index may name series that have no samples here. */
  readonly hasEmptySeries: boolean;
  /** The ids of the matching series, in the order in which they are best read. No one may change them. */
  search(matchers: readonly Matcher[], pacer: Pacer): Promise<Int32Array>;
  /** Hands `sink` each run of the series that overlaps `range`, older ones first as a rule. */
  findRuns(id: number, range: TimeRange, sink: RunSink): void;
}

/** Adds a run to `out`, keeping it in order and without repeats even where runs overlap in time. */
export function mergeRun(
  reader: RunReader,
  first: number,
  second: number,
  third: number,
  range: Wanted,
  out: Samples,
): void {
  const floatsBefore = out.count;
  const histogramsBefore = out.histograms.length;
  reader.readRun(first, second, third, range, out);
  out.mergeFloatsAt(floatsBefore);
  if (histogramsBefore > 0) out.mergeHistogramsAt(histogramsBefore);
}

/** A sink that reads each run into `out` as soon as it is found. */
export function readingSink({ minMs, maxMs }: TimeRange, out: Samples): RunSink {
  // Readers are quickest if all that they are given has one shape.
  const wanted = { minMs, maxMs, latestOnly: false };
  return { addRun: (reader, first, second, third) => mergeRun(reader, first, second, third, wanted, out) };
}

/**
 * Chooses the parts to merge. A seal writes short chunks; merging makes them long enough to be cheap to store and
 * to read, but not so long that a query for one instant decodes much that it does not need.
 * @module
 */

import type { PartSummary } from './part.js';

/** A part with this many samples a series is left alone. */
const LONG_ENOUGH = 384;
/** A merge takes no further part once it has this many samples a series. */
const TARGET_LENGTH = 768;
/** While a span is still being written, merging fewer parts than this would rewrite samples too often. */
const MIN_PARTS_WHILE_HOT = 4;

/** `parts` are in time order. A `settled` span expects no more samples soon. Returns groups to merge. */
export function planCompaction<P extends { summary: PartSummary }>(parts: readonly P[], settled: boolean): P[][] {
  const groups: P[][] = [];
  let group: P[] = [];
  let samples = 0;
  let series = 0;
  for (const part of parts) {
    const { sampleCount, seriesCount } = part.summary;
    if (sampleCount >= seriesCount * LONG_ENOUGH) continue;
    group.push(part);
    samples += sampleCount;
    series = Math.max(series, seriesCount);
    if (samples < series * TARGET_LENGTH) continue;
    groups.push(group);
    [group, samples, series] = [[], 0, 0];
  }
  if (group.length >= (settled ? 2 : MIN_PARTS_WHILE_HOT)) groups.push(group);
  return groups;
}

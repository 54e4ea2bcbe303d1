/**
 * Packs native histograms of one layout as a table: a float column for each bucket that any of them uses.
 * @module
 */

import type { ByteReader, ByteWriter } from '../../model/bytes.js';
import {
  type Buckets,
  bucketCount,
  BucketsBuilder,
  type Histogram,
  RESET_HINTS,
  sameLayout,
} from '../../model/histogram/histogram.js';
import { packFloats, unpackFloats } from './columns.js';

const MAX_HISTOGRAMS_PER_CHUNK = 128;
/** Bounds the table, which in the worst case has a column for every bucket of every row. */
const MAX_BUCKETS_PER_CHUNK = 32_768;

/** Where the chunk that starts at `from` must end. */
export function histogramChunkEnd(histograms: readonly Histogram[], from: number): number {
  const limit = Math.min(histograms.length, from + MAX_HISTOGRAMS_PER_CHUNK);
  let to = from + 1;
  for (let buckets = bucketCount(histograms[from]!); to < limit; to++) {
    buckets += bucketCount(histograms[to]!);
    if (buckets > MAX_BUCKETS_PER_CHUNK || !sameLayout(histograms[from]!, histograms[to]!)) break;
  }
  return to;
}

const packColumn = (out: ByteWriter, numbers: ArrayLike<number>): void => packFloats(out, Float64Array.from(numbers));

function unpackColumn(reader: ByteReader, count: number): Float64Array {
  const values = new Float64Array(count);
  unpackFloats(reader, count, 0, count, values, 0);
  return values;
}

function packBuckets(out: ByteWriter, rows: readonly Buckets[]): void {
  const used = [...new Set(rows.flatMap(({ indexes }) => indexes))].sort((a, b) => a - b);
  const cursors = new Int32Array(rows.length);
  out.unsigned(used.length);
  used.forEach((index, i) => {
    out.signed(index - (used[i - 1] ?? 0));
    packColumn(
      out,
      rows.map(({ indexes, counts }, row) => (indexes[cursors[row]!] === index ? counts[cursors[row]!++]! : 0)),
    );
  });
}

function unpackBuckets(reader: ByteReader, count: number): Buckets[] {
  const rows = Array.from({ length: count }, () => new BucketsBuilder());
  for (let left = reader.unsigned(), index = 0; left > 0; left--) {
    index += reader.signed();
    const column = unpackColumn(reader, count);
    for (let row = 0; row < count; row++) if (column[row] !== 0) rows[row]!.add(index, column[row]!);
  }
  return rows.map((row) => row.build());
}

/** Takes one or more histograms of the same layout. */
export function packHistograms(out: ByteWriter, histograms: readonly Histogram[]): void {
  const { schema, zeroThreshold, customBounds } = histograms[0]!;
  const column = <T>(pick: (histogram: Histogram) => T): T[] => histograms.map(pick);
  out.signed(schema);
  out.double(zeroThreshold);
  out.unsigned(customBounds.length);
  if (customBounds.length > 0) packColumn(out, customBounds);
  const hints = column(({ resetHint }) => RESET_HINTS.indexOf(resetHint));
  for (const numbers of [hints, column((h) => h.count), column((h) => h.sum), column((h) => h.zeroCount)]) {
    packColumn(out, numbers);
  }
  for (const side of [column((h) => h.positive), column((h) => h.negative)]) packBuckets(out, side);
}

export function unpackHistograms(reader: ByteReader, count: number): Histogram[] {
  const schema = reader.signed();
  const zeroThreshold = reader.double();
  const boundCount = reader.unsigned();
  const customBounds = boundCount > 0 ? [...unpackColumn(reader, boundCount)] : [];
  const hints = unpackColumn(reader, count);
  const counts = unpackColumn(reader, count);
  const sums = unpackColumn(reader, count);
  const zeroCounts = unpackColumn(reader, count);
  const positives = unpackBuckets(reader, count);
  const negatives = unpackBuckets(reader, count);
  return positives.map((positive, i) => ({
    schema,
    customBounds,
    zeroThreshold,
    zeroCount: zeroCounts[i]!,
    count: counts[i]!,
    sum: sums[i]!,
    positive,
    negative: negatives[i]!,
    resetHint: RESET_HINTS[hints[i]!]!,
  }));
}

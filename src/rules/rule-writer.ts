/**
 * Hands the samples of rules to the shards.
 * @module
 */

import { badData, messageOf } from '../model/errors.js';
import type { InstantSample } from '../model/instant-sample.js';
import type { KnownSeries } from '../model/known-series.js';
import { formatSeries, type Labels } from '../model/labels.js';
import { describeRefusals, mergeRefusals, type Refusals } from '../model/sample-batch.js';
import type { SeriesRef } from '../model/sample-writer.js';
import { encodeKey } from '../model/series-key.js';

/** So that a large result does not hold up the thread's other work. */
const SAMPLES_PER_COMMIT = 2000;

function refOf(known: KnownSeries, labels: Labels): SeriesRef {
  const { bytes, view, hash, route } = encodeKey(labels);
  return known.refOf(view, 0, bytes.length, hash, route);
}

/** Rejects if any sample is refused, having kept the others. */
export async function writeSamples(
  known: KnownSeries,
  timeMs: number,
  samples: readonly InstantSample[],
  ended: readonly Labels[],
): Promise<void> {
  const { writer } = known;
  const all = [...samples, ...ended.map((labels) => ({ labels, value: undefined }))];
  const refusals: Refusals[] = [];
  for (let from = 0; from < all.length; from += SAMPLES_PER_COMMIT) {
    known.refresh();
    for (const { labels, value } of all.slice(from, from + SAMPLES_PER_COMMIT)) {
      try {
        const ref = refOf(known, labels);
        if (value === undefined) writer.addStaleMarker(ref, timeMs);
        else if (typeof value === 'number') writer.add(ref, timeMs, value);
        else writer.addHistogram(ref, timeMs, value);
      } catch (error) {
        // A series that cannot be stored has nothing to mark.
        if (value !== undefined) refusals.push({ count: 1, reasons: [`${formatSeries(labels)}: ${messageOf(error)}`] });
      }
    }
    refusals.push(await writer.commit('visible'));
  }
  const refused = mergeRefusals(refusals);
  if (refused.count > 0) throw badData(describeRefusals(refused));
}

/**
 * One request's samples on their way to the shards, and the count of what is added and refused.
 * @module
 */

import { badData, messageOf } from '../model/errors.js';
import type { Exemplar } from '../model/exemplar.js';
import type { KnownSeries } from '../model/known-series.js';
import { formatSeries, type Labels } from '../model/labels.js';
import type { Receipt } from '../model/remote.js';
import { MAX_REASONS, mergeRefusals } from '../model/sample-batch.js';
import type { SeriesRef } from '../model/sample-writer.js';
import { encodeKey } from '../model/series-key.js';

export const MAX_UNCOMPRESSED_BYTES = 64 * 1024 * 1024;

/** What `--enable-feature` has to say about pushed samples. */
export type PushFeatures = Partial<
  Record<'hasTypeLabels' | 'keepsExemplars' | 'addsUpDeltas' | 'keepsDeltas', boolean>
>;

export class PushedSamples {
  readonly added = { samples: 0, histograms: 0, exemplars: 0 };
  #refused = 0;
  readonly #reasons: string[] = [];

  private constructor(
    readonly known: KnownSeries,
    readonly features: PushFeatures,
  ) {}

  /** Resolves once the good samples that `fill` adds are on disk. If it throws, none is stored. */
  static async store(
    known: KnownSeries,
    features: PushFeatures,
    fill: (pushed: PushedSamples) => void,
  ): Promise<Receipt> {
    const pushed = new PushedSamples(known, features);
    known.refresh();
    try {
      fill(pushed);
    } catch (error) {
      known.writer.discard();
      throw error;
    }
    const stored = await known.writer.commit('synced');
    const { count, histogramCount = 0 } = stored;
    const { samples, histograms, exemplars } = pushed.added;
    return {
      ...mergeRefusals([{ count: pushed.#refused, reasons: pushed.#reasons }, stored]),
      written: {
        samples: Math.max(0, samples - count + histogramCount),
        histograms: histograms - histogramCount,
        exemplars,
      },
    };
  }

  /** Returns nothing, having refused the series' samples, if it cannot be stored or has a `fault`. */
  refOf(labels: Labels, sampleCount: number, fault?: string): SeriesRef | undefined {
    try {
      if (fault) throw badData(fault);
      const { bytes, view, hash, route } = encodeKey(labels);
      return this.known.refOf(view, 0, bytes.length, hash, route);
    } catch (error) {
      this.refuse(sampleCount, () => `the series ${formatSeries(labels)} is invalid: ${messageOf(error)}`);
      return undefined;
    }
  }

  addExemplar(ref: SeriesRef, exemplar: Exemplar): void {
    if (this.known.writer.addExemplar(ref, exemplar)) this.added.exemplars++;
  }

  refuse(samples: number, reason: () => string): void {
    this.#refused += samples;
    if (samples > 0 && this.#reasons.length < MAX_REASONS) this.#reasons.push(reason());
  }
}

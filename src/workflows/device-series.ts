/**
 * Hands devices' samples to storage, and remembers the series of those that have no labels of their own.
 * @module
 */

import type { KnownSeries } from '../model/known-series.js';
import { labelsFrom, METRIC_NAME } from '../model/labels.js';
import type { SeriesRef } from '../model/sample-writer.js';
import { encodeKey } from '../model/series-key.js';
import { NO_LABELS, type Sample } from './message-effects.js';

interface Series {
  readonly ref: SeriesRef;
  readonly hash: number;
}

export class DeviceSeries {
  readonly #known: KnownSeries;
  /** By the metric's name, then by the device. */
  readonly #plain = new Map<string, Map<string, Series>>();
  #epoch = 0;

  constructor(known: KnownSeries) {
    this.#known = known;
  }

  /** Call it before each batch. */
  refresh(): void {
    this.#known.refresh();
    if (this.#epoch !== this.#known.writer.epoch) this.#plain.clear();
    this.#epoch = this.#known.writer.epoch;
  }

  /** Returns the hash of the series' key. */
  add(deviceId: string, sample: Sample): number {
    const series = sample.labels === NO_LABELS ? this.#plainSeries(deviceId, sample) : this.#find(deviceId, sample);
    this.#known.writer.add(series.ref, sample.timeMs, sample.value);
    return series.hash;
  }

  #plainSeries(deviceId: string, sample: Sample): Series {
    const byDevice = this.#plain.get(sample.label) ?? new Map<string, Series>();
    let series = byDevice.get(deviceId);
    if (!series) this.#plain.set(sample.label, byDevice.set(deviceId, (series = this.#find(deviceId, sample))));
    return series;
  }

  #find(deviceId: string, { label, labels }: Sample): Series {
    const { bytes, view, hash, route } = encodeKey(
      labelsFrom([...Object.entries(labels), [METRIC_NAME, label], ['device', deviceId]]),
    );
    return { ref: this.#known.refOf(view, 0, bytes.length, hash, route), hash };
  }
}

/**
 * Applies one batch to the head and notes what changed for the log.
 * A sample after its series' latest is simply appended. Any other may repeat a stored one, and is checked first.
 * @module
 */

import { NOT_FOUND } from '../model/byte-table.js';
import { viewOf } from '../model/bytes.js';
import { type Histogram, sameHistogram } from '../model/histogram/histogram.js';
import { formatSeries } from '../model/labels.js';
import { MAX_IDENTIFIED, MAX_REASONS, type SampleBatch, sampleId, SERIES_WORDS } from '../model/sample-batch.js';
import { firstAfter, Samples, type TimeRange, wordsOf } from '../model/samples.js';
import { decodeKey } from '../model/series-key.js';
import type { Admission } from './admission.js';
import type { Head } from './head.js';
import type { LogRecordWriter } from './log-record.js';

export interface AppendTarget {
  readonly head: Head;
  readonly record: LogRecordWriter;
  readonly admission: Admission;
  readonly maxSeries: number;
  /** For a series that is new to the head, a time that none of its earlier samples is after. */
  latestBefore(view: DataView, start: number, end: number, hash: number): number;
  /** Reads all that the shard holds of one of the head's series. */
  readStored(id: number, range: TimeRange, out: Samples): void;
}

export interface AppendOutcome {
  stored: number;
  repeated: number;
  conflicting: number;
  /** The series of the first conflict. */
  conflictingSeries?: string;
  refused: number;
  readonly reasons: string[];
  readonly refusedIds: string[];
}

const stored = new Samples();
const accepted = new Samples();

/** The index of `timeMs` among the first `count` of `times`, or `NOT_FOUND`. */
function indexOfTime(times: ArrayLike<number>, count: number, timeMs: number): number {
  const i = firstAfter(times, count, timeMs) - 1;
  return i >= 0 && times[i] === timeMs ? i : NOT_FOUND;
}

export class BatchAppend {
  readonly #outcome: AppendOutcome = {
    stored: 0,
    repeated: 0,
    conflicting: 0,
    refused: 0,
    reasons: [],
    refusedIds: [],
  };
  readonly #batch: SampleBatch;
  readonly #target: AppendTarget;
  readonly #keys: DataView;
  readonly #words: Int32Array;

  constructor(batch: SampleBatch, target: AppendTarget) {
    this.#batch = batch;
    this.#target = target;
    this.#keys = viewOf(batch.keys);
    this.#words = wordsOf(batch.values);
  }

  run(): AppendOutcome {
    for (const [id, positions] of this.#appendFloatsInOrder()) this.#insertLateFloats(id, positions);
    for (const { series, timeMs, histogram } of this.#batch.histograms) this.#addHistogram(series, timeMs, histogram);
    return this.#outcome;
  }

  /** Returns the other floats: their positions in the batch, by series. */
  #appendFloatsInOrder(): Map<number, number[]> {
    const { series, times } = this.#batch;
    const { head, record, admission } = this.#target;
    const { minMs, maxMs } = admission;
    const words = this.#words;
    const late = new Map<number, number[]>();
    for (let entry = 0, i = 0; i < times.length; entry++) {
      let id = NOT_FOUND;
      for (const end = series[entry * SERIES_WORDS + 2]!; i < end; i++) {
        const timeMs = times[i]!;
        const admitted = timeMs >= minMs && timeMs <= maxMs;
        if (admitted && id === NOT_FOUND) id = this.#seriesId(entry);
        if (!admitted || id === NOT_FOUND) {
          this.#refuse(entry, timeMs);
        } else if (timeMs > head.latestMs[id]!) {
          head.append(id, timeMs, words[2 * i]!, words[2 * i + 1]!);
          record.addFloat(id, timeMs, words[2 * i]!, words[2 * i + 1]!);
          this.#outcome.stored++;
        } else if (late.has(id)) {
          late.get(id)!.push(i);
        } else {
          late.set(id, [i]);
        }
      }
    }
    return late;
  }

  #insertLateFloats(id: number, positions: number[]): void {
    const { times } = this.#batch;
    const { head, record } = this.#target;
    positions.sort((a, b) => times[a]! - times[b]!);
    this.#target.readStored(id, { minMs: times[positions[0]!]!, maxMs: times[positions.at(-1)!]! }, stored);
    accepted.clear();
    for (const i of positions) {
      const timeMs = times[i]!;
      const [low, high] = [this.#words[2 * i]!, this.#words[2 * i + 1]!];
      const earlier = accepted.count > 0 && accepted.times[accepted.count - 1] === timeMs ? accepted : stored;
      const twin = indexOfTime(earlier.times, earlier.count, timeMs);
      if (twin !== NOT_FOUND) {
        this.#noteTwin(id, earlier.words[2 * twin] === low && earlier.words[2 * twin + 1] === high);
      } else if (indexOfTime(stored.histogramTimes, stored.histograms.length, timeMs) !== NOT_FOUND) {
        this.#noteTwin(id, false);
      } else {
        accepted.pushBits(timeMs, low, high);
        record.addFloat(id, timeMs, low, high);
        this.#outcome.stored++;
      }
    }
    if (accepted.count > 0) head.insert(id, accepted);
  }

  #addHistogram(entry: number, timeMs: number, histogram: Histogram): void {
    const { head, record, admission } = this.#target;
    const id = timeMs >= admission.minMs && timeMs <= admission.maxMs ? this.#seriesId(entry) : NOT_FOUND;
    if (id === NOT_FOUND) return this.#refuse(entry, timeMs);
    if (timeMs <= head.latestMs[id]!) {
      this.#target.readStored(id, { minMs: timeMs, maxMs: timeMs }, stored);
      const [twin] = stored.histograms;
      if (!stored.isEmpty) return this.#noteTwin(id, twin !== undefined && sameHistogram(twin, histogram));
    }
    head.insertHistogram(id, timeMs, histogram);
    record.addHistogram(id, timeMs, histogram);
    this.#outcome.stored++;
  }

  #keyStart(entry: number): number {
    return entry === 0 ? 0 : this.#batch.series[(entry - 1) * SERIES_WORDS]!;
  }

  /** Finds or creates the series; `NOT_FOUND` means that there is no room for another. */
  #seriesId(entry: number): number {
    const target = this.#target;
    const { index } = target.head;
    const start = this.#keyStart(entry);
    const end = this.#batch.series[entry * SERIES_WORDS]!;
    const hash = this.#batch.series[entry * SERIES_WORDS + 1]!;
    const id = index.keys.find(this.#keys, start, end, hash);
    if (id !== NOT_FOUND || index.size >= target.maxSeries) return id;
    return target.head.addSeries(this.#keys, start, end, hash, target.latestBefore(this.#keys, start, end, hash));
  }

  #noteTwin(id: number, isSame: boolean): void {
    if (isSame) {
      this.#outcome.repeated++;
    } else {
      this.#outcome.conflicting++;
      this.#outcome.conflictingSeries ??= formatSeries(this.#target.head.index.labels(id));
    }
  }

  #refuse(entry: number, timeMs: number): void {
    const hash = this.#batch.series[entry * SERIES_WORDS + 1]!;
    if (this.#outcome.refused < MAX_IDENTIFIED) this.#outcome.refusedIds.push(sampleId(hash, timeMs));
    if (this.#outcome.refused++ >= MAX_REASONS) return;
    const { admission, maxSeries } = this.#target;
    const labels = decodeKey(this.#keys, this.#keyStart(entry), this.#batch.series[entry * SERIES_WORDS]!);
    const cause =
      timeMs >= admission.minMs && timeMs <= admission.maxMs
        ? `would start a new series, but its shard has its ${maxSeries} active series; send fewer, or raise --storage.tsdb.max-series`
        : admission.explain(timeMs);
    this.#outcome.reasons.push(`the sample of ${formatSeries(labels)} at ${timeMs} ${cause}`);
  }
}

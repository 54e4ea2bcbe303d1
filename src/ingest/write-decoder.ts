/**
 * What the two versions of remote write have in common: their samples, and the count of what is taken and refused.
 * @module
 */

import type { KnownSeries } from '../model/known-series.js';
import { formatSeries, type Labels } from '../model/labels.js';
import type { SeriesRef } from '../model/sample-writer.js';
import { KeyScanner } from '../model/series-key.js';
import { readHistogram } from '../wire/histogram-message.js';
import { FIXED_64, ProtobufReader, tagOf, VARINT } from '../wire/protobuf-reader.js';
import type { PushedSamples } from './pushed-samples.js';

const [SAMPLE_VALUE, SAMPLE_TIME] = [tagOf(1, FIXED_64), tagOf(2, VARINT)];
/** An exemplar that takes more cannot be within the limit on its labels, and is passed over unread. */
export const MAX_EXEMPLAR_BYTES = 2048;

export abstract class WriteDecoder {
  protected readonly reader: ProtobufReader;
  protected readonly pushed: PushedSamples;
  protected readonly known: KnownSeries;
  protected readonly scanner = new KeyScanner();

  constructor(message: Uint8Array, pushed: PushedSamples) {
    this.reader = new ProtobufReader(message);
    this.pushed = pushed;
    this.known = pushed.known;
  }

  /** Throws if the message as a whole is malformed. */
  abstract decode(): void;

  protected sample(ref: SeriesRef, end: number): void {
    const reader = this.reader;
    let lowWord = 0;
    let highWord = 0;
    let timeMs = 0;
    while (reader.hasField(end)) {
      const tag = reader.varint();
      if (tag === SAMPLE_VALUE) {
        const at = reader.take(8, end);
        lowWord = reader.view.getInt32(at, true);
        highWord = reader.view.getInt32(at + 4, true);
      } else if (tag === SAMPLE_TIME) {
        timeMs = reader.varint();
      } else {
        reader.skip(tag, end);
      }
    }
    this.known.writer.addBits(ref, timeMs, lowWord, highWord);
    this.pushed.added.samples++;
  }

  protected histogram(ref: SeriesRef, end: number, labels: () => Labels): void {
    const sample = readHistogram(this.reader, end);
    if (sample.kind === 'invalid') {
      this.pushed.refuse(
        1,
        () => `the histogram of ${formatSeries(labels())} at ${sample.timeMs} is invalid: ${sample.cause}`,
      );
      this.reader.at = end;
      return;
    }
    if (sample.kind === 'stale') this.known.writer.addStaleMarker(ref, sample.timeMs);
    else this.known.writer.addHistogram(ref, sample.timeMs, sample.histogram);
    this.pushed.added.histograms++;
  }
}

/**
 * Reads the message of remote write 1.0, `prometheus.WriteRequest`.
 * @module
 */

import { isUtf8 } from 'node:buffer';
import { bufferOf } from '../model/bytes.js';
import { excerpt } from '../model/errors.js';
import { labelsFrom } from '../model/labels.js';
import type { SeriesRef } from '../model/sample-writer.js';
import { MAX_KEY_BYTES } from '../model/series-key.js';
import { decode, double, entriesOf, int, labelPair, many, message, one } from '../wire/message-shapes.js';
import { DELIMITED, tagOf } from '../wire/protobuf-reader.js';
import { MAX_EXEMPLAR_BYTES, WriteDecoder } from './write-decoder.js';

const TIME_SERIES = tagOf(1, DELIMITED);
const [LABEL, SAMPLE] = [tagOf(1, DELIMITED), tagOf(2, DELIMITED)];
const [EXEMPLAR, HISTOGRAM] = [tagOf(3, DELIMITED), tagOf(4, DELIMITED)];
const [LABEL_NAME, LABEL_VALUE] = [tagOf(1, DELIMITED), tagOf(2, DELIMITED)];

const exemplarShape = message({ labels: many(1, labelPair), value: one(2, double), timeMs: one(3, int) });

/** Its plainest samples are not counted, since only version 2.0 reports how many were written. */
export class Version1Decoder extends WriteDecoder {
  decode(): void {
    const reader = this.reader;
    const { bytes } = reader;
    while (reader.hasField(bytes.length)) {
      reader.at = this.known.addExpected(bytes, reader.at);
      if (reader.at === bytes.length) return;
      const tag = reader.varint();
      if (tag === TIME_SERIES) this.#series(reader.contentEnd(bytes.length));
      else reader.skip(tag, bytes.length);
    }
  }

  #series(end: number): void {
    const reader = this.reader;
    const start = reader.at;
    const ref = this.#tidySeries(start, end) ?? this.#untidySeries(start, end);
    while (ref !== undefined && reader.hasField(end)) {
      const tag = reader.varint();
      if (tag === SAMPLE) this.sample(ref, reader.contentEnd(end));
      else if (tag === HISTOGRAM)
        this.histogram(ref, reader.contentEnd(end), () => labelsFrom(this.#readLabels(start, end).entries));
      else if (tag === EXEMPLAR && this.pushed.features.keepsExemplars) this.#exemplar(ref, reader.contentEnd(end));
      else reader.skip(tag, end);
    }
  }

  /** Nearly always the labels come first and are a key as they stand. */
  #tidySeries(start: number, end: number): SeriesRef | undefined {
    const reader = this.reader;
    const scanner = this.scanner;
    if (!scanner.scan(reader.bytes, reader.view, start, end) || this.#hasLabelFrom(scanner.end, end)) return undefined;
    reader.at = scanner.end;
    return this.known.refOf(reader.view, start, scanner.end, scanner.hash, scanner.route);
  }

  #hasLabelFrom(from: number, end: number): boolean {
    const reader = this.reader;
    for (reader.at = from; reader.hasField(end);) {
      const tag = reader.varint();
      if (tag === LABEL) return true;
      reader.skip(tag, end);
    }
    return false;
  }

  #exemplar(ref: SeriesRef, end: number): void {
    const content = this.reader.bytes.subarray(this.reader.at, end);
    this.reader.at = end;
    if (content.length > MAX_EXEMPLAR_BYTES) return;
    const { labels, ...rest } = decode(exemplarShape, content);
    this.pushed.addExemplar(ref, { labels: labelsFrom(entriesOf(labels)), ...rest });
  }

  /** Sorts the labels and drops empty ones. Returns nothing, having skipped the series, if they cannot be stored. */
  #untidySeries(start: number, end: number): SeriesRef | undefined {
    const { entries, sampleCount, fault } = this.#readLabels(start, end);
    const ref = this.pushed.refOf(labelsFrom(entries), sampleCount, fault);
    if (ref !== undefined) this.reader.at = start;
    return ref;
  }

  #readLabels(start: number, end: number): { entries: Map<string, string>; sampleCount: number; fault?: string } {
    const reader = this.reader;
    const entries = new Map<string, string>();
    let [sampleCount, labelBytes] = [0, 0];
    let fault: string | undefined;
    const text = (limit: number): string => {
      const bytes = reader.bytes.subarray(reader.take(reader.varint(), limit), reader.at);
      if (!isUtf8(bytes)) fault ??= 'a label is not valid UTF-8';
      return bufferOf(bytes.subarray(0, MAX_KEY_BYTES)).toString();
    };
    for (reader.at = start; reader.hasField(end);) {
      const tag = reader.varint();
      if (tag === SAMPLE || tag === HISTOGRAM) sampleCount++;
      if (tag !== LABEL || labelBytes > MAX_KEY_BYTES) {
        reader.skip(tag, end);
        continue;
      }
      const labelEnd = reader.contentEnd(end);
      labelBytes += labelEnd - reader.at;
      let [name, value] = ['', ''];
      while (reader.hasField(labelEnd)) {
        const field = reader.varint();
        if (field === LABEL_NAME) name = text(labelEnd);
        else if (field === LABEL_VALUE) value = text(labelEnd);
        else reader.skip(field, labelEnd);
      }
      if (entries.has(name)) fault ??= `it has the label ${excerpt(name)} twice`;
      entries.set(name, value);
    }
    if (labelBytes > MAX_KEY_BYTES) fault = `its labels take over ${MAX_KEY_BYTES} bytes; shorten or drop some`;
    return { entries, sampleCount, fault };
  }
}

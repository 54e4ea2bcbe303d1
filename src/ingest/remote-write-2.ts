/**
 * Reads the message of remote write 2.0, `io.prometheus.write.v2.Request`, whose texts are listed once and then numbered.
 * @module
 */

import { isUtf8 } from 'node:buffer';
import { bufferOf, withRoom } from '../model/bytes.js';
import { BinnacleError, excerpt } from '../model/errors.js';
import { type Labels, labelsFrom } from '../model/labels.js';
import { METADATA_TYPES } from '../model/remote.js';
import type { SeriesRef } from '../model/sample-writer.js';
import { MAX_KEY_BYTES } from '../model/series-key.js';
import { decode, double, int, many, message, one } from '../wire/message-shapes.js';
import { DELIMITED, tagOf, VARINT } from '../wire/protobuf-reader.js';
import { ProtobufWriter } from '../wire/protobuf-writer.js';
import { MAX_EXEMPLAR_BYTES, WriteDecoder } from './write-decoder.js';

const [SYMBOL, TIME_SERIES] = [tagOf(4, DELIMITED), tagOf(5, DELIMITED)];
const [LABEL_REF, LABEL_REFS] = [tagOf(1, VARINT), tagOf(1, DELIMITED)];
const [SAMPLE, HISTOGRAM] = [tagOf(2, DELIMITED), tagOf(3, DELIMITED)];
const [EXEMPLAR, METADATA] = [tagOf(4, DELIMITED), tagOf(5, DELIMITED)];
const MAX_SYMBOLS = 4_000_000;
/** A few bytes can name a long text, so a small body could otherwise ask for endless work. */
const MAX_LABEL_BYTES = 256 * 1024 * 1024;

const exemplarShape = message({ refs: many(1, int), value: one(2, double), timeMs: one(3, int) });
const metadataShape = message({ type: one(1, int), unitRef: one(4, int) });

const tooMuch = (cause: string): BinnacleError =>
  new BinnacleError('too_large', `the message ${cause}; send smaller batches`);

interface Outline {
  readonly refs: number[];
  sampleCount: number;
  metadata?: Uint8Array;
}

export class Version2Decoder extends WriteDecoder {
  /** Symbol `i` runs from `[2i]` to `[2i + 1]` in the message. */
  #symbols = new Int32Array(1024);
  #symbolCount = 0;
  #labelBytes = 0;
  readonly #key = new ProtobufWriter();

  decode(): void {
    this.#forEach(SYMBOL, (end) => {
      if (this.#symbolCount === MAX_SYMBOLS) throw tooMuch(`has over ${MAX_SYMBOLS} symbols`);
      this.#symbols = withRoom(this.#symbols, 2 * ++this.#symbolCount);
      this.#symbols[2 * this.#symbolCount - 2] = this.reader.at;
      this.#symbols[2 * this.#symbolCount - 1] = end;
    });
    this.#forEach(TIME_SERIES, (end) => this.#series(end));
  }

  #forEach(wanted: number, read: (end: number) => void): void {
    const { reader } = this;
    const { length } = reader.bytes;
    for (reader.at = 0; reader.hasField(length);) {
      const tag = reader.varint();
      if (tag !== wanted) {
        reader.skip(tag, length);
        continue;
      }
      const end = reader.contentEnd(length);
      read(end);
      reader.at = end;
    }
  }

  #series(end: number): void {
    const { reader, pushed } = this;
    const start = reader.at;
    const outline = this.#outline(end);
    const size = this.#sizeOf(outline.refs);
    const addsLabels = pushed.features.hasTypeLabels === true && outline.metadata !== undefined;
    const ref =
      (size <= MAX_KEY_BYTES && !addsLabels ? this.#tidySeries(outline.refs) : undefined) ??
      this.#untidySeries(outline, size);
    for (reader.at = start; ref !== undefined && reader.hasField(end);) {
      const tag = reader.varint();
      if (tag === SAMPLE) this.sample(ref, reader.contentEnd(end));
      else if (tag === HISTOGRAM) this.histogram(ref, reader.contentEnd(end), () => this.#labels(outline.refs));
      else if (tag === EXEMPLAR && pushed.features.keepsExemplars) this.#exemplar(ref, this.#content(end));
      else reader.skip(tag, end);
    }
  }

  #outline(end: number): Outline {
    const { reader } = this;
    const outline: Outline = { refs: [], sampleCount: 0 };
    const keep = (ref: number): unknown => outline.refs.length > MAX_KEY_BYTES || outline.refs.push(ref);
    while (reader.hasField(end)) {
      const tag = reader.varint();
      if (tag === SAMPLE || tag === HISTOGRAM) outline.sampleCount++;
      if (tag === LABEL_REF) keep(reader.varint());
      else if (tag === LABEL_REFS)
        for (const last = reader.contentEnd(end); reader.hasField(last);) keep(reader.varint());
      else if (tag === METADATA) outline.metadata = this.#content(end);
      else reader.skip(tag, end);
    }
    return outline;
  }

  #content(limit: number): Uint8Array {
    const { reader } = this;
    return reader.bytes.subarray(reader.take(reader.varint(), limit), reader.at);
  }

  /** Of the texts, and a byte for each. It is NaN if they are not pairs of symbols that exist. */
  #sizeOf(refs: readonly number[]): number {
    let size = refs.length;
    for (const ref of refs)
      size += ref < this.#symbolCount ? this.#symbols[2 * ref + 1]! - this.#symbols[2 * ref]! : NaN;
    if (size <= MAX_KEY_BYTES && (this.#labelBytes += size) > MAX_LABEL_BYTES)
      throw tooMuch(`has labels of over ${MAX_LABEL_BYTES} bytes in all`);
    return refs.length % 2 === 0 || refs.length > MAX_KEY_BYTES ? size : NaN;
  }

  #tidySeries(refs: readonly number[]): SeriesRef | undefined {
    const [key, { scanner }, symbols] = [this.#key, this, this.#symbols];
    key.out.length = 0;
    for (let i = 0, label = 0; i < refs.length; i++) {
      if (i % 2 === 0) label = key.begin(1);
      const text = key.begin(1 + (i % 2));
      key.out.copy(this.reader.view, symbols[2 * refs[i]!]!, symbols[2 * refs[i]! + 1]!);
      key.end(text);
      if (i % 2 === 1) key.end(label);
    }
    const { bytes, view, length } = key.out;
    return scanner.scan(bytes, view, 0, length)
      ? this.known.refOf(view, 0, length, scanner.hash, scanner.route)
      : undefined;
  }

  #untidySeries({ refs, sampleCount, metadata }: Outline, size: number): SeriesRef | undefined {
    const { pushed } = this;
    if (Number.isNaN(size))
      return pushed.refOf([], sampleCount, 'its label references are not pairs of symbols in the table');
    if (size > MAX_KEY_BYTES)
      return pushed.refOf([], sampleCount, `its labels take over ${MAX_KEY_BYTES} bytes; shorten or drop some`);
    const names = new Set<string>();
    const twice = refs.find((ref, i) => i % 2 === 0 && names.size === names.add(this.#text(ref)).size);
    const fault = refs.every((ref) => isUtf8(this.#bytes(ref)))
      ? twice === undefined
        ? undefined
        : `it has the label ${excerpt(this.#text(twice))} twice`
      : 'a label is not valid UTF-8';
    return pushed.refOf(this.#labels(refs, pushed.features.hasTypeLabels ? metadata : undefined), sampleCount, fault);
  }

  #labels(refs: readonly number[], metadata?: Uint8Array): Labels {
    const entries = refs.flatMap((ref, i) =>
      i % 2 === 0 ? [[this.#text(ref), this.#text(refs[i + 1]!)] as const] : [],
    );
    if (!metadata) return labelsFrom(entries);
    const { type, unitRef } = decode(metadataShape, metadata);
    const unit = this.#sizeOf([0, unitRef]) <= MAX_KEY_BYTES ? this.#text(unitRef) : '';
    return labelsFrom([['__type__', (type > 0 && METADATA_TYPES[type]) || ''], ['__unit__', unit], ...entries]);
  }

  #exemplar(ref: SeriesRef, content: Uint8Array): void {
    if (content.length > MAX_EXEMPLAR_BYTES) return;
    const { refs, ...rest } = decode(exemplarShape, content);
    if (this.#sizeOf(refs) <= MAX_EXEMPLAR_BYTES) this.pushed.addExemplar(ref, { labels: this.#labels(refs), ...rest });
  }

  #bytes(ref: number): Buffer {
    return bufferOf(this.reader.bytes.subarray(this.#symbols[2 * ref], this.#symbols[2 * ref + 1]));
  }

  #text(ref: number): string {
    return this.#bytes(ref).toString();
  }
}

/**
 * The receiver of Prometheus remote write 1.0: a snappy-compressed protobuf `WriteRequest`.
 * @module
 */

import { isUtf8 } from 'node:buffer';
import { uncompressSync } from 'snappy';
import { bufferOf } from '../model/bytes.js';
import { badData, BinnacleError, excerpt, messageOf } from '../model/errors.js';
import { formatSeries, labelsFrom } from '../model/labels.js';
import { type Appender, BatchBuilder, MAX_REASONS, mergeRefusals, type Refusals } from '../model/sample-batch.js';
import { KeyScanner, MAX_KEY_BYTES } from '../model/series-key.js';
import { DELIMITED, FIXED_64, ProtobufReader, tagOf, VARINT } from './protobuf-reader.js';
import { readHistogram } from './remote-write-histogram.js';

export const MAX_UNCOMPRESSED_BYTES = 64 * 1024 * 1024;

const TIME_SERIES = tagOf(1, DELIMITED);
const [LABEL, SAMPLE, HISTOGRAM] = [tagOf(1, DELIMITED), tagOf(2, DELIMITED), tagOf(4, DELIMITED)];
const [LABEL_NAME, LABEL_VALUE] = [tagOf(1, DELIMITED), tagOf(2, DELIMITED)];
const [SAMPLE_VALUE, SAMPLE_TIME] = [tagOf(1, FIXED_64), tagOf(2, VARINT)];

function uncompress(body: Uint8Array): Uint8Array {
  const notSnappy = (cause: string): BinnacleError =>
    badData(`the body is not valid snappy (${cause}); send a WriteRequest in snappy's block format`);
  if (body.length === 0) throw notSnappy('it is empty');
  let size: number;
  try {
    size = new ProtobufReader(body).varint();
  } catch {
    throw notSnappy('it does not start with a length');
  }
  if (size < 0 || size > MAX_UNCOMPRESSED_BYTES) {
    const message = `the body would unpack to ${size} bytes, and the limit is ${MAX_UNCOMPRESSED_BYTES}; send smaller batches`;
    throw new BinnacleError('too_large', message);
  }
  try {
    return size === 0 ? new Uint8Array(0) : (uncompressSync(body, { asBuffer: true }) as Buffer);
  } catch (error) {
    throw notSnappy(messageOf(error));
  }
}

class WriteRequestDecoder {
  refused = 0;
  readonly reasons: string[] = [];
  readonly #reader: ProtobufReader;
  readonly #builder: BatchBuilder;
  readonly #scanner = new KeyScanner();

  constructor(message: Uint8Array, builder: BatchBuilder) {
    this.#reader = new ProtobufReader(message);
    this.#builder = builder;
  }

  decode(): void {
    const reader = this.#reader;
    for (const { length } = reader.bytes; reader.hasField(length);) {
      const tag = reader.varint();
      if (tag === TIME_SERIES) this.#series(reader.contentEnd(length));
      else reader.skip(tag, length);
    }
  }

  #series(end: number): void {
    const [reader, scanner] = [this.#reader, this.#scanner];
    const start = reader.at;
    // Nearly always the labels come first and are a key as they stand.
    if (scanner.scan(reader.bytes, reader.view, start, end) && !this.#hasLabelFrom(scanner.end, end)) {
      this.#builder.startKey(reader.view, start, scanner.end, scanner.hash, scanner.route);
      reader.at = scanner.end;
    } else if (!this.#startUntidySeries(start, end)) {
      return;
    }
    while (reader.hasField(end)) {
      const tag = reader.varint();
      if (tag === SAMPLE) this.#sample(reader.contentEnd(end));
      else if (tag === HISTOGRAM) this.#histogram(reader.contentEnd(end), start, end);
      else reader.skip(tag, end);
    }
  }

  #hasLabelFrom(from: number, end: number): boolean {
    const reader = this.#reader;
    if (reader.bytes[from] === SAMPLE && reader.bytes[from + 1]! < 0x80 && from + 2 + reader.bytes[from + 1]! === end)
      return false;
    for (reader.at = from; reader.hasField(end);) {
      const tag = reader.varint();
      if (tag === LABEL) return true;
      reader.skip(tag, end);
    }
    return false;
  }

  #sample(end: number): void {
    const reader = this.#reader;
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
    this.#builder.addBits(timeMs, lowWord, highWord);
  }

  #histogram(end: number, seriesStart: number, seriesEnd: number): void {
    const sample = readHistogram(this.#reader, end);
    if (sample.kind === 'histogram') this.#builder.addHistogram(sample.timeMs, sample.histogram);
    else if (sample.kind === 'stale') this.#builder.addStaleMarker(sample.timeMs);
    else {
      this.#refuse(1, () => {
        const series = formatSeries(labelsFrom(this.#readLabels(seriesStart, seriesEnd).entries));
        return `the histogram of ${series} at ${sample.timeMs} is invalid: ${sample.cause}`;
      });
      this.#reader.at = end;
    }
  }

  /** Sorts the labels and drops empty ones. Returns false, having skipped the series, if they cannot be stored. */
  #startUntidySeries(start: number, end: number): boolean {
    const { entries, sampleCount, fault } = this.#readLabels(start, end);
    const labels = labelsFrom(entries);
    try {
      if (fault) throw badData(fault);
      this.#builder.startSeries(labels);
    } catch (error) {
      this.#refuse(sampleCount, () => `the series ${formatSeries(labels)} is invalid: ${messageOf(error)}`);
      return false;
    }
    this.#reader.at = start;
    return true;
  }

  #readLabels(start: number, end: number): { entries: Map<string, string>; sampleCount: number; fault?: string } {
    const reader = this.#reader;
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

  #refuse(samples: number, reason: () => string): void {
    this.refused += samples;
    if (samples > 0 && this.reasons.length < MAX_REASONS) this.reasons.push(reason());
  }
}

export class RemoteWriteReceiver {
  readonly #appender: Appender;
  readonly #builder: BatchBuilder;

  constructor(appender: Appender) {
    this.#appender = appender;
    this.#builder = new BatchBuilder(appender.shardCount);
  }

  /** Resolves once the good samples are on disk. Throws, storing nothing, if the body as a whole is malformed. */
  async receive(body: Uint8Array): Promise<Refusals> {
    const undecoded = this.#decode(body);
    return mergeRefusals([undecoded, await this.#appender.append(this.#builder.take(), 'synced')]);
  }

  #decode(body: Uint8Array): Refusals {
    this.#builder.clear();
    const decoder = new WriteRequestDecoder(uncompress(body), this.#builder);
    decoder.decode();
    return { count: decoder.refused, reasons: decoder.reasons };
  }
}

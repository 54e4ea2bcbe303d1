/**
 * The receiver of OTLP's metrics over HTTP, in protobuf or JSON.
 * @module
 */

import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { badData, BinnacleError, messageOf } from '../../model/errors.js';
import type { KnownSeries } from '../../model/known-series.js';
import type { OtlpForm, Receipt } from '../../model/remote.js';
import { SerialQueue } from '../../model/serial.js';
import { parseJson } from '../../model/text.js';
import { decode, decodeJson } from '../../wire/message-shapes.js';
import { PushedSamples, MAX_UNCOMPRESSED_BYTES } from '../pushed-samples.js';
import type { ReceiverSettings } from '../receiver.js';
import { exportRequest } from './messages.js';
import { ResourceWriter } from './resource-writer.js';
import { RunningTotals } from './running-totals.js';

const MAX_JSON_BYTES = 16 * 1024 * 1024;
const MAX_PARTS = 2_000_000;

const tooLarge = (maxBytes: number): BinnacleError =>
  new BinnacleError('too_large', `the body is over the limit of ${maxBytes} bytes, unpacked; send smaller batches`);

async function unpacked(body: Uint8Array, { isJson, isGzipped }: OtlpForm): Promise<Uint8Array> {
  const maxOutputLength = isJson ? MAX_JSON_BYTES : MAX_UNCOMPRESSED_BYTES;
  if (body.length > maxOutputLength) throw tooLarge(maxOutputLength);
  try {
    return isGzipped ? await promisify(gunzip)(body, { maxOutputLength }) : body;
  } catch (error) {
    throw error instanceof RangeError
      ? tooLarge(maxOutputLength)
      : badData(`the body is not valid gzip: ${messageOf(error)}`);
  }
}

export class OtlpReceiver {
  readonly #known: KnownSeries;
  readonly #totals = new RunningTotals();
  /** One at a time, so that their memory is bounded and differences are added in order. */
  readonly #unpacking = new SerialQueue();

  constructor(known: KnownSeries) {
    this.#known = known;
  }

  async receive(body: Uint8Array, form: OtlpForm, settings: ReceiverSettings): Promise<Receipt> {
    const content = await this.#unpacking.run(() => unpacked(body, form));
    const request = form.isJson
      ? decodeJson(exportRequest, parseJson(content, MAX_PARTS), MAX_PARTS)
      : decode(exportRequest, content, MAX_PARTS);
    return PushedSamples.store(this.#known, settings.features, (pushed) => {
      const shipment = { ...settings, pushed, totals: this.#totals, nowMs: performance.now(), labelCharacters: 0 };
      this.#totals.forgetQuiet(shipment.nowMs);
      for (const resource of request.resourceMetrics) new ResourceWriter(resource, shipment).write();
    });
  }
}

/**
 * Takes the samples that senders push: remote write in both versions, and OTLP.
 * @module
 */

import type { KnownSeries } from '../model/known-series.js';
import { type OtlpForm, type OtlpSettings, type Receipt, WRITE_MESSAGES, type WriteMessage } from '../model/remote.js';
import { unpackSnappy } from '../wire/snappy.js';
import { PushedSamples, type PushFeatures, MAX_UNCOMPRESSED_BYTES } from './pushed-samples.js';
import type { OtlpReceiver } from './otlp/otlp-receiver.js';
import { Version1Decoder } from './remote-write.js';
import { Version2Decoder } from './remote-write-2.js';

export interface ReceiverSettings {
  readonly features: PushFeatures;
  readonly otlp: OtlpSettings;
  readonly lookbackMs: number;
}

/** Each call resolves once the good samples are on disk, and throws, storing nothing, if the body is malformed. */
export class Receiver {
  settings: ReceiverSettings | undefined;
  readonly #known: KnownSeries;
  #otlp: Promise<OtlpReceiver> | undefined;

  constructor(known: KnownSeries) {
    this.#known = known;
  }

  remoteWrite(body: Uint8Array, message: WriteMessage = WRITE_MESSAGES[0]): Promise<Receipt> {
    const Decoder = message === WRITE_MESSAGES[0] ? Version1Decoder : Version2Decoder;
    return PushedSamples.store(this.#known, this.settings?.features ?? {}, (pushed) =>
      new Decoder(unpackSnappy(body, MAX_UNCOMPRESSED_BYTES), pushed).decode(),
    );
  }

  async otlp(body: Uint8Array, form: OtlpForm): Promise<Receipt> {
    // Loaded here so that it does not slow the start.
    this.#otlp ??= import('./otlp/otlp-receiver.js').then((loaded) => new loaded.OtlpReceiver(this.#known));
    return (await this.#otlp).receive(body, form, this.settings!);
  }
}

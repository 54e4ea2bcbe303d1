/**
 * A call's audio between virtual devices: the byte 1, then 40 ms of 16-bit little-endian samples at 16 kHz.
 * @module
 */

import { AUDIO_MARK } from '../../model/audio.js';

export const SAMPLE_RATE = 16_000;
export const SAMPLES_IN_A_FRAME = 640;

const LOUDEST = 0x7fff;

export function frameOf(samples: Float32Array): ArrayBuffer {
  const view = new DataView(new ArrayBuffer(1 + 2 * samples.length));
  view.setUint8(0, AUDIO_MARK);
  samples.forEach((sample, i) => view.setInt16(1 + 2 * i, LOUDEST * Math.max(-1, Math.min(1, sample)), true));
  return view.buffer;
}

export function samplesIn(frame: ArrayBuffer): Float32Array<ArrayBuffer> {
  const view = new DataView(frame);
  return Float32Array.from({ length: (frame.byteLength - 1) >> 1 }, (_, i) => view.getInt16(1 + 2 * i, true) / LOUDEST);
}

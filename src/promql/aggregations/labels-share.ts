/**
 * Gives each series a fixed place between 0 and 1, by which `limit_ratio` picks its sample.
 * @module
 */

import { ByteWriter } from '../../model/bytes.js';
import type { Labels } from '../../model/labels.js';

const LONG_STRING = 0xff;

async function load(): Promise<(labels: Labels) => number> {
  const hasher = await (await import('xxhash-wasm')).default();
  const encoded = new ByteWriter();
  // The hash and what it is taken of follow Prometheus: each name and value behind its length.
  return (labels) => {
    encoded.length = 0;
    for (const text of labels) {
      const bytes = Buffer.from(text);
      if (bytes.length < LONG_STRING) encoded.byte(bytes.length);
      else encoded.int32((bytes.length << 8) | LONG_STRING);
      encoded.append(bytes);
    }
    return Number(hasher.h64Raw(encoded.written())) / 2 ** 64;
  };
}

let loading: ReturnType<typeof load> | undefined;

/** The hash is loaded on first use, since few queries need it. */
export const labelsShare = (): ReturnType<typeof load> => (loading ??= load());

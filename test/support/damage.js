import { readFileSync, writeFileSync } from 'node:fs';
import { seeded } from './random.js';

function findNoise(bytes, from) {
  let at = from;
  while (new Set(bytes.subarray(at, at + 64)).size < 50) at = (at + 64) % bytes.length;
  return at + 32;
}

/** Changes a byte of a file: in the first noisy samples after a share of its length, or wherever some text or bytes are. */
export function flipBytes(file, place) {
  const bytes = readFileSync(file);
  if (typeof place === 'number') bytes[findNoise(bytes, Math.floor(bytes.length * place))] ^= 0xff;
  else for (let at = bytes.indexOf(place); at >= 0; at = bytes.indexOf(place, at + 1)) bytes[at] ^= 0xff;
  writeFileSync(file, bytes);
}

/** Series whose values do not compress, so that they fill many pages. */
export function noisySeries(seriesCount, sampleCount, firstMs) {
  const { next } = seeded(firstMs);
  return Array.from({ length: seriesCount }, (_, i) => ({
    labels: { __name__: 'noise', i: `${i}` },
    samples: Array.from({ length: sampleCount }, (_, at) => [firstMs + at, next() / 3]),
  }));
}

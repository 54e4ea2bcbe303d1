import { readFileSync, writeFileSync } from 'node:fs';
import { seeded } from './random.js';

/** Changes a byte of a file: at a share of its length, or wherever some text or bytes are. */
export function flipBytes(file, place) {
  const bytes = readFileSync(file);
  if (typeof place === 'number') bytes[Math.floor(bytes.length * place) | 1023] ^= 0xff;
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

/**
 * A quick 32-bit hash. It picks each series' shard, so it is part of the data format and must not change.
 * @module
 */

import { viewOf } from './bytes.js';

export function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

export function hashBytes(view: DataView, start: number, end: number): number {
  let hash = end - start;
  if (end - start < 4) {
    for (let at = start; at < end; at++) hash = mix(hash, view.getUint8(at));
    return hash;
  }
  for (let at = start; at + 4 < end; at += 4) hash = mix(hash, view.getInt32(at, true));
  // The last word may overlap the one before, which saves a loop over the tail.
  return mix(hash, view.getInt32(end - 4, true));
}

export function hashText(text: string): number {
  const bytes = Buffer.from(text);
  return hashBytes(viewOf(bytes), 0, bytes.length);
}

/** Which of `count` partitions a hash belongs to. */
export const partitionOf = (hash: number, count: number): number => (mix(hash, 0x2545f491) >>> 1) % count;

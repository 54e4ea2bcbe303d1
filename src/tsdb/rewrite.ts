/**
 * Reads a span from end to end: to write it afresh, or to check it.
 * @module
 */

import { DamageError } from '../disk/store.js';
import { ALL_TIME, Samples } from '../model/samples.js';
import { readingSink } from './holder.js';
import type { Part } from './part.js';
import type { PartSource, Span } from './span.js';

/** A part's content, less each series' chunks that cannot be read. */
function readableOf(span: Span, part: Part, onDamage: (error: DamageError) => void): PartSource {
  const source = span.sourceOf([part]);
  return {
    ...source,
    findRuns(id, range, sink) {
      try {
        source.findRuns(id, range, sink);
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        onDamage(error);
      }
    },
  };
}

/** Copies what is not deleted into `target`, which is new, and closes that. Without `onDamage`, damage is an error. */
export async function rewriteSpan(span: Span, target: Span, onDamage?: (error: DamageError) => void): Promise<void> {
  try {
    for (const part of span.parts)
      await target.addPart(onDamage ? readableOf(span, part, onDamage) : span.sourceOf([part]));
  } finally {
    await target.close();
  }
}

/** Decodes every chunk, and returns how many samples there are. Throws if the span's series cannot be read. */
export function checkSpan(span: Span, onDamage: (error: DamageError) => void): number {
  const samples = new Samples();
  const sink = readingSink(ALL_TIME, samples);
  const ids = span.sourceOf([]).ordered();
  let count = 0;
  for (const source of span.parts.map((part) => readableOf(span, part, onDamage))) {
    for (const id of ids) {
      samples.clear();
      source.findRuns(id, ALL_TIME, sink);
      count += samples.count + samples.histograms.length;
    }
  }
  return count;
}

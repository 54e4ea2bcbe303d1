/**
 * Many label sets for the trip between threads, with each distinct string sent once.
 * @module
 */

import type { Labels } from '../../model/labels.js';

export interface PackedLabels {
  readonly symbols: readonly string[];
  /** For each label set its length, and then its strings as indexes into `symbols`. */
  readonly references: Int32Array;
}

export function packLabels(all: readonly Labels[]): PackedLabels {
  const symbols = new Map<string, number>();
  const references = new Int32Array(all.reduce((sum, labels) => sum + 1 + labels.length, 0));
  let at = 0;
  let previous: Labels = [];
  for (const labels of all) {
    references[at++] = labels.length;
    for (let i = 0; i < labels.length; i++, at++) {
      const text = labels[i]!;
      // Neighbours share most of their strings, and in the same places.
      let symbol =
        i < previous.length && previous[i] === text ? references[at - previous.length - 1] : symbols.get(text);
      if (symbol === undefined) symbols.set(text, (symbol = symbols.size));
      references[at] = symbol;
    }
    previous = labels;
  }
  return { symbols: [...symbols.keys()], references };
}

export function unpackLabels({ symbols, references }: PackedLabels): Labels[] {
  const all: Labels[] = [];
  for (let at = 0; at < references.length;) {
    const labels = new Array<string>(references[at++]!);
    for (let i = 0; i < labels.length; i++) labels[i] = symbols[references[at++]!]!;
    all.push(labels);
  }
  return all;
}

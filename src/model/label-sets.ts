/**
 * The labels of many series, by series or by name. Most queries look at a label or two of the series that they read,
 * so a source need not put together the others.
 * @module
 */

import { type Labels, labelValue } from './labels.js';

export interface LabelSets {
  readonly length: number;
  at(i: number): Labels;
  /** Every name that any series has, and perhaps others. */
  names(): Iterable<string>;
  /** A number for each series, the same for two exactly if their values of that label are, and 0 if it is missing. */
  codes(name: string): Int32Array;
}

export const listLabels = (sets: LabelSets): Labels[] => Array.from({ length: sets.length }, (_, i) => sets.at(i));

export function labelSetsOf(list: readonly Labels[]): LabelSets {
  return {
    length: list.length,
    at: (i) => list[i]!,
    names() {
      const names = new Set<string>();
      for (const labels of list) for (let i = 0; i < labels.length; i += 2) names.add(labels[i]!);
      return names;
    },
    codes(name) {
      const known = new Map([['', 0]]);
      const codes = new Int32Array(list.length);
      for (let i = 0; i < list.length; i++) {
        const value = labelValue(list[i]!, name);
        if (!known.has(value)) known.set(value, known.size);
        codes[i] = known.get(value)!;
      }
      return codes;
    },
  };
}

/** Series sorted into parts, which are numbered in order of first appearance. */
export interface Partition {
  readonly count: number;
  readonly partOf: Int32Array;
}

/** Splits each part by `codes`, in place. Returns how many parts there are then. */
function refine(partOf: Int32Array, count: number, codes: Int32Array): number {
  let range = 0;
  for (let i = 0; i < codes.length; i++) if (codes[i]! >= range) range = codes[i]! + 1;
  let found = 0;
  if (count * range <= 8 * codes.length) {
    const table = new Int32Array(count * range);
    for (let i = 0; i < codes.length; i++) partOf[i] = (table[partOf[i]! * range + codes[i]!]! ||= ++found) - 1;
    return found;
  }
  const parts = new Map<number, number>();
  for (let i = 0; i < codes.length; i++) {
    const key = partOf[i]! * range + codes[i]!;
    if (!parts.has(key)) parts.set(key, found++);
    partOf[i] = parts.get(key)!;
  }
  return found;
}

/** Two series are in one part if they agree on all of `names`. */
export function partitionBy(sets: LabelSets, names: Iterable<string>): Partition {
  const partOf = new Int32Array(sets.length);
  let count = Math.min(sets.length, 1);
  for (const name of names) if (count < sets.length) count = refine(partOf, count, sets.codes(name));
  return { count, partOf };
}

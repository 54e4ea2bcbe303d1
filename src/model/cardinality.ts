/**
 * How many series carry each label, which is what shows where a flood of series comes from.
 * @module
 */

import type { Labels } from './labels.js';
import type { Pacer } from './pacer.js';

export interface Cardinality {
  seriesCount: number;
  /** The number of series, by label name and then by value. */
  readonly counts: Map<string, Map<string, number>>;
}

function count({ counts }: Cardinality, name: string, value: string, series: number): void {
  let values = counts.get(name);
  if (!values) counts.set(name, (values = new Map<string, number>()));
  values.set(value, (values.get(value) ?? 0) + series);
}

export async function cardinalityOf(series: readonly Labels[], pacer: Pacer): Promise<Cardinality> {
  const result: Cardinality = { seriesCount: series.length, counts: new Map() };
  for (const labels of series) {
    for (let i = 0; i < labels.length; i += 2) count(result, labels[i]!, labels[i + 1]!, 1);
    if (pacer.due()) await pacer.pause();
  }
  return result;
}

export function mergeCardinalities(parts: readonly Cardinality[]): Cardinality {
  const total: Cardinality = { seriesCount: 0, counts: new Map() };
  for (const { seriesCount, counts } of parts) {
    total.seriesCount += seriesCount;
    for (const [name, values] of counts) for (const [value, series] of values) count(total, name, value, series);
  }
  return total;
}
